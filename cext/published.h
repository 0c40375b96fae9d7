/* The filter of Benning's thesis (2007, chapters 4 and 5), kept for comparison: three Singer
 * models of nine states with one mode for all axes, a constant R, and antenna units. */
#pragma once

#include "estimate.h"

enum { RD_STATES = RD_AXES * RD_ORDER };

typedef struct {
    double state[RD_STATES];
    double covariance[RD_STATES][RD_STATES];
} rd_gaussian;

typedef struct {
    const rd_motion *motion;
    rd_gaussian modes[RD_MODES];
    double probabilities[RD_MODES];
} rd_published;

void rd_published_start(rd_published *filter, const rd_motion *motion, const rd_surface *surface,
                        v4 amplitude);
void rd_published_predict(rd_published *filter);
void rd_published_update(rd_published *filter, const rd_surface *surface, v4 amplitude);

/* The thesis stops at antenna units; the calibration takes them on to metres. */
rd_estimate rd_published_estimate(const rd_published *filter, const rd_surface *surface);
