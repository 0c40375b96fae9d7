/* Band-pass and downsample: four antennas in, one frame out for every `decimation` samples.
 *
 * Each carrier has a complex band-pass filter, evaluated only at the samples that are kept.
 * Beside them a notch filter removes both carriers; what it leaves is interference. */
#pragma once

#include "carrier.h"
#include "vector.h"

typedef struct {
    v4 re, im;
} rd_baseband; /* one carrier on the four antennas */

typedef struct {
    rd_baseband carriers[RD_STICKS];
    m4 broadband; /* the antennas' covariance per sample, carriers and hum apart */
    v4 peak;
    bool clipped; /* a sample under the filters was at full scale, or not a number */
    bool usable;  /* neither clipped nor digitally silent */
} rd_frame;

typedef struct {
    v4 window[RD_MAX_TAPS];
    rd_baseband taps[RD_MAX_TAPS / 2][RD_STICKS]; /* the older half; the newer is its conjugate */
    m4 older_broadband;
    const rd_design *design;
    const rd_carrier *carriers;
    uint32_t phase_index[RD_STICKS], phase_step[RD_STICKS];
    uint32_t filled;
    uint32_t span;                         /* the frames that one sample reaches */
    uint32_t clipped_frames, blank_frames; /* still to come */
} rd_demodulator;

void rd_demodulator_init(rd_demodulator *demodulator, const rd_design *design,
                         const rd_carrier carriers[RD_STICKS]);

/* Takes samples up to the end of the frame, and returns how many it took. */
size_t rd_demodulator_feed(rd_demodulator *demodulator, const float *input, size_t samples);

/* False until a frame is complete. */
bool rd_demodulator_frame(rd_demodulator *demodulator, rd_frame *frame);

static inline v4 rd_antennas_of(const rd_design *design, const float *sample) {
    const uint32_t *channel = design->antenna_channels;
    return (v4){sample[channel[0]], sample[channel[1]], sample[channel[2]], sample[channel[3]]};
}

/* The frame describes the middle of the filter, which is this far behind the newest sample. */
static inline float rd_demodulator_delay_s(const rd_design *design) {
    return 0.5f * (float)(design->taps - 1) / (float)design->sample_rate_hz;
}
