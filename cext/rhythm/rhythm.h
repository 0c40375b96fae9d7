/* The beat tracker's search: rival guesses at how the onsets would be written as a score. It is no
 * part of the real-time core, and never runs on the audio thread.
 *
 * This header is also the cffi declaration, so it holds no macros. Python designs the styles, and
 * says how well each onset suits each place in them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    RD_BEAT_TICKS = 12,
    RD_MANNERS = 3,
    RD_MOST_METRES = 5,
    RD_MOST_PLACES = 32,
    RD_MOST_PAIRINGS = 768,
    RD_MOST_GUESSES = 256,
    RD_TEMPO_STEPS = 160,
    RD_REMEMBERED_ONSETS = 255,
    RD_REMEMBERED_TICKS = 512
};

/* ---- When: a Kalman filter over an onset's time and the beat's period, for each manner ---- */

/* How strictly a player keeps time. Each is a standard deviation, but for the last. */
typedef struct {
    double onset_s;      /* of an onset from the pulse */
    double pulse_s;      /* of the pulse, in a beat */
    double tempo;        /* of the period, as a share, in a beat */
    double strays_per_s; /* onsets that belong to no place in the score */
    double usual;        /* the share of players who play so */
} rd_manner;

typedef struct {
    double chance, time_s, period_s;
    double time_variance, covariance, period_variance;
} rd_pulse_filter;

typedef struct {
    rd_pulse_filter manners[RD_MANNERS];
} rd_pulse;

/* ---- Where: a hidden Markov model over the style and the beat of the bar ---- */

/* A place is a beat of a metre, and a pairing is a place with a style. Pairings are in order of
 * metre, then beat, then style. Each metre has a multiple of four styles. */
typedef struct {
    int metres, pairings;
    int beats[RD_MOST_METRES], styles[RD_MOST_METRES];
    double style_change, metre_change; /* their chances in a beat */
    const float *resting;              /* by tick of the beat and pairing: the chance of no onset */
    const float *usual;                /* by step of tempo and pairing: its chance */
    const float *unusual;              /* likewise, in nats a second: its style's cost there */
} rd_style_tables;

/* ---- The search ---- */

typedef struct {
    double weight;   /* a logarithm; the best has 0 */
    double refund;   /* of what it was charged for silence since its last onset */
    int64_t tick;    /* of its last onset */
    int64_t opening; /* the tick of the first onset of all; or -1 if that is not known */
    rd_pulse pulse;
    uint8_t score[RD_REMEMBERED_TICKS]; /* a ring: the onset on each tick, from 1, or 0 for none */
    float chances[RD_MOST_PAIRINGS];
} rd_guess;

/* A guess that may be kept. Only then is it made into an rd_guess. */
typedef struct {
    double weight, refund;
    int parent; /* or -1 */
    int steps;  /* ticks since the parent's last onset; with no parent, the tick */
    rd_pulse pulse;
} rd_candidate;

typedef struct {
    /* Python sets these. */
    rd_manner manners[RD_MANNERS];
    double manner_change;           /* its chance in a beat */
    double leap_cost, leap_spread;  /* of a sudden change of tempo: nats at an onset; its share */
    double shortest_s, tempo_step;  /* the steps of tempo: the first's period; a logarithm apart */
    double allowed_s[2];            /* the periods that may be guessed */
    double opening_favour;          /* in nats a second, for bars that began with the first onset */
    double leaning[RD_TEMPO_STEPS]; /* in nats a second, towards each */
    double step_priors[4 * RD_BEAT_TICKS + 2]; /* in nats, for each number of ticks to an onset */

    rd_style_tables tables;
    int count, side;
    int64_t heard, first_heard; /* onsets in all; and of those, before the search last began */
    double first_s, heard_s[RD_REMEMBERED_ONSETS];
    rd_guess guesses[2][RD_MOST_GUESSES]; /* those of `side` are current, the best first */
    rd_candidate cells[RD_TEMPO_STEPS * RD_BEAT_TICKS];
} rd_search;

/* A new guess: the onset falls on this tick of a beat of this period. */
typedef struct {
    double period_s, sigma, cost, tick;
} rd_proposal;

/* Sets the styles. If there are guesses, the metres must be the same as before. */
void rd_search_restyle(rd_search *search, const rd_style_tables *tables);

/* Forgets every guess. */
void rd_search_clear(rd_search *search);

/* Hears an onset, whose likelihood at each tick and pairing is in `sounding`, and keeps the best
 * `most` guesses. Returns the logarithm of the density that the best gave to the onset. */
double rd_search_hear(rd_search *search, double time_s, const float *sounding,
                      const rd_proposal *proposals, int proposed, int most);

/* What became known of an earlier onset. */
typedef struct {
    int ago;                              /* in onsets; the last is 0 */
    float by_tick[RD_BEAT_TICKS];         /* its likelihood on each tick of the beat */
    float by_place[RD_MOST_PLACES];       /* and on the beat of each place */
    bool compared;                        /* whether the next is known */
    float likeness[RD_REMEMBERED_ONSETS]; /* to the onset so many before it; on average 1 */
} rd_review;

void rd_search_review(rd_search *search, const rd_review *review);

/* A guess as its beat. */
typedef struct {
    double weight, beat_s, period_s;
    double sigma_s;                /* of the next beat */
    double places[RD_MOST_PLACES]; /* the chance that the beat is at each */
} rd_rival;

/* The best first, each charged in advance for so long at its tempo's leaning. Returns how many
 * were written. */
int rd_search_rivals(const rd_search *search, double ahead_s, rd_rival *rivals, int most);
