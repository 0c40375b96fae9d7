/* Turns a stick's estimated path into whacks.
 *
 * A whack fires in the frame in which the path is predicted to meet the foam, if the stick
 * is striking and not being laid down. The stick must then lift clear before it can fire
 * again, so one that rests or drags is silent. */
#ifndef RD_WHACK_H
#define RD_WHACK_H

#include "estimate.h"

typedef struct {
    float frame_s;
    bool armed;
    float blind_s;               /* until it may arm again */
    float lowest_m;              /* since it was disarmed */
    float leading_m, trailing_m; /* the height, averaged over a short past and a longer one */
    float peak_m_s;              /* the greatest mean speed of this descent */
    rd_whack graze; /* what this descent would have been, had it touched; or no speed */
} rd_whack_detector;

/* Starts disarmed. */
void rd_whack_init(rd_whack_detector *detector, float frame_s);

/* True if a whack fires, in which case its contact, place and speed are filled in.
 * An estimate that is not measured, but coasting over a gap, fires nothing. */
bool rd_whack_detect(rd_whack_detector *detector, const rd_whack_tuning *tuning, float tolerance_m,
                     const rd_estimate *estimate, bool measured, rd_whack *whack);

#endif
