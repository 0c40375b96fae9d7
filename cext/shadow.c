#include "shadow.h"

#include "surface.h"

enum { COIL, CABLE, HAND, FOREARM };

/* From the tip to the cable's middle and to the forearm's, as shares of the grip. */
static const float CABLE_BACK = 0.4f, FOREARM_BACK = 1.6f;
static const float COIL_BACK = 0.5f;  /* the same for the coil, as a share of its radius */
static const float ELBOWS_M = 0.4f;   /* in front of the near edge */
static const float STEEPEST = 0.8f;   /* the sine of a stick's greatest slope */
static const float LOWEST_M = 0.005f; /* of any conductor over the copper */
/* Past a loss of about 0.4, two tips that come closer seem to move apart, and their estimates could
 * run together. So for tips that are close, the loss levels off at this. */
static const float DEEPEST_CLOSE = 0.35f;
/* That limit grows with their distance, up to what a hand right beside a tip takes. */
static const float DEEPEST_PER_M = 5.0f, DEEPEST = 0.7f;
/* A stick that is held aside seems to be at least this high, and mostly twice that. */
static const float ASIDE_M = 0.15f;

void rd_shadow_init(rd_shadow *shadow, const rd_surface surfaces[RD_STICKS],
                    const float shape[RD_SHAPE]) {
    float grip_m = expf(shape[RD_LOG_GRIP]), coil_m = expf(shape[RD_LOG_COIL]);
    float hand_m = expf(shape[RD_LOG_HAND]);
    *shadow = (rd_shadow){
        .surfaces = surfaces,
        .back_m = {COIL_BACK * coil_m, CABLE_BACK * grip_m, grip_m, FOREARM_BACK * grip_m},
        .radii_m = {coil_m, expf(shape[RD_LOG_CABLE]), hand_m, hand_m},
        .strength = shape[RD_STRENGTH],
        .standoff_m = expf(shape[RD_LOG_STANDOFF]),
        .elbow_m = shape[RD_ELBOW],
        .pitch = shape[RD_PITCH],
        .pitch_per_m = shape[RD_PITCH_PER_M],
    };
}

/* ---- Where the player is ---- */

/* The unit vector from a tip to its hand. A stick points away from its elbow, and tilts up as its
 * tip rises. */
static v4 shaft_of(const rd_shadow *s, int stick, v4 tip_m) {
    float x = s->surfaces->width_m / 2 + (stick ? s->elbow_m : -s->elbow_m) - tip_m[RD_X];
    float y = -ELBOWS_M - tip_m[RD_Y];
    float rise = rd_clamp(s->pitch - s->pitch_per_m * tip_m[RD_Z], -STEEPEST, STEEPEST);
    float level = sqrtf((1 - rise * rise) / (x * x + y * y));
    return (v4){level * x, level * y, rise, 0};
}

/* One side's conductors, from the middle of the copper. */
typedef struct {
    v4 x_m, y_m, height_m;
} side;

static side side_of(const rd_shadow *s, int stick, v4 tip_m) {
    v4 shaft = shaft_of(s, stick, tip_m);
    return (side){
        tip_m[RD_X] - s->surfaces->width_m / 2 + s->back_m * shaft[RD_X],
        tip_m[RD_Y] - s->surfaces->depth_m / 2 + s->back_m * shaft[RD_Y],
        v4_max(tip_m[RD_Z] + s->standoff_m + s->back_m * shaft[RD_Z], v4_all(LOWEST_M)),
    };
}

/* ---- The field ---- */

/* Row i has the potentials on the second side of a unit charge on the first side's conductor i,
 * less its image's. The radii soften them, which keeps the whole matrix positive definite even
 * where two conductors overlap. */
static m4 potentials(const rd_shadow *s, const side *from, const side *to) {
    v4 soft = 0.5f * s->radii_m * s->radii_m;
    m4 m;
    for (int i = 0; i < 4; i++) {
        v4 x = to->x_m - from->x_m[i], y = to->y_m - from->y_m[i];
        v4 z = to->height_m - from->height_m[i];
        v4 direct = x * x + y * y + z * z + soft + soft[i];
        m.row[i] = 1 / v4_sqrt(direct) - 1 / v4_sqrt(direct + 4 * from->height_m[i] * to->height_m);
    }
    return m;
}

/* A strip at 1, and one that rises by 1 from edge to edge, under a blur. */
typedef struct {
    v4 flat, sloped;
} strip;

static strip blurred(v4 from_middle_m, float size_m, v4 blur_m) {
    v4 low = from_middle_m + size_m / 2, high = from_middle_m - size_m / 2, blur2 = blur_m * blur_m;
    v4 per_low = 0.5f / v4_sqrt(low * low + blur2), per_high = 0.5f / v4_sqrt(high * high + blur2);
    v4 flat = low * per_low - high * per_high;
    return (strip){flat, (from_middle_m * flat + blur2 * (per_low - per_high)) * (1 / size_m)};
}

/* Row i has conductor i's coupling to copper that covers the plate as 1, u, v or u v. Seen from
 * a height, the copper is blurred by Poisson's kernel. These two blurs, in multiples of the height,
 * match that within 0.4% and treat x and y apart. */
