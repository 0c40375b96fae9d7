/* Turns a stick's estimated path into whacks.
 *
 * A whack fires in the frame in which the path is predicted to meet the foam. The stick
 * must then lift clear before it can fire again, so one that rests or drags is silent. */
#ifndef RD_WHACK_H
#define RD_WHACK_H

#include "estimate.h"

typedef struct {
    bool armed;
    float since_s;  /* since it was last disarmed */
    float lowest_m; /* of the rebound while disarmed, and of the approach while armed */
    float highest_m;
    rd_whack graze; /* what the approach would have been, had it touched; no speed if none */
} rd_whack_detector;

/* Starts disarmed. */
void rd_whack_init(rd_whack_detector *detector);

/* True if a whack fires, in which case its contact, place and speed are filled in.
 * An estimate that is not measured, but coasting over a gap, fires nothing. */
bool rd_whack_detect(rd_whack_detector *detector, const rd_whack_tuning *tuning, float tolerance_m,
                     const rd_estimate *estimate, bool measured, float frame_s, rd_whack *whack);

#endif
