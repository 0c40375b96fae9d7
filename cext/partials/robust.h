/* Sayed's (2001) regularised least-squares filter, for one track.
 *
 * With the paper's D = I, the worst case comes to three plain steps: a Kalman update towards
 * E x = 0 with variance 1 / lambda; the prediction; and the measurement's update, with its
 * variance lowered by 1 / lambda. With E = 0 and lambda infinite that is Kalman's filter. */
#ifndef RD_ROBUST_H
#define RD_ROBUST_H

#include "partials.h"

enum { RD_FREQUENCY, RD_POWER };

/* At rest on the measurement, with this variance on it. */
rd_track_filter rd_robust_begin(const double *measured, double variance);

/* The two halves of rd_robust_step. Each returns its share of the cost. */
double rd_robust_predict(const rd_partial_model *model, rd_track_filter *filter, double slack);
double rd_robust_update(const rd_partial_model *model, rd_track_filter *filter,
                        const double *measured, double slack);

#endif
