/* The pulse of one guess: the thesis's Kalman filter (equation A.3), as interacting multiple
 * models, so that the tempo bends as far as the player's does and no further. */
#ifndef RD_PULSE_H
#define RD_PULSE_H

#include "rhythm.h"

/* On an onset, with a period that may be out by the share `doubt`. It keeps time as `like` does,
 * or with NULL as players usually do. */
rd_pulse rd_pulse_start(const rd_search *search, const rd_pulse *like, double time_s,
                        double period_s, double doubt);

/* The manners as one filter. */
rd_pulse_filter rd_pulse_mean(const rd_pulse *pulse);

/* Lets the manner change, over so many beats. */
void rd_pulse_mix(const rd_search *search, rd_pulse *pulse, double beats);

/* Lets the tempo change at once. */
void rd_pulse_leap(const rd_search *search, rd_pulse *pulse);

/* How far from the pulse an onset may fall, so many beats on. */
double rd_pulse_doubt_s(const rd_search *search, const rd_pulse *pulse, double beats);

/* Takes an onset to be so many beats after the last one. Returns its density. */
double rd_pulse_observe(const rd_search *search, rd_pulse *pulse, double beats, double time_s);

/* Takes an onset to be a stray. Returns its density. */
double rd_pulse_pass_over(const rd_search *search, rd_pulse *pulse);

#endif
