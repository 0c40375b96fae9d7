/* Between a stick's position and the amplitudes on the antennas, by the calibration. */
#ifndef RD_SURFACE_H
#define RD_SURFACE_H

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

rd_response rd_surface_response(const rd_surface *surface, v4 position_m);

/* The four amplitudes added, leakage apart, for a stick over the centre. */
float rd_surface_total(const rd_surface *surface, float height_m);

/* Weighted least squares about a response, so that nothing is divided by a noisy sum.
 * Precision is the inverse of the noise's covariance. Doubt is the variance of the position
 * that the response was taken at, and reliance how far one axis may lean on the others. */
rd_fix rd_surface_fix(const rd_response *response, v4 amplitude, const m4 *precision, v4 doubt_m2,
                      float reliance);

/* The position that best explains the amplitudes, from no earlier estimate. */
v4 rd_surface_locate(const rd_surface *surface, v4 amplitude);

/* The nearest position that the calibration covers. */
v4 rd_surface_confine(const rd_surface *surface, v4 position_m);

#endif
