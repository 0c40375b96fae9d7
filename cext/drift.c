#include "drift.h"

#include "surface.h"

#define EACH_CAUSE(n) for (int n = 0; n < RD_CAUSES; n++)
#define EACH_OPEN_CAUSE(n)                                                                         \
    EACH_CAUSE (n)                                                                                 \
        if (d->log_odds[n] > GIVEN_UP)

/* The odds of a change before any strike, and before the first: a calibration may be old. */
static const float CHANGE_ODDS = 0.002f, FIRST_CHANGE_ODDS = 0.5f;
/* Each cause's odds against those of a change. */
static const float SHARES[RD_CAUSES] = {
    [RD_STRAY] = 0.01f,
    [RD_POSTURE] = 1.0f,
    [RD_ALL_KNOBS] = 0.46f,
    [RD_ONE_KNOB] = 0.1f,
    0.1f,
    0.1f,
    0.1f,
    [RD_EACH_KNOB] = 0.03f,
    [RD_OWN_LEVEL] = 0.06f,
    [RD_PLACE] = 0.04f,
};
static const float SAME_HEIGHT_CHANCE = 0.07f; /* that a second feint turns where the first did */
/* The RMS of the differences when a hand turns all four knobs, and of a relief that was missed. */
static const float UNEVEN_TURN = 0.08f, MISSED_RELIEF = 0.05f;
/* Only the balance can show that the inputs have moved apart, and only if it is known this well. */
static const float USEFUL_BALANCE = 0.012f;
/* The strikes just before a surprise may have blamed it on the foam's softness. */
static const float SOFTNESS_REOPENED = 0.25f;

/* In log-odds: a credible rival, one that is dropped, and what each strike costs a rival. */
static const float CREDIBLE = -2.5f, GIVEN_UP = -12.0f, RIVAL_COST = 0.2f;
/* For so many strikes, the cause that was found may be the fault of one bad observation. */
static const uint32_t YOUNG = 12;

/* A calibration is more exact than strikes are, so a smaller change is hardly applied. */
static const float NEGLIGIBLE = 0.004f;
/* Nor is a shadow of this strength. An unexpected one must also stand out from its uncertainty. */
static const float NEGLIGIBLE_SHADOW = 0.1f, SHADOW_SIGMAS = 3.0f;
/* A rival whose foam is lower by more than this disputes the leader's. */
static const float DISPUTE_M = 0.004f;

/* Near 0 for a change whose square is under the negligible one's, and near 1 for one over it. */
static float significance(float square, float negligible) {
    float weight = rd_square(square / rd_square(negligible));
    return weight / (1 + weight);
}

static void apply_leader(rd_drift *d) {
    const rd_gain_filter *leader = rd_drift_leader(d);
    const int strength = RD_PLAYER + RD_STRENGTH;
    d->strength_sigma = sqrtf(rd_max(leader->covariance[strength][strength], 0));
    float unexpected = 1 - d->tuning->shape[RD_STRENGTH];
    float negligible = NEGLIGIBLE_SHADOW + SHADOW_SIGMAS * unexpected * d->strength_sigma;
    rd_shadow_init(&d->shadow, d->tuning->surfaces, leader->state + RD_PLAYER);
    d->shadow.strength *= significance(rd_square(d->shadow.strength), negligible);
    d->revision++;
}

void rd_drift_init(rd_drift *d, const rd_tuning *tuning, const rd_learnt *learnt) {
    d->tuning = tuning;
    if (learnt)
        d->filters[RD_NOTHING] = *learnt;
    else
        rd_gain_filter_init(&d->filters[RD_NOTHING], tuning);
    EACH_CAUSE (n) d->log_odds[n] = n == RD_NOTHING ? 0 : -INFINITY;
    d->leader = RD_NOTHING;
    d->unobserved_s = 0, d->age = 0;
    d->retried = d->struck = false;
    apply_leader(d);
}

/* ---- What is known ---- */

static const rd_gain_filter *rival_of(const rd_drift *d, int cause) {
    return cause != d->leader && d->log_odds[cause] > CREDIBLE ? &d->filters[cause] : NULL;
}

v4 rd_drift_scale(const rd_drift *d, int stick, v4 position_m) {
    const rd_surface *surface = &d->tuning->surfaces[stick];
    v4 change = rd_gain_filter_scale(rd_drift_leader(d), surface, stick, position_m) - 1;
    return 1 + change * significance(v4_dot(change, change) / RD_ANTENNAS, NEGLIGIBLE);
}

