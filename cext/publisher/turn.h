/* Turns that come at a steady rate. */
#ifndef RD_TURN_H
#define RD_TURN_H

#include <math.h>
#include <stdbool.h>

/* True if the turn has come. The next is then the next multiple of the period, so that equal
 * rates share a wake-up and none drifts. */
static inline bool rd_take_turn(double *due_s, double rate_hz, double now_s) {
    if (now_s < *due_s) return false;
    *due_s = (floor(now_s * rate_hz + 1e-4) + 1) / rate_hz;
    return true;
}

#endif
