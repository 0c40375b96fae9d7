/* A Kalman filter for all that may differ from the calibration.
 *
 * A stick on the foam has two unknowns, x and y, and gives four amplitudes. So each contact
 * measures two numbers: the level there, and the antennas' balance. They are shared among the
 * inputs' gains, the sticks' levels and a relief over the foam, which are natural logarithms, and
 * the player's shape. */
#pragma once

#include "shadow.h"

/* Where each unknown is in rd_learnt. */
enum {
    RD_GAINS = 0,
    RD_LEVELS = RD_GAINS + RD_ANTENNAS,
    RD_POSTURES = RD_LEVELS + RD_STICKS, /* what a wrist or a free hand adds to a level for now */
    RD_CONTACT_TIME = RD_POSTURES + RD_STICKS, /* in seconds; it sets how deep a strike sinks */
    RD_PLAYER,
    RD_RELIEFS = RD_PLAYER + RD_SHAPE
};
_Static_assert(RD_RELIEFS + RD_RELIEF <= RD_UNKNOWNS, "rd_learnt holds every unknown");

/* The RMS of a restless player's posture. */
#define RD_RESTLESS 0.03f

typedef rd_learnt rd_gain_filter;

/* A stick on the foam, in terms that do not depend on what has been learnt. */
typedef struct {
    const rd_tuning *tuning;
    int stick;
    v4 amplitude;         /* as it was read at the deepest point */
    v4 tips_m[RD_STICKS]; /* roughly where the sticks were then */
    bool alone;           /* the other was not tracked */
    float shadowed;       /* the share of the signal that it may have taken */
    bool at_rest;
    float depth_m, sinking_m_s; /* that point's depth; and more for each second of contact */
    float variance_m2;          /* of its height */
    v4 by_shape[RD_SHAPE]; /* the slopes of the shadow that is taken out, as shares of the signal */
} rd_observation;

/* How an observation differs from what a filter expected. */
typedef struct {
    v4 position_m;
    float level, level_sigma; /* how much stronger it was than expected; and how much it may be */
    float height_m;           /* the same, as how far above the expected foam it began */
    float chi_square, log_likelihood; /* of the level and the balance */
} rd_residual;

void rd_gain_filter_init(rd_gain_filter *filter, const rd_tuning *tuning);

/* Turns amplitudes as they are read into the calibration's. */
v4 rd_gain_filter_scale(const rd_gain_filter *filter, const rd_surface *surface, int stick,
                        v4 position_m);

/* The RMS error of the level on the foam, for antennas that have these shares in it. */
float rd_gain_filter_sigma(const rd_gain_filter *filter, const rd_surface *surface, int stick,
                           v4 position_m, v4 shares);

/* Fills in the observation's slopes. They are slow to find, and good enough for any filter. */
void rd_gain_filter_prepare(const rd_gain_filter *filter, rd_observation *seen);

rd_residual rd_gain_filter_residual(const rd_gain_filter *filter, const rd_observation *seen);
rd_residual rd_gain_filter_update(rd_gain_filter *filter, const rd_observation *seen);

/* Time passes. A posture is forgotten all the while, which is quick to do. Variances grow too, but
 * that can be left until the next observation. */
void rd_gain_filter_forget(rd_gain_filter *filter, float seconds);
void rd_gain_filter_age(rd_gain_filter *filter, const rd_tuning *tuning, float seconds);

/* A player is steady or restless with each stick. Absorbing a posture moves it into the gains, as
 * a change that will last. */
bool rd_gain_filter_is_restless(const rd_gain_filter *filter, int stick);
void rd_gain_filter_inflate_posture(rd_gain_filter *filter, int stick);
void rd_gain_filter_absorb_posture(rd_gain_filter *filter, int stick);

/* Each of these adds to the variance of some unknowns. */
void rd_gain_filter_inflate_gains(rd_gain_filter *filter, float together, v4 alone);
void rd_gain_filter_inflate_relief(rd_gain_filter *filter, const rd_sigmas *sigmas, float variance);
void rd_gain_filter_inflate_foam(rd_gain_filter *filter, float share_of_first);
static inline void rd_gain_filter_inflate_one(rd_gain_filter *filter, int unknown, float variance) {
    filter->covariance[unknown][unknown] += variance;
}
