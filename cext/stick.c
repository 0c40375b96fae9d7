#include "stick.h"

#include "surface.h"

/* A path is extrapolated across a gap for this long at most. */
static const float LONGEST_COAST_S = 0.008f;
/* A foam that is in doubt is taken to be this many sigmas lower, so that no whack comes early.
 * A stroke may be early by the next, in height and in time. */
static const float FLOOR_SIGMAS = 2.0f, EARLY_M = 0.004f, EARLY_S = 0.006f;
/* However unsure the shadow is, a stick that seems to rise by this much more has been lifted. */
static const float MOST_STRAY_M = 0.012f;
/* The uncertainty changes slowly from place to place, so it is looked up once in so many moments.
 */
static const uint32_t MOMENTS_TO_A_LOOK_UP = 16;

void rd_stick_init(rd_stick *stick, int index, const rd_design *design, const rd_tuning *tuning,
                   rd_foam *foam, const rd_stick *other) {
    *stick = (rd_stick){
        .foam = foam,
        .other = other,
        .tuning = tuning,
        .index = index,
        .frame_s = (float)design->decimation / (float)design->sample_rate_hz,
        .delay_s = rd_demodulator_delay_s(design),
    };
    rd_noise_init(&stick->noise, design, index, &tuning->surfaces[index]);
    rd_whine_init(&stick->whine, stick->frame_s);
    rd_phase_init(&stick->phase, stick->frame_s);
    rd_tracker_init(&stick->tracker, design, &tuning->surfaces[index], stick->frame_s);
    rd_contact_init(&stick->contacts, stick->frame_s, stick->delay_s);
    rd_touch_init(&stick->touch, stick->frame_s);
    rd_stick_lose(stick);
}

void rd_stick_lose(rd_stick *stick) {
    const rd_surface *surface = &stick->tuning->surfaces[stick->index];
    rd_presence_init(&stick->presence, surface, stick->tuning->range_m, stick->frame_s);
    rd_whack_init(&stick->detector, stick->frame_s);
    rd_contact_forget(&stick->contacts);
    stick->position_m = (v4){surface->width_m / 2, surface->depth_m / 2, 0, 0};
    stick->scale = rd_drift_scale(&stick->foam->drift, stick->index, stick->position_m);
    stick->loss = v4_all(0);
    stick->tracking = false;
    stick->unsure_s = 0;
}

/* Reads the amplitude from the frame, and its noise at the calibration's levels. False if they
 * cannot be believed. */
static bool read_carrier(rd_stick *stick, const rd_frame *frame, m4 *covariance) {
    rd_baseband carrier = rd_whine_remove(&stick->whine, frame->carriers[stick->index]);
    if (!frame->usable) return false;
    rd_frame_noise noise =
        rd_noise_assess(&stick->noise, &frame->broadband, stick->phase.offset_units);
    rd_reading reading = rd_phase_read(&stick->phase, carrier, noise.sum_variance, noise.trust);
    rd_noise_learn(&stick->noise, &frame->broadband, reading.amplitude, reading.quadrature,
                   noise.trust);
    rd_whine_learn(&stick->whine, reading.amplitude, reading.quadrature, reading.along,
                   rd_noise_variance(&stick->noise), noise.trust);
    if (reading.slipped) {
        rd_contact_forget(&stick->contacts);
        return false;
    }

    v4 scale = stick->scale;
    for (int a = 0; a < RD_ANTENNAS; a++)
        covariance->row[a] = scale[a] * scale * noise.covariance.row[a];
    const v4 *row = covariance->row;
    stick->amplitude = reading.amplitude;
    rd_presence_follow(&stick->presence, scale * reading.amplitude,
                       v4_sum(row[0] + row[1] + row[2] + row[3]), noise.trust);
    return true;
}

/* ---- The foam ---- */

static void look_up_foam_error(rd_stick *stick) {
    stick->foam_error = rd_drift_foam_error(&stick->foam->drift, stick->index, stick->position_m);
}