rd_foam_error rd_drift_foam_error(const rd_drift *d, int stick, v4 position_m) {
    const rd_surface *surface = &d->tuning->surfaces[stick];
    v4 below_m = rd_surface_confine(surface, position_m * (v4){1, 1, 0, 0});
    rd_response foam = rd_surface_response(surface, below_m);
    v4 shares = foam.amplitude / v4_sum(foam.amplitude), ours = rd_drift_scale(d, stick, below_m);
    float falls_m = rd_response_falls_m(&foam);
    rd_foam_error error = {.falls_m = falls_m,
                           .sigma_m = falls_m * rd_gain_filter_sigma(rd_drift_leader(d), surface,
                                                                     stick, below_m, shares)};
    EACH_CAUSE (n) {
        const rd_gain_filter *rival = rival_of(d, n);
        if (!rival) continue;
        v4 theirs = rd_gain_filter_scale(rival, surface, stick, below_m);
        float higher_m = falls_m * logf(v4_dot(shares, theirs / ours));
        error.above_m = rd_max(higher_m, error.above_m);
        error.below_m = rd_max(-higher_m, error.below_m);
    }
    error.disputed = d->leader != RD_NOTHING && error.below_m > DISPUTE_M;
    return error;
}

static bool is_young(const rd_drift *d) { return d->leader != RD_NOTHING && d->age < YOUNG; }

bool rd_drift_is_stable(const rd_drift *d, int stick) {
    return !is_young(d) && !rd_gain_filter_is_restless(rd_drift_leader(d), stick);
}

static v4 drifts_of(const rd_gain_filter *filter, int stick) {
    return v4_load(filter->state + RD_GAINS) + filter->state[RD_LEVELS + stick];
}

void rd_drift_meter(const rd_drift *d, rd_meters *meters) {
    for (int s = 0; s < RD_STICKS; s++) {
        v4 drifts = drifts_of(rd_drift_leader(d), s), sigmas = {0};
        EACH_CAUSE (n)
            if (rival_of(d, n))
                sigmas = v4_max(v4_abs(drifts_of(rival_of(d, n), s) - drifts), sigmas);
        v4_store(meters->drifts[s], drifts);
        v4_store(meters->drift_sigmas[s], sigmas);
        meters->observations[s] = rd_drift_leader(d)->observations[s];
    }
}

/* ---- Learning ---- */

void rd_drift_wait(rd_drift *d, float seconds) {
    d->unobserved_s += seconds;
    EACH_OPEN_CAUSE (n) rd_gain_filter_forget(&d->filters[n], seconds);
}

static void begin_update(rd_drift *d, const rd_observation *seen) {
    EACH_CAUSE (n) { /* even a closed one, since RD_STRAY's filter may be used again */
        rd_gain_filter_age(&d->filters[n], d->tuning, (float)d->unobserved_s);
        d->filters[n].observations[seen->stick]++;
    }
    d->unobserved_s = 0;
}

/* Counts each cause's log-likelihood of an observation. */
static void vote(rd_drift *d, float support[RD_CAUSES]) {
    float most = -INFINITY;
    EACH_CAUSE (n) {
        support[n] = isfinite(support[n]) ? d->log_odds[n] + support[n] : -INFINITY;
        if (support[n] > most) most = support[n], d->leader = n;
    }
    if (isfinite(most))
        EACH_CAUSE (n) d->log_odds[n] = n == d->leader ? 0 : support[n] - most - RIVAL_COST;
}

/* A posture can change too slowly to be a surprise, so that cause is always kept credible. While it
 * leads, RD_ALL_KNOBS is kept credible instead, since a change that lasts is not a posture. */
static void renew_rival(rd_drift *d, int stick) {
    bool restless = rd_gain_filter_is_restless(rd_drift_leader(d), stick);
    int rival = d->leader == RD_POSTURE || (restless && d->leader == RD_NOTHING) ? RD_ALL_KNOBS
                                                                                 : RD_POSTURE;
    if (d->log_odds[rival] > CREDIBLE) return;
    d->filters[rival] = *rd_drift_leader(d);
    d->log_odds[rival] = CREDIBLE;
    if (rival == RD_POSTURE)
        rd_gain_filter_inflate_posture(&d->filters[rival], stick);
    else
        rd_gain_filter_absorb_posture(&d->filters[rival], stick);
}

static void widen_by_cause(rd_drift *d, int stick, float turn_variance) {
    rd_gain_filter *f = d->filters;
    rd_gain_filter_inflate_posture(&f[RD_POSTURE], stick);
    rd_gain_filter_inflate_gains(&f[RD_ALL_KNOBS], turn_variance, v4_all(0));
    for (int a = 0; a < RD_ANTENNAS; a++)
        rd_gain_filter_inflate_gains(&f[RD_ONE_KNOB + a], 0, turn_variance * v4_unit(a));
    rd_gain_filter_inflate_gains(&f[RD_EACH_KNOB], turn_variance, v4_all(rd_square(UNEVEN_TURN)));
    for (int s = 0; s < RD_STICKS; s++)
        rd_gain_filter_inflate_one(&f[RD_OWN_LEVEL], RD_LEVELS + s, turn_variance);
    rd_gain_filter_inflate_gains(&f[RD_PLACE], rd_square(MISSED_RELIEF), v4_all(0));
    rd_gain_filter_inflate_relief(&f[RD_PLACE], &d->tuning->sigmas, rd_square(MISSED_RELIEF));
    f[RD_PLACE].roughness_variance += rd_square(MISSED_RELIEF / 4);
    f[RD_PLACE].balance_variance += rd_square(MISSED_RELIEF / 8);
}

