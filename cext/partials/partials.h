/* The partial tracker: spectra in, their peaks out, and the track of each. It is no part of the
 * real-time core, and never runs on the audio thread.
 *
 * This header is also the cffi declaration, so it holds no macros. Python takes the spectra and
 * designs the model. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    RD_MEASURED = 2, /* frequency and power */
    RD_STATES = 5,   /* those, the noise that shapes each, and the slope of the power */
    RD_MOST_PEAKS = 250,
    RD_MOST_TRACKS = 1280, /* five frames of peaks; beyond that no more are born */
    RD_HOPS_PER_WINDOW = 6,
    RD_PADDING = 2, /* points of a spectrum to a bin, which is one over the window's length */
    RD_MOST_POINTS = 18000, /* up to 22 kHz with the longest window */
    RD_NO_TRACK = -1
};

/* ---- The filter: x' = (A + d E) x + B u for any d of norm at most 1, and y = x[:2] + w ---- */

typedef struct {
    double transition[RD_STATES][RD_STATES];
    double process_noise[RD_STATES][RD_STATES]; /* B Q B' */
    double uncertainty[RD_STATES];              /* the lengths of E's orthogonal columns */
    double noise;                               /* the variance of each measurement */
    double slack;                               /* 1 / lambda, or 0 for Kalman's filter */
    bool optimised;                             /* seek lambda anew at each step */
} rd_partial_model;

typedef struct {
    double state[RD_STATES];
    double covariance[RD_STATES][RD_STATES];
} rd_track_filter;

/* Predicts and updates. Returns G(lambda), the cost of the worst case. */
double rd_robust_step(const rd_partial_model *model, rd_track_filter *filter,
                      const double *measured, double slack);
/* The slack that gives that step its least cost. */
double rd_robust_best_slack(const rd_partial_model *model, const rd_track_filter *filter,
                            const double *measured);

/* ---- The tracks ---- */

/* A frame has at most RD_MOST_PEAKS, by rising frequency. */
typedef struct {
    float frequency_hz;
    float level_db; /* of the sine's amplitude */
    float phase;    /* of its cosine, at the middle of the frame */
    int32_t track;  /* written by the tracker */
    bool clear;     /* enough to begin a track */
} rd_peak;

typedef struct {
    double step_hz, floor_db; /* between points; and under which there are no peaks */
    double block_points;      /* between the middles of the blocks */
    size_t points, blocks;
    const float *bins, *db; /* at each point: real and imaginary; and its level */
    const float *noise_db;  /* in each block */
} rd_spectrum;

/* Writes at most half as many peaks as there are points, and returns their number. */
size_t rd_find_peaks(const rd_spectrum *spectrum, rd_peak *peaks);

typedef struct {
    int32_t track;
    double frequency_hz, level_db;
} rd_partial_point;

typedef struct rd_bank rd_bank;

/* NULL if memory runs out. */
rd_bank *rd_bank_create(const rd_partial_model *model, double bin_hz);
void rd_bank_destroy(rd_bank *bank);

/* Takes the next frame, and gives each peak its track. */
void rd_follow_forward(rd_bank *bank, rd_peak *peaks, size_t count);

/* Where the tracks that have outlasted noise are now: at most RD_MOST_TRACKS. */
size_t rd_read_confirmed(const rd_bank *bank, rd_partial_point *points);

/* Takes all the frames that went forward, end to end, and the number of peaks in each. Drops
 * the tracks that did not last, extends the others into the past, and joins those that meet.
 * False if memory runs out. */
bool rd_follow_backward(rd_bank *bank, rd_peak *peaks, const uint32_t *counts, size_t frames);
