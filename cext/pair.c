#include "pair.h"

/* Where the sticks are closest, the best shape gives a shadow that is wrong by this share. */
static const float WORST_MISFIT = 0.25f;

void rd_pair_init(rd_pair *pair, const rd_design *design, const rd_tuning *tuning,
                  const rd_learnt *learnt) {
    rd_foam_init(&pair->foam, tuning, learnt);
    for (int s = 0; s < RD_STICKS; s++)
        rd_stick_init(&pair->sticks[s], s, design, tuning, &pair->foam, &pair->sticks[1 - s]);
}

void rd_pair_prepare(rd_pair *pair, int stick) {
    rd_stick *sticks = pair->sticks;
    const rd_drift *drift = &pair->foam.drift;
    if (stick > 0 && drift->revision == pair->revision)
        return; /* unless the first stick has just changed what is known */

    /* The thesis's filter is there for comparison, and knows of no shadow. */
    bool shadowed = sticks[0].tracking && sticks[1].tracking && !sticks->tracker.design->published;
    v4 losses[RD_STICKS] = {0};
    if (shadowed)
        rd_shadow_cast(&drift->shadow, (v4[]){sticks[0].expected_m, sticks[1].expected_m}, losses);
    float strength = drift->shadow.strength;
    for (int s = 0; s < RD_STICKS; s++) {
        if (shadowed != pair->shadowed || drift->revision != pair->revision)
            rd_stick_revise(&sticks[s], strength * losses[s]);
        else
            sticks[s].loss = strength * losses[s];
        sticks[s].loss_doubt =
            fabsf(v4_sum(losses[s])) * (WORST_MISFIT * strength + 2 * drift->strength_doubt);
    }
    pair->shadowed = shadowed, pair->revision = drift->revision;
}
