/* The conductor follower's default model, as a particle filter. Each stroke is modelled on its own,
 * and is likely to resemble the one a bar before. It never runs on the audio thread.
 *
 * The height goes from one low point over a top to the next, along |sin(pi phase)|^shape, leaning
 * by `skew`. Shape 2 is a sine, and 1 a bounce. Each sideways axis goes from one beat's place to
 * the next along a curve. All these places are linear, so each particle has a Kalman filter for
 * each axis, and only time and shape are sampled. A particle may be held at a low point or a top.
 *
 * This header is also the cffi declaration, so it holds no macros. Python resamples the particles,
 * and remembers the past bars. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    RD_HAND_AXES = 3, /* the height, and then the two sideways axes */
    RD_TERMS = 4,     /* of a stroke along one axis: its start, end, bulge and twist */
    RD_FORM = 10, /* numbers that describe a stroke: the skew, and each axis's last three terms */
    RD_LAGS = 4
};

typedef struct {
    float means[RD_TERMS], covariance[RD_TERMS][RD_TERMS];
} rd_axis_filter;

typedef struct {
    float phase, log_hz, hz, drift, shape, skew;
    bool held, rising;
    float since_s, left_s;    /* the last low point; and to the next */
    float gains[3][RD_TERMS]; /* of each term, in the height, its velocity and a sideways place */
    float fit;                /* the newest sample's log-likelihood */
    float last_log_s, last_form[RD_FORM]; /* of its last whole stroke; the length is NaN if none */
    rd_axis_filter axes[RD_HAND_AXES];
} rd_particle;

/* What a stroke should be like, if it resembles the one so many beats before. The chances are all
 * 0 until a stroke has been seen. */
typedef struct {
    double chances[RD_LAGS], means[RD_LAGS][RD_FORM], spreads[RD_LAGS][RD_FORM];
} rd_forecast;

/* A value that was not measured is NaN. */
typedef struct {
    float place_m[RD_HAND_AXES], noise_m[RD_HAND_AXES], velocity_m_s, noise_m_s;
} rd_hand_sample;

typedef struct {
    /* Python sets these. */
    uint64_t random;
    float slowest_hz, fastest_hz;
    rd_forecast this_length, next_length, next_form;
    bool has_seen_a_bar;

    float size_m, travel_m, speed_m_s; /* the usual stroke's height and width; the speed now */
    double step_s, side_due_s;
    float sides_m[RD_HAND_AXES - 1]; /* where the hand was last seen; NaN at first */
    float period_s, height_m, held;  /* the particles' means */
} rd_strokes;

/* Completes new particles, whose phase and log_hz are set, for a hand that has lately spanned
 * size_m above low_m. */
void rd_strokes_start(rd_strokes *model, rd_particle *particles, size_t count, float low_m,
                      float size_m);

void rd_strokes_move(rd_strokes *model, rd_particle *particles, size_t count, double step_s);

/* Updates the Kalman filters, and gives each particle its fit. */
void rd_strokes_weigh(rd_strokes *model, rd_particle *particles, size_t count,
                      const rd_hand_sample *sample);

/* Updates the model's means. The weights add to 1. */
void rd_strokes_average(rd_strokes *model, const rd_particle *particles, size_t count,
                        const double *weights);
