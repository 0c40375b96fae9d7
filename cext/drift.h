/* Follows how the levels, the foam and the player differ from the calibration. Both sticks share
 * it.
 *
 * One gain filter follows slow change. An observation that surprises it may mean that one knob was
 * turned, or all four, or that the foam has worn, or only that a hand is near. Each cause then gets
 * a copy of the filter, with room for what it would have done, and the next observations choose. */
#pragma once

#include "gain_filter.h"

enum {
    RD_NOTHING,   /* it was only noise */
    RD_STRAY,     /* it was not the foam */
    RD_POSTURE,   /* a wrist has moved, or a free hand is near */
    RD_ALL_KNOBS, /* by the same amount */
    RD_ONE_KNOB,  /* and the next three */
    RD_EACH_KNOB = RD_ONE_KNOB + RD_ANTENNAS,
    RD_OWN_LEVEL, /* of either stick */
    RD_PLACE,     /* the foam differs from place to place */
    RD_CAUSES
};

/* The chi-squares at which an observation is suspect, and at which it is certainly a surprise. */
#define RD_SUSPECT 9.0f
#define RD_SURPRISE 20.0f
/* The RMS of a knob's turn, as a natural logarithm. */
#define RD_TURN 0.25f

typedef struct {
    const rd_tuning *tuning;
    rd_gain_filter filters[RD_CAUSES];
    float log_odds[RD_CAUSES]; /* against the leader */
    int leader;
    rd_shadow shadow;     /* by the leader's shape */
    float strength_sigma; /* of that */
    uint32_t revision;    /* counts the leader's changes */
    double unobserved_s;  /* since the last observation */
    uint32_t age;         /* the strikes since causes were last sought */
    bool retried;         /* whether that was a second try */
    bool struck;          /* whether any strike has been learnt from since the start */
} rd_drift;

typedef struct {
    float falls_m;          /* the rise from the foam that weakens the signal by a factor of e */
    float sigma_m;          /* the RMS error of the foam's height */
    float below_m, above_m; /* how far from it a rival cause has the foam */
    bool disputed;          /* it may be no more than the height at which a feint turned */
} rd_foam_error;

/* Starts from what was learnt earlier under this calibration, or with NULL from nothing. */
void rd_drift_init(rd_drift *drift, const rd_tuning *tuning, const rd_learnt *learnt);

static inline const rd_gain_filter *rd_drift_leader(const rd_drift *drift) {
    return &drift->filters[drift->leader];
}

/* Turns amplitudes as they are read into the calibration's. */
v4 rd_drift_scale(const rd_drift *drift, int stick, v4 position_m);
rd_foam_error rd_drift_foam_error(const rd_drift *drift, int stick, v4 position_m);
/* False while the player is restless, and for some strikes after a change has been found. */
bool rd_drift_is_stable(const rd_drift *drift, int stick);
void rd_drift_meter(const rd_drift *drift, rd_meters *meters);

/* Call this at least some tens of times a second. */
void rd_drift_wait(rd_drift *drift, float seconds);

/* A contact that may show a change. The stray odds are those of its not being with the foam,
 * against those of a change. */
void rd_drift_learn(rd_drift *drift, const rd_observation *seen, float stray_odds);

/* A stick that lies where the foam should be. It only keeps up with slow change. */
void rd_drift_confirm(rd_drift *drift, const rd_observation *seen);

/* The levels are at least this much higher, and no better known than before. */
void rd_drift_raise(rd_drift *drift, float level);
