/* A filter's estimate of a stick. Each vector has one lane for each axis. */
#pragma once

#include "radiodrum.h"
#include "vector.h"

typedef struct {
    v4 position_m, velocity_m_s, acceleration_m_s2;
    v4 position_variance, velocity_variance;
    float modes[RD_MODES];    /* of the z axis */
    v4 unexplained;           /* the part of this frame's amplitudes that its position leaves */
    float measured_m, weight; /* this frame's height alone, and 1 over its variance; or 0 */
    bool aside; /* off the edge, or only just back: its height then says more of its x or y */
} rd_estimate;

static inline rd_estimate rd_estimate_after(rd_estimate e, float seconds) {
    e.position_m += seconds * (e.velocity_m_s + 0.5f * seconds * e.acceleration_m_s2);
    e.velocity_m_s += seconds * e.acceleration_m_s2;
    return e;
}
