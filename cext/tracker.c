#include "tracker.h"

#include "noise.h"

/* How far one axis leans on the others' estimates; see rd_surface_fix. At 1 their errors
 * would be taken at face value, and a sudden move along one would disturb the rest. */
static const float RELIANCE = 0.13f, HELD_PRIOR = 1e-3f;

/* A bounce takes about this long. It changes the velocity by about this share of the impact
 * speed, give or take the next, and then the hand pulls by some multiple of it per second. */
static const float BOUNCE_S = 0.0055f;
static const float BOUNCE_SHARE = 1.1f, BOUNCE_SIGMA = 0.5f, BOUNCE_PULL_PER_S = 5.0f;
static const float BOUNCE_WHACK_PROBABILITY = 0.4f;
static const float SLOWEST_BOUNCE_M_S = 0.1f;
static const float ALOFT_M = 0.002f; /* a stick must rise this far to bounce again */

/* A measured position may leave the recent ones by this much noise, and this much motion. */
static const float JUMP_SIGMAS = 5.0f;
static const float JUMP_M_S = 12.0f;
static const float USUAL_OFFSET_SHARE = 0.3f;
/* The filter takes this long to forget that a stick was off the edge. */
static const float RETURNING_S = 0.02f;
/* Within this, it is straight to a thirtieth of a millimetre. */
static const float STRAIGHT_M = 0.0015f;
/* The first position comes from smoothed amplitudes, which lag a moving stick. */
static const float START_SIGMA_M = 0.03f;

void rd_tracker_init(rd_tracker *t, const rd_design *design, const rd_surface *surface,
                     float frame_s) {
    *t = (rd_tracker){.design = design, .surface = surface, .frame_s = frame_s};
    rd_imm_init(&t->imm, &design->motion, frame_s);
}

void rd_tracker_start(rd_tracker *t, v4 amplitude) {
    if (t->design->published)
        rd_published_start(&t->published, &t->design->motion, t->surface, amplitude);
    else
        rd_imm_start(&t->imm, rd_surface_locate(t->surface, amplitude),
                     v4_all(START_SIGMA_M * START_SIGMA_M));
    t->read_at_m = v4_all(INFINITY);
    t->usual_offset_m = v4_all(0);
    t->bouncing_s = t->aside_s = 0;
    t->aloft = false;
}

/* No model of a hand explains the foam, but we know where the foam is. */
static void bounce(rd_tracker *t, const rd_estimate *e) {
    float height_m = e->position_m[RD_Z] - t->floor_m, speed_m_s = -e->velocity_m_s[RD_Z];
    if (t->aloft && height_m <= 0 && speed_m_s > SLOWEST_BOUNCE_M_S) {
        t->impact_m_s = speed_m_s;
        t->bouncing_s = BOUNCE_S;
        rd_imm_favour_whack(&t->imm, BOUNCE_WHACK_PROBABILITY);
    }
    t->aloft = !e->aside && height_m > (t->aloft ? 0 : ALOFT_M);
    if (t->bouncing_s <= 0) return;

    t->bouncing_s -= t->frame_s;
    float share = t->frame_s / BOUNCE_S;
    float sigma = BOUNCE_SIGMA * t->impact_m_s, pull = BOUNCE_PULL_PER_S * t->impact_m_s;
    rd_imm_push(&t->imm, share * BOUNCE_SHARE * t->impact_m_s, share * sigma * sigma,
                share * pull * pull);
}

/* The map is read afresh only once the stick has left the last place at which it was. */
static rd_response response_at(rd_tracker *t, v4 at) {
    v4 moved_m = at - t->read_at_m;
    if (!v4_every(v4_abs(moved_m) < STRAIGHT_M)) {
        t->read_at_m = at;
        return t->response = rd_surface_response(t->surface, at);
    }
    rd_response response = t->response;
    for (int axis = 0; axis < RD_AXES; axis++)
        response.amplitude += moved_m[axis] * response.slope[axis];
    return response;
}

typedef struct {
    v4 unexplained;
    float height_m, weight;
} measurement;

/* It has no weight if it cannot be believed. */
static measurement measure(rd_tracker *t, v4 amplitude, const m4 *noise, v4 expected_m,
                           v4 prior_m2) {
    /* Past the margin the field folds back, so a stick is held there and the rest is fitted. */
    v4 at = rd_surface_limit(t->surface, expected_m);
    v4_mask held = (v4_mask){-1, -1, 0, 0} & (at != expected_m);
    rd_response response = response_at(t, at);
    m4 covariance = *noise;
    float wobble = t->surface->wobble_variance * RD_WOBBLE_S / t->frame_s;
    v4 unknown = v4_load(t->surface->unknown) * v4_sum(response.amplitude);
    for (int a = 0; a < RD_ANTENNAS; a++) covariance.row[a] += wobble + unknown[a] * unknown;
    m4 precision = m4_inverse(covariance);
    rd_fix fix = rd_surface_fix(&response, amplitude, &precision,
                                v4_select(held, HELD_PRIOR * prior_m2, prior_m2), RELIANCE);
    v4_mask outwards = held & (fix.offset_m * (expected_m - at) > 0);
    fix.offset_m = v4_select(outwards, v4_all(0), fix.offset_m);

    v4 unexplained = amplitude - response.amplitude - fix.offset_m[RD_Z] * response.slope[RD_Z];
    fix.offset_m += at - expected_m;
    v4 jump_m = fix.offset_m - t->usual_offset_m;
    v4 most_m = JUMP_SIGMAS * v4_sqrt(fix.variance_m2 + prior_m2) + JUMP_M_S * t->frame_s;
    if (!v4_every(v4_abs(jump_m) < most_m)) return (measurement){0};
    t->usual_offset_m += USUAL_OFFSET_SHARE * jump_m;

    v4 measured_m = expected_m + fix.offset_m;
    rd_imm_update(&t->imm, measured_m, fix.variance_m2);
    return (measurement){unexplained, measured_m[RD_Z], 1 / fix.variance_m2[RD_Z]};
}

/* Off an edge the signal falls as it does with height, so a stick that comes in seems to swoop. */
static bool is_aside(rd_tracker *t, v4 position_m) {
    v4 beyond_m = v4_abs(position_m - rd_surface_confine(t->surface, position_m));
    bool off =
        t->surface->folds && rd_max(beyond_m[RD_X], beyond_m[RD_Y]) > t->surface->margin_m / 2;
    t->aside_s = off ? RETURNING_S : rd_max(t->aside_s - t->frame_s, 0);
    return t->aside_s > 0;
}

static rd_estimate step_published(rd_tracker *t, const v4 *amplitude) {
    rd_published_predict(&t->published);
    if (amplitude) rd_published_update(&t->published, t->surface, *amplitude);
    rd_estimate estimate = rd_published_estimate(&t->published, t->surface);
    estimate.weight = amplitude != NULL;
    return estimate;
}

rd_estimate rd_tracker_step(rd_tracker *t, const v4 *amplitude, const m4 *noise) {
    if (t->design->published) return step_published(t, amplitude);
    v4 expected_m, prior_m2;
    rd_imm_predict(&t->imm, &expected_m, &prior_m2);
    measurement measured =
        amplitude ? measure(t, *amplitude, noise, expected_m, prior_m2) : (measurement){0};
    rd_estimate estimate = rd_imm_estimate(&t->imm);
    estimate.unexplained = measured.unexplained;
    estimate.measured_m = measured.height_m;
    estimate.weight = measured.weight;
    estimate.aside = is_aside(t, estimate.position_m);
    bounce(t, &estimate);
    return estimate;
}
