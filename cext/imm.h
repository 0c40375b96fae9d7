/* The interacting multiple model filter: three Singer models for each axis, in metres.
 *
 * The axes switch models independently, since a drummer's z is violent while x and y stay
 * calm. They run side by side, one in each lane of a vector. */
#pragma once

#include "estimate.h"

typedef struct {
    v4 pp, pv, pa, vv, va, aa;
} rd_covariance; /* of position, velocity and acceleration */

typedef struct {
    v4 p, v, a;
    rd_covariance covariance;
    v4 probability;
} rd_mode;

typedef struct {
    v4 a_to_p, a_to_v, a_to_a; /* the last column of the transition matrix */
    rd_covariance noise;
    v4 reached_from[RD_MODES];
} rd_model;

typedef struct {
    rd_model models[RD_MODES];
    rd_mode modes[RD_MODES];
    float frame_s;
} rd_imm;

void rd_imm_init(rd_imm *imm, const rd_motion *motion, float frame_s);

/* Forgets the past: the stick is here, at an unknown speed. */
void rd_imm_start(rd_imm *imm, v4 position_m, v4 variance_m2);

/* Mixes the models and moves them on a frame. Gives the expected position and its variance. */
void rd_imm_predict(rd_imm *imm, v4 *position_m, v4 *variance_m2);

/* A force that no model knows of changes the upward velocity by about this much, and
 * leaves the acceleration in doubt. */
void rd_imm_push(rd_imm *imm, float velocity_m_s, float velocity_variance,
                 float acceleration_variance);

/* The stick has not moved, but is now said to be this much further on. */
void rd_imm_shift(rd_imm *imm, v4 by_m);

/* Hands this share of the z axis's probability to its whack model. */
void rd_imm_favour_whack(rd_imm *imm, float share);

void rd_imm_update(rd_imm *imm, v4 measured_m, v4 variance_m2);
rd_estimate rd_imm_estimate(const rd_imm *imm);
