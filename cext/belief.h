/* One account of how the levels and the foam differ from the calibration: a Kalman filter.
 *
 * A stick on the foam has two unknowns, x and y, and gives four amplitudes. So each touch teaches
 * two numbers: the level there, and the antennas' balance. They are shared among the inputs'
 * gains, the sticks' levels and a relief over the foam, which are all natural logarithms. */
#ifndef RD_BELIEF_H
#define RD_BELIEF_H

#include "radiodrum.h"
#include "vector.h"

enum {
    RD_GAINS = 0,
    RD_LEVELS = RD_GAINS + RD_ANTENNAS,
    RD_CONTACT_TIME = RD_LEVELS + RD_STICKS, /* in seconds; it sets how deep a strike sinks */
    RD_RELIEFS,
    RD_UNKNOWNS = RD_RELIEFS + RD_RELIEF
};

typedef struct {
    const rd_tuning *tuning;
    float state[RD_UNKNOWNS], covariance[RD_UNKNOWNS][RD_UNKNOWNS];
    float roughness_variance, balance_variance; /* of what the state cannot follow */
} rd_belief;

/* A stick on the foam, in terms that no belief has a part in. */
typedef struct {
    int stick;
    v4 amplitude, position_m; /* as it was read at the deepest point; and roughly where that was */
    float sinking_m_s;        /* that point's depth, for each second of contact */
    float variance_m2;        /* of its height */
    bool struck;              /* or else it lay there */
} rd_touch;

/* How a touch looks to a belief. */
typedef struct {
    v4 position_m;
    float level,
        level_doubt; /* stronger than was expected by this much; and by how much it may be */
    float chi_square, log_likelihood; /* of the level and the balance */
} rd_verdict;

void rd_belief_init(rd_belief *belief, const rd_tuning *tuning);

/* Turns amplitudes as they are read into the calibration's. */
v4 rd_belief_scale(const rd_belief *belief, int stick, v4 position_m);

/* The RMS error of the level on the foam, for antennas that have these shares in it. */
float rd_belief_doubt(const rd_belief *belief, int stick, v4 position_m, v4 shares);

rd_verdict rd_belief_judge(const rd_belief *belief, const rd_touch *touch);
rd_verdict rd_belief_learn(rd_belief *belief, const rd_touch *touch);

/* Each of these adds to the variance of some unknowns. */
void rd_belief_doubt_gains(rd_belief *belief, float together, v4 alone);
void rd_belief_doubt_stick(rd_belief *belief, int stick, float variance);
void rd_belief_doubt_relief(rd_belief *belief, float variance);
void rd_belief_doubt_foam(rd_belief *belief, float share_of_first);

#endif
