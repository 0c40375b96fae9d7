#include "demodulator.h"

/* Converters saturate a little under 1; the top code of 8-bit audio is 0.992. */
static const float FULL_SCALE = 0.99f;

void rd_demodulator_init(rd_demodulator *d, const rd_design *design,
                         const rd_carrier carriers[RD_STICKS]) {
    memset(d, 0, sizeof *d);
    d->design = design;
    d->carriers = carriers;
    d->filled = design->taps - design->decimation;
    d->span = (design->taps + design->decimation - 1) / design->decimation;
    d->blank_frames = d->span;
    for (int s = 0; s < RD_STICKS; s++) {
        const rd_carrier_design *carrier = &design->carriers[s];
        d->phase_step[s] = design->decimation % carriers[s].period;
        for (uint32_t k = 0; k < design->taps / 2; k++) {
            double from_middle = k - 0.5 * (design->taps - 1);
            double angle = RD_TAU * carrier->frequency_hz / design->sample_rate_hz * from_middle;
            double gain = 2 * carrier->low_pass[k]; /* a real sine is half in each sideband */
            d->taps[k][s].re = v4_all((float)(gain * cos(angle)));
            d->taps[k][s].im = v4_all((float)(-gain * sin(angle)));
        }
    }
}

size_t rd_demodulator_feed(rd_demodulator *d, const float *input, size_t samples) {
    const rd_design *design = d->design;
    const uint32_t *channel = design->antenna_channels;
    size_t room = design->taps - d->filled, taken = samples < room ? samples : room;
    v4 *to = d->window + d->filled;
    bool in_order = channel[0] == 0 && channel[1] == 1 && channel[2] == 2 && channel[3] == 3;
    if (in_order && design->input_channels == RD_ANTENNAS)
        memcpy(to, input, taken * sizeof *to);
    else
        for (size_t n = 0; n < taken; n++)
            to[n] = rd_antennas_of(design, input + n * design->input_channels);
    d->filled += (uint32_t)taken;
    return taken;
}

static void band_pass(rd_demodulator *d, rd_frame *frame) {
    uint32_t taps = d->design->taps;
    rd_baseband sums[RD_STICKS] = {0};
    for (uint32_t k = 0; k < taps / 2; k++) {
        v4 older = d->window[k], newer = d->window[taps - 1 - k];
        for (int s = 0; s < RD_STICKS; s++) {
            sums[s].re += d->taps[k][s].re * (older + newer);
            sums[s].im += d->taps[k][s].im * (older - newer);
        }
    }
    /* Downsampling leaves each carrier at an alias, which this turns down to 0 Hz. */
    for (int s = 0; s < RD_STICKS; s++) {
        const rd_carrier *carrier = &d->carriers[s];
        rd_phasor turn = carrier->cycle[d->phase_index[s]];
        frame->carriers[s].re = sums[s].re * turn.re + sums[s].im * turn.im;
        frame->carriers[s].im = sums[s].im * turn.re - sums[s].re * turn.im;
        d->phase_index[s] += d->phase_step[s];
        if (d->phase_index[s] >= carrier->period) d->phase_index[s] -= carrier->period;
    }
}

/* The covariance of the new samples once the notch has had them, and each antenna's peak. */
static m4 survey(const rd_demodulator *d, v4 *peak) {
    const rd_design *design = d->design;
    const float *notch = design->notch;
    const v4 *x = d->window + design->taps - design->decimation;
    v4 own = {0}, next = {0}, opposite = {0}; /* products of antennas 0, 1 and 2 apart */
    v4_mask loudest = {0}; /* magnitudes order as their bits do, with NaN above them all */
    for (const v4 *end = x + design->decimation; x < end; x++) {
        v4 r = notch[0] * (x[0] - x[-5]) + notch[1] * (x[-1] - x[-4]) + notch[2] * (x[-2] - x[-3]);
        own += r * r;
        next += r * (v4){r[1], r[2], r[3], r[0]};
        opposite += r * (v4){r[2], r[3], r[0], r[1]};
        v4_mask size = (v4_mask)v4_abs(x[0]);
        for (int a = 0; a < RD_ANTENNAS; a++)
            loudest[a] = size[a] > loudest[a] ? size[a] : loudest[a];
    }
    *peak = (v4)loudest;
    float mean = 1.0f / (float)design->decimation;
    own *= mean, next *= mean, opposite *= mean;
    return (m4){{{own[0], next[0], opposite[0], next[3]},
                 {next[0], own[1], next[1], opposite[1]},
                 {opposite[0], next[1], own[2], next[2]},
                 {next[3], opposite[1], next[2], own[3]}}};
}

RD_HOT bool rd_demodulator_frame(rd_demodulator *d, rd_frame *frame) {
    const rd_design *design = d->design;
    if (d->filled < design->taps) return false;

    band_pass(d, frame);
    m4 newer = survey(d, &frame->peak);
    /* The band-pass reaches back into the frame before, so its interference counts too. */
    for (int a = 0; a < RD_ANTENNAS; a++)
        frame->broadband.row[a] = 0.5f * (newer.row[a] + d->older_broadband.row[a]);
    d->older_broadband = newer;

    /* No filter here has feedback, so a bad sample is gone once it leaves the window.
     * The extra frame is for the older broadband. */
    if (!v4_every(frame->peak < FULL_SCALE)) d->clipped_frames = d->span + 1;
    if (v4_sum(frame->peak) == 0) d->blank_frames = d->span + 1;
    frame->clipped = d->clipped_frames > 0;
    frame->usable = d->clipped_frames == 0 && d->blank_frames == 0;
    if (d->clipped_frames) d->clipped_frames--;
    if (d->blank_frames) d->blank_frames--;

    d->filled = design->taps - design->decimation;
    memmove(d->window, d->window + design->decimation, d->filled * sizeof(v4));
    return true;
}
