#include "inquiry.h"

#define EACH_CAUSE(n) for (int n = 0; n < RD_CAUSES; n++)
#define EACH_BELIEF(n)                                                                             \
    EACH_CAUSE (n)                                                                                 \
        if (q->log_odds[n] > GIVEN_UP)

/* In a second, a warming amplifier moves this far: all four inputs together, and one alone. */
static const float LEVEL_WANDER = 0.0016f, INPUT_WANDER = 0.0002f;
/* The foam softens too: by all that it may differ from the usual, in this long. */
static const float SOFTENING_S = 3600;

/* The odds of a change before any strike, and before the first: a calibration may be old. */
static const float CHANGE_ODDS = 0.002f, FIRST_CHANGE_ODDS = 0.5f;
static const float SHARES[RD_CAUSES] = {0,    0.01f, 0.46f, 0.1f,  0.1f,
                                        0.1f, 0.1f,  0.03f, 0.06f, 0.04f};
static const float PRESSED_ODDS = 0.15f;       /* that a sunken rest is a stray */
static const float SAME_HEIGHT_CHANCE = 0.07f; /* that a second feint turns where the first did */
/* The RMS of the differences when a hand turns all four knobs, and of a relief that was missed. */
static const float UNEVEN_TURN = 0.08f, MISSED_RELIEF = 0.05f;
/* Only the balance can show that the inputs have moved apart, and only if it is known this well. */
static const float USEFUL_BALANCE = 0.012f;
/* The strikes just before a surprise may have blamed it on the foam's softness. */
static const float SOFTNESS_REOPENED = 0.25f;

/* In log-odds: a rival that is worth minding, one that is not, and what each strike costs it. */
static const float CREDIBLE = -2.5f, GIVEN_UP = -12.0f, WANING = 0.2f;
/* For so many strikes, the cause that was found may be the fault of one bad touch. */
static const uint32_t YOUNG = 12;

void rd_inquiry_init(rd_inquiry *q, const rd_tuning *tuning) {
    rd_belief_init(&q->beliefs[RD_NOTHING], tuning);
    EACH_CAUSE (n) q->log_odds[n] = n == RD_NOTHING ? 0 : -INFINITY;
    q->leader = RD_NOTHING;
    q->age = 0;
    q->retried = q->struck = false;
}

const rd_belief *rd_inquiry_rival(const rd_inquiry *q, int cause) {
    return cause != q->leader && q->log_odds[cause] > CREDIBLE ? &q->beliefs[cause] : NULL;
}

void rd_inquiry_wait(rd_inquiry *q, float seconds) {
    seconds = rd_min(seconds, SOFTENING_S);
    float alone = seconds * rd_square(INPUT_WANDER);
    EACH_BELIEF (n) {
        rd_belief_doubt_gains(&q->beliefs[n], seconds * rd_square(LEVEL_WANDER), v4_all(alone));
        for (int s = 0; s < RD_STICKS; s++) rd_belief_doubt_stick(&q->beliefs[n], s, alone);
        rd_belief_doubt_foam(&q->beliefs[n], seconds / SOFTENING_S);
    }
}

/* Counts each belief's log-likelihood of a touch. */
static void vote(rd_inquiry *q, float support[RD_CAUSES]) {
    float most = -INFINITY;
    EACH_CAUSE (n) {
        support[n] = isfinite(support[n]) ? q->log_odds[n] + support[n] : -INFINITY;
        if (support[n] > most) most = support[n], q->leader = n;
    }
    if (isfinite(most))
        EACH_CAUSE (n) q->log_odds[n] = n == q->leader ? 0 : support[n] - most - WANING;
}

static void make_room(rd_belief b[RD_CAUSES], int stick, float turn_variance) {
    rd_belief_doubt_gains(&b[RD_ALL_KNOBS], turn_variance, v4_all(0));
    for (int a = 0; a < RD_ANTENNAS; a++)
        rd_belief_doubt_gains(&b[RD_ONE_KNOB + a], 0, turn_variance * v4_unit(a));
    rd_belief_doubt_gains(&b[RD_EACH_KNOB], turn_variance, v4_all(rd_square(UNEVEN_TURN)));
    rd_belief_doubt_stick(&b[RD_OWN_LEVEL], stick, turn_variance);
    rd_belief_doubt_gains(&b[RD_PLACE], rd_square(MISSED_RELIEF), v4_all(0));
    rd_belief_doubt_relief(&b[RD_PLACE], rd_square(MISSED_RELIEF));
    b[RD_PLACE].roughness_variance += rd_square(MISSED_RELIEF / 4);
    b[RD_PLACE].balance_variance += rd_square(MISSED_RELIEF / 8);
}

