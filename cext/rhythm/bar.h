/* Where in which bar one guess is: the chance of each pairing of a place with a style. */
#ifndef RD_BAR_H
#define RD_BAR_H

#include "rhythm.h"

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

#endif
