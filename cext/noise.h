/* The covariance of the noise on one carrier's four amplitudes, frame by frame.
 *
 * The floor is measured in the carrier's own band, in quadrature to it. On top comes any
 * burst: interference is broadband and gesture is not, so power that appears between the
 * carriers is noise inside them too. A burst from one source has one pattern across the
 * antennas, and the covariance lets the tracker see past it.
 *
 * A tone within some tens of hertz of the carrier cannot be taken out. It shakes the phase as much
 * as the amplitude, so it is measured there, as wobble. */
#pragma once

#include "average.h"
#include "demodulator.h"

/* Wobble keeps its sign for about this long, so it weighs as that many frames of noise. */
#define RD_WOBBLE_S 0.012f

typedef struct {
    m4 floor;
    v4 last_quadrature;
    float broadband_floor; /* power per sample, summed over the antennas */
    float per_difference;  /* from the variance of a difference of frames to that of a frame */
    float per_sample;      /* from the variance of white samples to that of a frame */
    float least_variance;
    rd_average average;
    float slow_along, slow_across; /* the antennas' sums, smoothed */
    float slow_share, lag;         /* of each frame in those; and the steady error of the phase */
    float shaking;                 /* the variance of the slow quadrature */
} rd_noise;

typedef struct {
    m4 covariance;
    float sum_variance; /* of the four amplitudes added, wobble apart */
    float trust;        /* 1 when quiet, and towards 0 in a burst */
} rd_frame_noise;

void rd_noise_init(rd_noise *noise, const rd_design *design, int stick, const rd_surface *surface);

/* The offsets are the unit phasors that the antennas are read along. */
rd_frame_noise rd_noise_assess(rd_noise *noise, const m4 *broadband, rd_baseband offsets);
void rd_noise_learn(rd_noise *noise, const m4 *broadband, v4 amplitude, v4 quadrature, float trust);

/* Slow interference on one antenna, as the variance of a frame's white noise that is as bad. */
float rd_noise_wobble(const rd_noise *noise);

/* Of one antenna in one frame, bursts apart. */
static inline float rd_noise_variance(const rd_noise *noise) {
    return v4_sum(m4_diagonal(&noise->floor)) / RD_ANTENNAS;
}