static void seek_causes(rd_inquiry *q, const rd_touch *touch, float change_odds, float stray_odds) {
    /* The stray's belief is the one from before the last inquiry. */
    q->retried = q->leader != RD_NOTHING && q->age < YOUNG && !q->retried;
    q->age = 0;
    int parent = q->retried ? RD_STRAY : q->leader;
    bool balanced = q->beliefs[parent].balance_variance < rd_square(USEFUL_BALANCE);
    float turn = rd_max(RD_TURN, fabsf(rd_belief_judge(&q->beliefs[parent], touch).level));

    EACH_CAUSE (n)
        if (n != parent) q->beliefs[n] = q->beliefs[parent];
    make_room(q->beliefs, touch->stick, turn * turn);
    float support[RD_CAUSES];
    EACH_CAUSE (n) {
        bool possible = n != RD_STRAY && (balanced || n < RD_ONE_KNOB || n > RD_EACH_KNOB);
        if (n > RD_STRAY && q->struck) rd_belief_doubt_foam(&q->beliefs[n], SOFTNESS_REOPENED);
        support[n] = possible ? rd_belief_learn(&q->beliefs[n], touch).log_likelihood : -INFINITY;
        q->log_odds[n] =
            logf(n == RD_NOTHING ? 1 / change_odds : SHARES[n] + (n == RD_STRAY) * stray_odds);
    }
    support[RD_STRAY] = support[RD_ALL_KNOBS]; /* either could give any level */
    vote(q, support);
}

void rd_inquiry_strike(rd_inquiry *q, const rd_touch *touch, float stray_odds) {
    rd_verdict verdicts[RD_CAUSES], best = {.log_likelihood = -INFINITY};
    int open = 0;
    EACH_BELIEF (n) {
        verdicts[n] = rd_belief_judge(&q->beliefs[n], touch);
        verdicts[n].log_likelihood += q->log_odds[n];
        if (verdicts[n].log_likelihood > best.log_likelihood) best = verdicts[n];
        open++;
    }
    if (open == 1 ? !q->struck || best.chi_square > RD_SUSPECT : best.chi_square > RD_SURPRISE) {
        bool raises = best.level + 3 * best.level_doubt < 0; /* a feint cannot lower the foam */
        seek_causes(q, touch, q->struck ? CHANGE_ODDS : FIRST_CHANGE_ODDS, raises * stray_odds);
    } else {
        float support[RD_CAUSES];
        EACH_CAUSE (n) support[n] = -INFINITY;
        EACH_BELIEF (n) {
            bool strays_again = n == RD_STRAY && verdicts[n].chi_square > RD_SURPRISE;
            support[n] = strays_again ? best.log_likelihood + logf(SAME_HEIGHT_CHANCE * stray_odds)
                                      : rd_belief_learn(&q->beliefs[n], touch).log_likelihood;
        }
        vote(q, support);
        q->age++;
    }
    q->struck = true;
}

/* Rests come ten times a second and all say the same, so they have no vote. */
void rd_inquiry_rest(rd_inquiry *q, const rd_touch *touch) {
    EACH_BELIEF (n) {
        bool keeps_out = n == RD_STRAY && n != q->leader;
        if (!keeps_out && rd_belief_judge(&q->beliefs[n], touch).chi_square < RD_SURPRISE)
            rd_belief_learn(&q->beliefs[n], touch);
    }
}

void rd_inquiry_sunken_rest(rd_inquiry *q, const rd_touch *touch) {
    seek_causes(q, touch, INFINITY, PRESSED_ODDS);
}

void rd_inquiry_raise(rd_inquiry *q, float level) {
    for (int a = 0; a < RD_ANTENNAS; a++) q->beliefs[q->leader].state[RD_GAINS + a] += level;
}
