/* Turns a stick's estimated path into whacks.
 *
 * A whack fires in the frame in which the path is predicted to meet the foam, if the stick
 * is striking and not being laid down. The stick must then lift clear before it can fire
 * again, so one that rests or drags is silent. If the foam was not where it was expected,
 * the rebound fires instead. */
#pragma once

#include "contact.h"

typedef struct {
    float frame_s;
    bool armed;
    float blind_s;                            /* until it may arm again */
    float silent_s;                           /* since the last whack's contact */
    float sounded_m_s;                        /* that whack's speed */
    float lowest_m;                           /* since it was disarmed */
    float armed_s;                            /* since it was armed */
    float leading_m, trailing_m, lingering_m; /* the height, averaged over ever longer pasts */
    float peak_m_s;                           /* the greatest mean speed of this descent */
    rd_whack graze; /* what this descent would have been, had it touched; or no speed */
} rd_whack_detector;

/* Starts disarmed. */
void rd_whack_init(rd_whack_detector *detector, float frame_s);

typedef struct {
    float floor_m, ceiling_m; /* between which the foam may be, for a stick of this speed */
    float stray_m; /* by which the other's shadow may seem to lift a stick that lies there */
} rd_foam_band;

/* True if a whack fires, in which case its contact, place and speed are filled in.
 * An estimate that is not measured, but coasting over a gap, fires nothing. */
bool rd_whack_detect(rd_whack_detector *detector, const rd_whack_tuning *tuning, rd_foam_band foam,
                     const rd_estimate *estimate, bool measured, rd_whack *whack);

/* A contact that is younger than this is a new strike, and not one that has sounded. */
float rd_whack_awaited_s(const rd_whack_detector *detector);

/* As rd_whack_detect, for a strike that only its rebound showed. */
bool rd_whack_of_rebound(rd_whack_detector *detector, const rd_contact *contact, rd_whack *whack);

/* The stick has not moved, but is now said to be this much higher. */
void rd_whack_shift(rd_whack_detector *detector, float by_m);
