/* Between a stick's position and the amplitudes on the antennas, by the calibration. */
#pragma once

#include "radiodrum.h"
#include "vector.h"

/* The amplitudes at one position, and how they change with a metre along each axis. */
typedef struct {
    v4 amplitude;
    v4 slope[RD_AXES];
} rd_response;

/* One frame's evidence on each axis, as a correction to the position it was sought at. */
typedef struct {
    v4 offset_m, variance_m2;
} rd_fix;

/* Outside the map, the amplitudes go on in a straight line. */
rd_response rd_surface_response(const rd_surface *surface, v4 position_m);

static inline v4 rd_surface_amplitude(const rd_surface *surface, v4 position_m) {
    return rd_surface_response(surface, position_m).amplitude;
}

/* The rise that would weaken the amplitudes by a factor of e, at their rate here. */
static inline float rd_response_falls_m(const rd_response *response) {
    return -v4_sum(response->amplitude) / v4_sum(response->slope[RD_Z]);
}

/* From 0 to 1 along each axis of the map. */
v4 rd_surface_stretch(const rd_surface *surface, v4 position_m);

/* The four amplitudes added, leakage apart, for a stick over the centre. */
float rd_surface_total(const rd_surface *surface, float height_m);

/* Weighted least squares about a response, so that nothing is divided by a noisy sum.
 * Precision is the inverse of the noise's covariance. The prior is the variance of the position
 * that the response was taken at, and reliance how far one axis may lean on the others. */
rd_fix rd_surface_fix(const rd_response *response, v4 amplitude, const m4 *precision, v4 prior_m2,
                      float reliance);

/* The position that best explains the amplitudes: from one nearby, and from no earlier estimate. */
v4 rd_surface_refine(const rd_surface *surface, v4 amplitude, v4 position_m);
v4 rd_surface_locate(const rd_surface *surface, v4 amplitude);

/* The nearest position that the map may be carried on to, and the nearest that it covers. */
v4 rd_surface_limit(const rd_surface *surface, v4 position_m);
v4 rd_surface_confine(const rd_surface *surface, v4 position_m);