static void seek_causes(rd_drift *d, const rd_observation *seen, float stray_odds) {
    /* RD_STRAY's filter ignored the last surprise, so a second try starts from it. */
    d->retried = is_young(d) && !d->retried;
    d->age = 0;
    int parent = d->retried ? RD_STRAY : d->leader;
    bool balanced = d->filters[parent].balance_variance < rd_square(USEFUL_BALANCE);
    float turn = rd_max(RD_TURN, fabsf(rd_gain_filter_residual(&d->filters[parent], seen).level));
    float change_odds = d->struck ? CHANGE_ODDS : FIRST_CHANGE_ODDS;

    EACH_CAUSE (n)
        if (n != parent) d->filters[n] = d->filters[parent];
    widen_by_cause(d, seen->stick, turn * turn);
    float support[RD_CAUSES];
    EACH_CAUSE (n) {
        rd_gain_filter *filter = &d->filters[n];
        bool possible = n != RD_STRAY && (balanced || n < RD_ONE_KNOB || n > RD_EACH_KNOB);
        if (n > RD_STRAY && d->struck) rd_gain_filter_inflate_foam(filter, SOFTNESS_REOPENED);
        support[n] = possible ? rd_gain_filter_update(filter, seen).log_likelihood : -INFINITY;
        d->log_odds[n] =
            logf(n == RD_NOTHING ? 1 / change_odds : SHARES[n] + (n == RD_STRAY) * stray_odds);
    }
    support[RD_STRAY] = support[RD_ALL_KNOBS]; /* either could give any level */
    vote(d, support);
}

void rd_drift_learn(rd_drift *d, const rd_observation *seen, float stray_odds) {
    begin_update(d, seen);
    renew_rival(d, seen->stick);
    rd_residual residuals[RD_CAUSES], best = {.log_likelihood = -INFINITY};
    int open = 0;
    EACH_OPEN_CAUSE (n) {
        residuals[n] = rd_gain_filter_residual(&d->filters[n], seen);
        residuals[n].log_likelihood += d->log_odds[n];
        /* A posture can explain most things, so as a mere rival it must not hide a surprise. */
        if (n == RD_POSTURE && n != d->leader) continue;
        if (residuals[n].log_likelihood > best.log_likelihood) best = residuals[n];
        open++;
    }
    if (open == 1 ? !d->struck || best.chi_square > RD_SUSPECT : best.chi_square > RD_SURPRISE) {
        /* A feint cannot be under the foam, but a stick at rest can be pressed in. */
        bool may_stray = seen->at_rest || best.level + 3 * best.level_sigma < 0;
        seek_causes(d, seen, may_stray ? stray_odds : 0);
    } else {
        float support[RD_CAUSES];
        EACH_CAUSE (n) support[n] = -INFINITY;
        EACH_OPEN_CAUSE (n) {
            bool strays_again = n == RD_STRAY && residuals[n].chi_square > RD_SURPRISE;
            support[n] = strays_again ? best.log_likelihood + logf(SAME_HEIGHT_CHANCE * stray_odds)
                                      : rd_gain_filter_update(&d->filters[n], seen).log_likelihood;
        }
        /* A hand comes and goes, so a large posture loses ground for as long as it lasts. */
        float posture = d->filters[RD_POSTURE].state[RD_POSTURES + seen->stick];
        if (fabsf(posture) > RD_RESTLESS) support[RD_POSTURE] -= 3 * RIVAL_COST;
        vote(d, support);
        d->age++;
    }
    d->struck |= !seen->at_rest;
    apply_leader(d);
}

/* A resting stick repeats one observation, so it does not change the causes' odds. */
void rd_drift_confirm(rd_drift *d, const rd_observation *seen) {
    begin_update(d, seen);
    EACH_OPEN_CAUSE (n) {
        bool keeps_out = n == RD_STRAY && n != d->leader;
        if (!keeps_out && rd_gain_filter_residual(&d->filters[n], seen).chi_square < RD_SURPRISE)
            rd_gain_filter_update(&d->filters[n], seen);
    }
    apply_leader(d);
}

void rd_drift_raise(rd_drift *d, float level) {
    for (int a = 0; a < RD_ANTENNAS; a++) d->filters[d->leader].state[RD_GAINS + a] += level;
    apply_leader(d);
}
