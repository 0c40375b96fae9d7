#include "stick.h"

/* A path is extrapolated across a gap for this long at most. */
static const float LONGEST_COAST_S = 0.008f;

void rd_stick_init(rd_stick *stick, int index, const rd_design *design, const rd_tuning *tuning) {
    *stick = (rd_stick){
        .tuning = tuning,
        .index = index,
        .frame_s = (float)design->decimation / (float)design->sample_rate_hz,
        .delay_s = rd_demodulator_delay_s(design),
    };
    rd_noise_init(&stick->noise, design, index, &tuning->surfaces[index]);
    rd_phase_init(&stick->phase, stick->frame_s);
    rd_tracker_init(&stick->tracker, design, &tuning->surfaces[index], stick->frame_s);
    rd_stick_lose(stick);
}

void rd_stick_lose(rd_stick *stick) {
    const rd_tuning *tuning = stick->tuning;
    rd_presence_init(&stick->presence, &tuning->surfaces[stick->index], tuning->range_m,
                     stick->frame_s);
    rd_whack_init(&stick->detector, stick->frame_s);
    stick->tracking = false;
    stick->unsure_s = 0;
}

/* Reads the amplitude and its noise from the frame. False if they cannot be believed. */
static bool listen(rd_stick *stick, const rd_frame *frame, rd_frame_noise *noise) {
    if (!frame->usable) return false;
    *noise = rd_noise_assess(&stick->noise, &frame->broadband, stick->phase.offset_units);
    rd_reading reading = rd_phase_read(&stick->phase, frame->carriers[stick->index],
                                       noise->sum_variance, noise->trust);
    rd_noise_learn(&stick->noise, &frame->broadband, reading.quadrature, noise->trust);
    if (reading.slipped) return false;
    stick->amplitude = reading.amplitude;
    rd_presence_follow(&stick->presence, reading.amplitude, noise->sum_variance, noise->trust);
    return true;
}

RD_HOT rd_outcome rd_stick_step(rd_stick *stick, const rd_frame *frame, rd_position *position,
                                rd_whack *whack) {
    rd_frame_noise noise;
    bool heard = listen(stick, frame, &noise);
    if (!stick->tracking) {
        if (!heard || !stick->presence.present) return RD_ABSENT;
        rd_tracker_start(&stick->tracker, stick->presence.amplitude);
        stick->tracking = true;
    }

    rd_estimate estimate;
    bool measured = rd_tracker_step(&stick->tracker, heard ? &stick->amplitude : NULL,
                                    &noise.covariance, &estimate);
    stick->unsure_s = rd_max(stick->unsure_s + (measured ? -stick->frame_s : stick->frame_s), 0);
    bool finite = isfinite(v4_sum(estimate.position_m + estimate.velocity_m_s));
    if (!finite || !stick->presence.present || stick->unsure_s > LONGEST_COAST_S) {
        rd_stick_lose(stick);
        return RD_ABSENT;
    }

    estimate = rd_estimate_after(estimate, stick->delay_s);
    memcpy(position->position_m, &estimate.position_m, sizeof position->position_m);
    memcpy(position->velocity_m_s, &estimate.velocity_m_s, sizeof position->velocity_m_s);
    memcpy(position->modes, estimate.modes, sizeof position->modes);
    memcpy(position->antennas, &stick->amplitude, sizeof position->antennas);

    const rd_tuning *tuning = stick->tuning;
    return rd_whack_detect(&stick->detector, &tuning->whack,
                           tuning->surfaces[stick->index].tolerance_m, &estimate,
                           stick->unsure_s == 0, whack)
               ? RD_WHACKED
               : RD_MOVED;
}
