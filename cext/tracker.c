#include "tracker.h"

#include "surface.h"

/* How far one axis leans on the others' estimates; see rd_surface_fix. At 1 their errors
 * would be taken at face value, and a sudden move along one would disturb the rest. */
static const float RELIANCE = 0.13f;
/* Wobble keeps its sign for about this long, so it weighs as that many frames of noise. */
static const float WOBBLE_S = 0.012f;

/* A bounce takes about this long. It changes the velocity by about this share of the impact
 * speed, give or take the next, and then the hand pulls by some multiple of it per second. */
static const float BOUNCE_S = 0.0055f;
static const float BOUNCE_SHARE = 1.1f, BOUNCE_DOUBT = 0.5f, BOUNCE_PULL_PER_S = 5.0f;
static const float BOUNCE_WHACK_PROBABILITY = 0.4f;
static const float SLOWEST_BOUNCE_M_S = 0.1f;
static const float ALOFT_M = 0.002f; /* a stick must rise this far to bounce again */

/* A measured position may leave the recent ones by this much noise, and this much motion. */
static const float JUMP_SIGMAS = 5.0f;
static const float JUMP_M_S = 12.0f;
static const float USUAL_OFFSET_SHARE = 0.3f;
/* The first position comes from smoothed amplitudes, which lag a moving stick. */
static const float START_DOUBT_M = 0.03f;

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
                     v4_all(START_DOUBT_M * START_DOUBT_M));
    t->usual_offset_m = v4_all(0);
    t->bouncing_s = 0;
    t->aloft = false;
}

/* No model of a hand explains the foam, but we know where the foam is. */
static void bounce(rd_tracker *t, const rd_estimate *e) {
    float height_m = e->position_m[RD_Z], speed_m_s = -e->velocity_m_s[RD_Z];
    if (t->aloft && height_m <= 0 && speed_m_s > SLOWEST_BOUNCE_M_S) {
        t->impact_m_s = speed_m_s;
        t->bouncing_s = BOUNCE_S;
        rd_imm_favour_whack(&t->imm, BOUNCE_WHACK_PROBABILITY);
    }
    t->aloft = height_m > (t->aloft ? 0 : ALOFT_M);
    if (t->bouncing_s <= 0) return;

    t->bouncing_s -= t->frame_s;
    float share = t->frame_s / BOUNCE_S;
    float doubt = BOUNCE_DOUBT * t->impact_m_s, pull = BOUNCE_PULL_PER_S * t->impact_m_s;
    rd_imm_push(&t->imm, share * BOUNCE_SHARE * t->impact_m_s, share * doubt * doubt,
                share * pull * pull);
}

static bool measure(rd_tracker *t, v4 amplitude, const m4 *noise, v4 expected_m, v4 doubt_m2) {
    v4 at = rd_surface_confine(t->surface, expected_m);
    rd_response response = rd_surface_response(t->surface, at);
    m4 covariance = *noise;
    for (int a = 0; a < RD_ANTENNAS; a++)
        covariance.row[a] += t->surface->wobble_variance * WOBBLE_S / t->frame_s;
    m4 precision = m4_inverse(covariance);
    rd_fix fix = rd_surface_fix(&response, amplitude, &precision, doubt_m2, RELIANCE);

    v4 jump_m = fix.offset_m - t->usual_offset_m;
    v4 most_m = JUMP_SIGMAS * v4_sqrt(fix.variance_m2 + doubt_m2) + JUMP_M_S * t->frame_s;
    if (!v4_every(v4_abs(jump_m) < most_m)) return false;
    t->usual_offset_m += USUAL_OFFSET_SHARE * jump_m;

    rd_imm_update(&t->imm, at + fix.offset_m, fix.variance_m2);
    return true;
}

bool rd_tracker_step(rd_tracker *t, const v4 *amplitude, const m4 *noise, rd_estimate *estimate) {
    if (t->design->published) {
        rd_published_predict(&t->published);
        if (amplitude) rd_published_update(&t->published, t->surface, *amplitude);
        *estimate = rd_published_estimate(&t->published, t->surface);
        return amplitude != NULL;
    }
    v4 expected_m, doubt_m2;
    rd_imm_predict(&t->imm, &expected_m, &doubt_m2);
    bool measured = amplitude && measure(t, *amplitude, noise, expected_m, doubt_m2);
    *estimate = rd_imm_estimate(&t->imm);
    bounce(t, estimate);
    return measured;
}