static rd_foam_band band_for(const rd_stick *stick, float speed_m_s) {
    const rd_foam_error *error = &stick->foam_error;
    float band_m = FLOOR_SIGMAS * error->sigma_m;
    float early_m = EARLY_M + EARLY_S * rd_max(speed_m_s, 0);
    rd_foam_band band = {.floor_m = rd_min(early_m - band_m, 0),
                         .ceiling_m = stick->tracker.surface->graze_m,
                         .stray_m = stick->touch.touching
                                        ? rd_min(error->falls_m * stick->loss_error, MOST_STRAY_M)
                                        : 0};
    if (error->disputed)
        band.floor_m -= error->below_m, band.ceiling_m = -error->below_m;
    else if (!stick->foam->drift.struck) /* a rest may have been a press */
        band.ceiling_m += error->above_m;
    return band;
}

void rd_stick_revise(rd_stick *stick, v4 loss) {
    const rd_surface *surface = stick->tracker.surface;
    v4 scale = rd_drift_scale(&stick->foam->drift, stick->index, stick->position_m);
    if (stick->tracking) {
        v4 read =
            rd_shadowed(surface, rd_surface_amplitude(surface, stick->position_m), stick->loss);
        v4 revised = rd_unshadowed(surface, read * scale / stick->scale, loss);
        v4 shift_m = rd_surface_refine(surface, revised, stick->position_m) - stick->position_m;
        rd_imm_shift(&stick->tracker.imm, shift_m);
        rd_whack_shift(&stick->detector, shift_m[RD_Z]);
        rd_contact_shift(&stick->contacts, shift_m);
        rd_touch_shift(&stick->touch, shift_m);
        stick->position_m += shift_m, stick->expected_m += shift_m;
        look_up_foam_error(stick);
    }
    stick->presence.amplitude *= scale / stick->scale;
    stick->scale = scale, stick->loss = loss;
}

/* Where the other stick was so many moments ago, or NULL if it is not tracked. */
static const v4 *other_at(const rd_stick *stick, uint32_t age) {
    const rd_stick *other = stick->other;
    const rd_trail *trail = &other->contacts.trail;
    if (!other->tracking) return NULL;
    return age < trail->known ? &rd_trail_at(trail, age)->position_m : &other->position_m;
}

/* Learns from the moment that has just ended. True if it shows a strike that has not sounded. */
static bool check_contact(rd_stick *stick, const rd_estimate *estimate, rd_whack *whack) {
    float awaited_s = rd_whack_awaited_s(&stick->detector);
    rd_contact contact =
        rd_contact_find(&stick->contacts, estimate, stick->tuning->whack.slowest_m_s, awaited_s);
    stick->scale = rd_drift_scale(&stick->foam->drift, stick->index, stick->position_m);
    if (stick->contacts.trail.count % MOMENTS_TO_A_LOOK_UP == 0) look_up_foam_error(stick);
    if (contact.kind == RD_NO_CONTACT) return false;

    bool struck = rd_foam_judge(stick->foam, stick->index, &contact, other_at(stick, contact.age));
    bool whacked = struck && contact.age_s < awaited_s &&
                   rd_whack_of_rebound(&stick->detector, &contact, whack);
    if (contact.kind == RD_STRIKE)
        rd_touch_note_stroke(&stick->touch, &contact, stick->detector.silent_s);
    return whacked;
}

/* ---- A frame ---- */

