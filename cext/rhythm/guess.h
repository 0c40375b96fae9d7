/* The three parts of one guess. Each has its own source file.
 *
 * Its pulse is the thesis's Kalman filter (equation A.3), as interacting multiple models, so that
 * the tempo bends as far as the player's does and no further. Its bar is the chance of each pairing
 * of a place with a style. Its score says which of the recent onsets fell on which tick. */
#pragma once

#include "rhythm.h"

/* ---- pulse.c ---- */

/* On an onset, with a period that may be out by the share `sigma`. It keeps time as `like` does,
 * or with NULL as players usually do. */
rd_pulse rd_pulse_start(const rd_search *search, const rd_pulse *like, double time_s,
                        double period_s, double sigma);

/* The manners as one filter. */
rd_pulse_filter rd_pulse_mean(const rd_pulse *pulse);

/* Lets the manner change, over so many beats. */
void rd_pulse_mix(const rd_search *search, rd_pulse *pulse, double beats);

/* Lets the tempo change at once. */
void rd_pulse_leap(const rd_search *search, rd_pulse *pulse);

/* How far from the pulse an onset may fall, so many beats on. */
double rd_pulse_sigma_s(const rd_search *search, const rd_pulse *pulse, double beats);

/* Takes an onset to be so many beats after the last one. Returns its density. */
double rd_pulse_observe(const rd_search *search, rd_pulse *pulse, double beats, double time_s);

/* Takes an onset to be a stray. Returns its density. */
double rd_pulse_pass_over(const rd_search *search, rd_pulse *pulse);

/* ---- bar.c ---- */

/* A guess on its way through ticks on which nothing was played. */
typedef struct {
    const rd_style_tables *tables;
    int tempo;     /* its step */
    int64_t tick;  /* the chances are those just before anything is played on it */
    double weight; /* a logarithm: the scale that has been taken out of the chances */
    float chances[RD_MOST_PAIRINGS];
} rd_walk;

/* From a guess's last onset to the next tick, with what its styles cost over `gap_s`. */
void rd_walk_begin(rd_walk *walk, const rd_style_tables *tables, const rd_guess *guess, int tempo,
                   double gap_s);

/* On to this tick, in silence. */
void rd_walk_to(rd_walk *walk, int64_t tick);

/* The logarithm of the likelihood of that silence. */
double rd_walk_silence(const rd_walk *walk);

/* The likelihood of an onset on a tick, from the chances before it. */
float rd_bar_likelihood(const rd_style_tables *tables, const float *chances, int64_t tick,
                        const float *sounding);

/* The chances after it. */
void rd_bar_sound(const rd_style_tables *tables, const float *chances, int64_t tick,
                  const float *sounding, float *after);

/* Multiplies the chances at each place. Returns the likelihood. */
float rd_bar_weigh(const rd_style_tables *tables, float *chances, const float *by_place);

/* The chance of each place; and back, with its styles in their usual shares. */
void rd_bar_places(const rd_style_tables *tables, const float *chances, double *places);
void rd_bar_spread(const rd_style_tables *tables, const double *places, const float *usual,
                   float *chances);

/* ---- score.c ---- */

/* Writes the last onset, so many ticks after the guess's last. */
void rd_score_write(const rd_search *search, rd_guess *guess, int steps);

/* For a new guess, on whose tick the last onset fell: the earlier ones, as its pulse has them. */
void rd_score_recall(const rd_search *search, rd_guess *guess, double period_s);

/* Favours the places that follow if the playing began a bar, for so long a time. A pattern that
 * repeats would otherwise outvote how it began, however little it said of its own bar. */
void rd_score_favour_opening(const rd_search *search, rd_guess *guess, double gap_s);

/* Weighs the guess and its places by what became known of an onset. */
void rd_score_review(const rd_search *search, rd_guess *guess, const rd_review *review);