static m4 couplings(const rd_shadow *s, const side *of) {
    static const float BLURS[] = {1.16f, 6.3f}, WEIGHTS[] = {0.754f, 0.246f};
    m4 m = {0};
    for (int n = 0; n < 2; n++) {
        strip x = blurred(of->x_m, s->surfaces->width_m, BLURS[n] * of->height_m);
        strip y = blurred(of->y_m, s->surfaces->depth_m, BLURS[n] * of->height_m);
        m.row[0] += WEIGHTS[n] * x.flat * y.flat, m.row[1] += WEIGHTS[n] * x.sloped * y.flat;
        m.row[2] += WEIGHTS[n] * x.flat * y.sloped, m.row[3] += WEIGHTS[n] * x.sloped * y.sloped;
    }
    return m4_transposed(m);
}

/* A stick that is high and off the edge is where it was while the other was calibrated, so the map
 * holds its shadow already. Returns the share that the map does not. */
static float unmapped(const rd_surface *surface, v4 tip_m) {
    float off = v4_across(tip_m - rd_surface_confine(surface, tip_m)) / surface->margin_m;
    return 1 - rd_min(off, 1) * rd_clamp(tip_m[RD_Z] / ASIDE_M - 1, 0, 1);
}

RD_HOT void rd_shadow_cast(const rd_shadow *s, const v4 tips_m[RD_STICKS], v4 losses[RD_STICKS]) {
    side sides[RD_STICKS];
    m4 within[RD_STICKS], across[RD_STICKS], coupling[RD_STICKS];
    for (int n = 0; n < RD_STICKS; n++) {
        sides[n] = side_of(s, n, rd_surface_limit(&s->surfaces[n], tips_m[n]));
        within[n] = potentials(s, &sides[n], &sides[n]);
        coupling[n] = couplings(s, &sides[n]);
    }
    across[0] = potentials(s, &sides[0], &sides[1]), across[1] = m4_transposed(across[0]);

    v4 apart_m = (tips_m[0] - tips_m[1]) * (v4){1, 1, 1, 0};
    float deepest =
        rd_clamp(sqrtf(v4_dot(apart_m, apart_m)) * DEEPEST_PER_M, DEEPEST_CLOSE, DEEPEST);

    /* The coil is at one volt, and all else at none. Its own side is eliminated first. */
    for (int own = 0, other = 1; own < RD_STICKS; own++, other--) {
        m4 capacitance = m4_inverse(within[own]), answer, screened;
        for (int i = 0; i < 4; i++) {
            answer.row[i] = -m4_times(&capacitance, across[other].row[i]);
            screened.row[i] = within[other].row[i] + m4_times(&across[own], answer.row[i]);
        }
        screened = m4_inverse(screened);
        v4 alone = capacitance.row[COIL];
        v4 drawn = -m4_times(&screened, m4_times(&across[own], alone));

        m4 mix;
        memcpy(&mix, s->surfaces[own].mix, sizeof mix);
        v4 change =
            m4_times(&coupling[other], drawn) + m4_times(&coupling[own], m4_times(&answer, drawn));
        float whole = v4_sum(m4_times(&mix, m4_times(&coupling[own], alone)));
        v4 loss = m4_times(&mix, change) * (-unmapped(&s->surfaces[other], tips_m[other]) / whole);
        losses[own] = loss / sqrtf(sqrtf(1 + rd_square(rd_square(v4_sum(loss) * (1 / deepest)))));
        if (!isfinite(v4_sum(losses[own]))) losses[own] = v4_all(0); /* a shape that no body has */
    }
}

/* ---- Both sticks with no filter ---- */

/* Each pass leaves about a third of the error, unless the sticks all but touch. */
enum { PASSES = 8 };

void rd_shadow_locate_all(const rd_surface *surfaces, const float *shape, const float *antennas,
                          float *positions_m, size_t count) {
    rd_shadow shadow;
    rd_shadow_init(&shadow, surfaces, shape);
    for (size_t n = 0; n < count; n++, antennas += RD_STICKS * RD_ANTENNAS) {
        v4 amplitudes[RD_STICKS], tips_m[RD_STICKS], losses[RD_STICKS];
        memcpy(amplitudes, antennas, sizeof amplitudes);
        for (int s = 0; s < RD_STICKS; s++)
            tips_m[s] = rd_surface_locate(&surfaces[s], amplitudes[s]);
        for (int pass = 0; pass < PASSES; pass++) {
            rd_shadow_cast(&shadow, tips_m, losses);
            for (int s = 0; s < RD_STICKS; s++) {
                v4 alone = rd_unshadowed(&surfaces[s], amplitudes[s], shadow.strength * losses[s]);
                tips_m[s] = rd_surface_refine(&surfaces[s], alone, tips_m[s]);
            }
        }
        for (int s = 0; s < RD_STICKS; s++, positions_m += RD_AXES)
            memcpy(positions_m, &tips_m[s], RD_AXES * sizeof(float));
    }
}