/* False if the stick is not being tracked. */
static bool estimate(rd_stick *stick, const rd_frame *frame, rd_estimate *filtered) {
    m4 noise = {0};
    bool heard = read_carrier(stick, frame, &noise);
    if (!stick->tracking) {
        if (!heard || !stick->presence.heard) return false;
        rd_tracker_start(&stick->tracker, stick->presence.amplitude);
        look_up_foam_error(stick);
        stick->tracking = true;
    }

    v4 amplitude =
        rd_unshadowed(stick->tracker.surface, stick->scale * stick->amplitude, stick->loss);
    for (int a = 0; a < RD_ANTENNAS; a++) noise.row[a] *= 1 / rd_square(1 - v4_sum(stick->loss));
    *filtered = rd_tracker_step(&stick->tracker, heard ? &amplitude : NULL, &noise);
    /* Where the path comes in over an edge, or samples were lost, a bend in it is no corner. */
    if (filtered->aside || (heard && filtered->weight == 0)) rd_contact_forget(&stick->contacts);
    float coasted_s = filtered->weight > 0 ? -stick->frame_s : stick->frame_s;
    stick->unsure_s = rd_max(stick->unsure_s + coasted_s, 0);
    bool finite = isfinite(v4_sum(filtered->position_m + filtered->velocity_m_s));
    if (!finite || !stick->presence.heard || stick->unsure_s > LONGEST_COAST_S) {
        rd_stick_lose(stick);
        return false;
    }
    stick->position_m = filtered->position_m;
    stick->expected_m = rd_estimate_after(*filtered, stick->frame_s).position_m;
    return true;
}

static rd_outcome report(rd_stick *stick, const rd_estimate *filtered, rd_position *position,
                         rd_whack *whack) {
    rd_estimate now = rd_estimate_after(*filtered, stick->delay_s);
    rd_foam_band band = band_for(stick, -now.velocity_m_s[RD_Z]);
    stick->tracker.floor_m = band.floor_m;
    rd_outcome outcome = {.in_range = stick->presence.in_range};
    outcome.whacked = rd_whack_detect(&stick->detector, &stick->tuning->whack, band, &now,
                                      stick->unsure_s == 0 && !now.aside, whack);
    /* The thesis's filter is there for comparison, and learns nothing. */
    if (!stick->tracker.design->published && rd_trail_extend(&stick->contacts.trail, filtered))
        outcome.whacked |= check_contact(stick, filtered, whack);
    if (!outcome.in_range) return outcome;

    if (stick->in_range)
        outcome.changes[0] = rd_touch_follow(&stick->touch, &now, stick->detector.silent_s,
                                             band.stray_m, stick->contacts.slowed > 0);
    stick->shown_m = now.position_m;
    memcpy(position->position_m, &now.position_m, sizeof position->position_m);
    memcpy(position->velocity_m_s, &now.velocity_m_s, sizeof position->velocity_m_s);
    memcpy(position->modes, now.modes, sizeof position->modes);
    position->pressure = rd_touch_pressure(&stick->touch, &now, stick->tuning->full_depth_m);
    v4_store(position->antennas, stick->amplitude);
    v4_store(position->shadow, stick->loss);
    return outcome;
}

RD_HOT rd_outcome rd_stick_step(rd_stick *stick, const rd_frame *frame, rd_position *position,
                                rd_whack *whack) {
    rd_estimate filtered;
    rd_outcome outcome = {0};
    if (estimate(stick, frame, &filtered)) outcome = report(stick, &filtered, position, whack);
    if (outcome.in_range == stick->in_range) return outcome;

    rd_change_kind *change = outcome.changes;
    if (stick->touch.touching) *change++ = RD_LIFT;
    *change = outcome.in_range ? RD_ENTER : RD_LEAVE;
    rd_touch_init(&stick->touch, stick->frame_s);
    stick->in_range = outcome.in_range;
    return outcome;
}

void rd_stick_meter(const rd_stick *stick, rd_meters *meters) {
    float carrier = v4_sum(stick->presence.amplitude / stick->scale) / RD_ANTENNAS;
    meters->carriers[stick->index] = stick->tracking && stick->presence.in_range ? carrier : 0;
    meters->noise[stick->index] =
        sqrtf(rd_noise_variance(&stick->noise) + rd_noise_wobble(&stick->noise));
    meters->whines_hz[stick->index] = rd_whine_hz(&stick->whine);
}
