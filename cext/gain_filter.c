#include "gain_filter.h"

#include "corner.h"
#include "spline.h"
#include "surface.h"

#define EACH(n) for (int n = 0; n < RD_UNKNOWNS; n++)

/* In a second, a warming amplifier moves this far: all four inputs together, and one alone. */
static const float LEVEL_WANDER = 0.0016f, INPUT_WANDER = 0.0002f;
/* How far a foam's contacts may be from the usual length. */
static const float CONTACT_SIGMA_S = 0.002f;
/* In this long the foam may soften by CONTACT_SIGMA_S, and the player take another shape. */
static const float CHANGING_S = 3600;
static const float POSTURE_S = 4.0f;   /* for which a posture lasts */
static const float STEADY = 0.002f;    /* the RMS of a steady player's posture */
static const float RESTLESS_S = 20.0f; /* for which a restless player is expected to stay so */
/* One strike sinks further than another of its speed by this share. */
static const float SINKING_SIGMA = 0.2f;
/* No shape gives a shadow better than this share of it. */
static const float SHADOW_SIGMA = 0.04f;
/* The balance holds about this share of the level's noise, since noise is mostly common. */
static const float BALANCE_NOISE = 0.25f;
/* What is unexplained is averaged over about this many strikes, and is never less than the next. */
static const float ROUGHNESS_MEMORY = 6.0f, SMOOTHEST = 0.001f;
static const float LONGEST_STEP_M = 0.05f, PLACED_M = 0.0003f;
/* Slopes hold for a step in the level of this size. After a longer one they are taken afresh. */
static const float STRAIGHT = 0.01f;
/* In its sigmas: the step over which a shape's slopes are taken, and the furthest that it goes. */
static const float SHAPE_STEP = 0.1f, WIDEST_SHAPE = 4.0f;
enum { PLACING_STEPS = 8, MOST_PASSES = 4 };

/* ---- Inflating the covariance ---- */

void rd_gain_filter_inflate_gains(rd_gain_filter *f, float together, v4 alone) {
    for (int i = 0; i < RD_ANTENNAS; i++)
        for (int j = 0; j < RD_ANTENNAS; j++)
            f->covariance[RD_GAINS + i][RD_GAINS + j] += together + (i == j ? alone[i] : 0);
}

void rd_gain_filter_inflate_relief(rd_gain_filter *f, const rd_sigmas *sigmas, float variance) {
    for (int i = 0; i < RD_RELIEF; i++)
        for (int j = 0; j < RD_RELIEF; j++)
            f->covariance[RD_RELIEFS + i][RD_RELIEFS + j] += variance * sigmas->relief_shape[i][j];
}

void rd_gain_filter_inflate_foam(rd_gain_filter *f, float share_of_first) {
    rd_gain_filter_inflate_one(f, RD_CONTACT_TIME, share_of_first * rd_square(CONTACT_SIGMA_S));
}

void rd_gain_filter_init(rd_gain_filter *f, const rd_tuning *tuning) {
    const rd_sigmas *sigmas = &tuning->sigmas;
    memset(f, 0, sizeof *f);
    f->roughness_variance = rd_square(sigmas->roughness);
    f->balance_variance = rd_square(sigmas->balance);
    f->state[RD_CONTACT_TIME] = RD_USUAL_CONTACT_S;
    rd_gain_filter_inflate_foam(f, 1);
    rd_gain_filter_inflate_gains(f, rd_square(sigmas->level), v4_all(rd_square(sigmas->input)));
    rd_gain_filter_inflate_relief(f, sigmas, rd_square(sigmas->relief));
    for (int s = 0; s < RD_STICKS; s++) {
        f->posture_variances[s] = rd_square(STEADY);
        rd_gain_filter_inflate_one(f, RD_POSTURES + s, f->posture_variances[s]);
        rd_gain_filter_inflate_one(f, RD_LEVELS + s, rd_square(sigmas->sticks[s]));
    }
    for (int n = 0; n < RD_SHAPE; n++) {
        f->state[RD_PLAYER + n] = tuning->shape[n];
        rd_gain_filter_inflate_one(f, RD_PLAYER + n, rd_square(sigmas->shape[n]));
    }
}

void rd_gain_filter_forget(rd_gain_filter *f, float seconds) {
    for (int s = 0; s < RD_STICKS; s++) f->state[RD_POSTURES + s] *= 1 - seconds * (1 / POSTURE_S);
}

void rd_gain_filter_age(rd_gain_filter *f, const rd_tuning *tuning, float seconds) {
    seconds = rd_min(seconds, CHANGING_S);
    float alone = seconds * rd_square(INPUT_WANDER), kept = expf(-seconds / POSTURE_S);
    rd_gain_filter_inflate_gains(f, seconds * rd_square(LEVEL_WANDER), v4_all(alone));
    rd_gain_filter_inflate_foam(f, seconds / CHANGING_S);
    for (int s = 0; s < RD_STICKS; s++) {
        int posture = RD_POSTURES + s;
        f->posture_variances[s] =
            rd_max(f->posture_variances[s] * expf(-seconds / RESTLESS_S), rd_square(STEADY));
        EACH (n) f->covariance[posture][n] *= kept, f->covariance[n][posture] *= kept;
        rd_gain_filter_inflate_one(f, posture, (1 - kept * kept) * f->posture_variances[s]);
        rd_gain_filter_inflate_one(f, RD_LEVELS + s, alone);
    }
    for (int n = 0; n < RD_SHAPE; n++) {
        float unknown = rd_square(tuning->sigmas.shape[n]);
        float known = rd_max(unknown - f->covariance[RD_PLAYER + n][RD_PLAYER + n], 0);
        rd_gain_filter_inflate_one(f, RD_PLAYER + n, seconds / CHANGING_S * known);
    }
}

/* ---- Posture ---- */

bool rd_gain_filter_is_restless(const rd_gain_filter *f, int stick) {
    return f->posture_variances[stick] > STEADY * RD_RESTLESS;
}

void rd_gain_filter_inflate_posture(rd_gain_filter *f, int stick) {
    rd_gain_filter_inflate_one(f, RD_POSTURES + stick, rd_square(RD_RESTLESS));
    f->posture_variances[stick] = rd_square(RD_RESTLESS);
}

void rd_gain_filter_absorb_posture(rd_gain_filter *f, int stick) {
    int posture = RD_POSTURES + stick;
    for (int gain = RD_GAINS; gain < RD_GAINS + RD_ANTENNAS; gain++) {
        f->state[gain] += f->state[posture];
        EACH (n) f->covariance[gain][n] += f->covariance[posture][n];
        EACH (n) f->covariance[n][gain] += f->covariance[n][posture];
    }
    if (rd_gain_filter_is_restless(f, 1 - stick))
        f->state[RD_POSTURES + 1 - stick] -= f->state[posture];
    EACH (n) f->covariance[posture][n] = f->covariance[n][posture] = 0;
    f->state[posture] = 0;
    f->covariance[posture][posture] = f->posture_variances[stick] = rd_square(STEADY);
}

/* ---- What is known ---- */

/* The relief's splines over one place. */
typedef struct {
    int first;
    v4 along_x, along_y;
} patch;

static patch patch_at(const rd_surface *surface, v4 position_m) {
    v4 along = rd_surface_stretch(surface, position_m);
    rd_spline x = rd_spline_at(along[RD_X], RD_RELIEF_SIDE);
    rd_spline y = rd_spline_at(along[RD_Y], RD_RELIEF_SIDE);
    return (patch){RD_RELIEFS + y.first * RD_RELIEF_SIDE + x.first, x.weights, y.weights};
}

/* exp(-x), as a fraction for x / 8 that is squared three times. Within 30 dB it is good to 0.2%. */
static v4 exp_minus(v4 x) {
    x *= 1.0f / 16;
    v4 even = 1 + x * x * (1.0f / 3), y = (even - x) / (even + x);
    for (int squarings = 0; squarings < 3; squarings++) y *= y;
    return y;
}

v4 rd_gain_filter_scale(const rd_gain_filter *f, const rd_surface *surface, int stick,
                        v4 position_m) {
    patch p = patch_at(surface, position_m);
    v4 row = {0};
    for (int j = 0; j < 4; j++)
        row += p.along_y[j] * v4_load(f->state + p.first + j * RD_RELIEF_SIDE);
    float own = f->state[RD_LEVELS + stick] + f->state[RD_POSTURES + stick];
    return exp_minus(own + v4_dot(row, p.along_x) + v4_load(f->state + RD_GAINS));
}

/* One number that an observation gives: its error, and that error's slope along each unknown. */
typedef struct {
    float error, variance;
    float slopes[RD_UNKNOWNS];
    float spread[RD_UNKNOWNS]; /* its covariance with each unknown */
} measurement;

static float inner(const float *a, const float *b) {
    v4 sum = {0};
    _Static_assert(RD_UNKNOWNS % 4 == 0, "the unknowns are taken four at a time");
    for (int n = 0; n < RD_UNKNOWNS; n += 4) sum += v4_load(a + n) * v4_load(b + n);
    return v4_sum(sum);
}

/* Adds the filter's own uncertainty, once the slopes are known. */
static void weigh(const rd_gain_filter *f, measurement *m) {
    EACH (i)
        if (m->slopes[i] != 0)
            EACH (j) m->spread[j] += m->slopes[i] * f->covariance[i][j];
    m->variance += inner(m->slopes, m->spread);
}

static void slope_level(const rd_gain_filter *f, patch p, int stick, v4 shares,
                        measurement *level) {
    v4_store(level->slopes + RD_GAINS, shares);
    level->slopes[RD_LEVELS + stick] = level->slopes[RD_POSTURES + stick] = v4_sum(shares);
    for (int j = 0; j < 4; j++)
        v4_store(level->slopes + p.first + j * RD_RELIEF_SIDE,
                 v4_sum(shares) * p.along_y[j] * p.along_x);
    level->variance += f->roughness_variance;
    weigh(f, level);
}

float rd_gain_filter_sigma(const rd_gain_filter *f, const rd_surface *surface, int stick,
                           v4 position_m, v4 shares) {
    measurement level = {0};
    slope_level(f, patch_at(surface, position_m), stick, shares, &level);
    return sqrtf(rd_max(level.variance, 0));
}

/* ---- What an observation says ---- */

/* Four sums of the antennas. Each answers to its own cause, and to none of the other three. */
typedef struct {
    v4 axes[RD_AXES], balance;
} gauges;

static gauges gauges_of(const rd_response *r) {
    float unit = 1 / v4_sum(r->amplitude); /* keeps the products in a float's range */
    v4 by[RD_AXES] = {unit * r->slope[RD_X], unit * r->slope[RD_Y], unit * r->slope[RD_Z]};
    gauges g = {.balance = v4_cross(by[RD_X], by[RD_Y], by[RD_Z])};
    for (int axis = 0; axis < RD_AXES; axis++) {
        v4 across = v4_cross(by[(axis + 1) % RD_AXES], by[(axis + 2) % RD_AXES], g.balance);
        g.axes[axis] = unit * across / v4_dot(across, by[axis]);
    }
    g.balance *= unit / sqrtf(v4_dot(g.balance, g.balance));
    return g;
}

/* What the stick would have given alone, if it was here and the player had this shape. */
static v4 without_shadow(const rd_observation *seen, const float *shape, v4 at, v4 amplitude) {
    if (seen->alone) return amplitude;
    rd_shadow shadow;
    v4 tips_m[RD_STICKS] = {seen->tips_m[0], seen->tips_m[1]}, losses[RD_STICKS];
    tips_m[seen->stick] = at;
    rd_shadow_init(&shadow, seen->tuning->surfaces, shape);
    rd_shadow_cast(&shadow, tips_m, losses);
    return rd_unshadowed(&shadow.surfaces[seen->stick], amplitude,
                         shadow.strength * losses[seen->stick]);
}

void rd_gain_filter_prepare(const rd_gain_filter *f, rd_observation *seen) {
    if (seen->alone) return;
    v4 at = seen->tips_m[seen->stick];
    v4 usual = without_shadow(seen, f->state + RD_PLAYER, at, seen->amplitude);
    for (int n = 0; n < RD_SHAPE; n++) {
        float shape[RD_SHAPE], step = SHAPE_STEP * seen->tuning->sigmas.shape[n];
        memcpy(shape, f->state + RD_PLAYER, sizeof shape);
        shape[n] += step;
        v4 change = without_shadow(seen, shape, at, seen->amplitude) - usual;
        seen->by_shape[n] = change / (step * v4_sum(usual));
    }
}

/* Where a filter puts the stick, and what it then makes of the amplitudes. */
typedef struct {
    v4 at, step_m; /* and the last step, which was not taken */
    v4 scaled, amplitude;
    rd_response response;
    gauges gauge;
} placing;

static placing place(const rd_gain_filter *f, const rd_observation *seen, v4 at) {
    const rd_surface *surface = &seen->tuning->surfaces[seen->stick];
    for (int step = 1;; step++) {
        placing p = {.at = rd_surface_limit(surface, at)};
        p.response = rd_surface_response(surface, p.at);
        p.gauge = gauges_of(&p.response);
        p.scaled = seen->amplitude * rd_gain_filter_scale(f, surface, seen->stick, p.at);
        p.amplitude = without_shadow(seen, f->state + RD_PLAYER, p.at, p.scaled);
        v4 missing = p.amplitude - p.response.amplitude;
        const v4 *axes = p.gauge.axes;
        p.step_m = v4_sums(axes[RD_X] * missing, axes[RD_Y] * missing, axes[RD_Z] * missing);
        if (step == PLACING_STEPS || v4_every(v4_abs(p.step_m) < PLACED_M)) return p;
        float longest_m = LONGEST_STEP_M + rd_max(p.at[RD_Z], 0);
        at = p.at + v4_clamp(p.step_m, v4_all(-longest_m), v4_all(longest_m));
    }
}

typedef struct {
    measurement level, balance;
    float shared; /* their covariance */
    v4 position_m;
    float depth_m;
} reading;

/* How much stronger is the stick than the foam under it, and how far out of balance? */
static void read_observation(const rd_gain_filter *f, const rd_observation *seen, v4 near_m,
                             reading *r) {
    const rd_surface *surface = &seen->tuning->surfaces[seen->stick];
    placing p = place(f, seen, near_m);
    float sunk_m = f->state[RD_CONTACT_TIME] * seen->sinking_m_s;
    float depth_m = seen->depth_m + sunk_m;
    rd_response foam =
        rd_surface_response(surface, (v4){p.at[RD_X], p.at[RD_Y], -depth_m, -depth_m});
    float per_m = 1 / rd_response_falls_m(&foam);
    float here = v4_sum(p.response.amplitude + p.step_m[RD_Z] * p.response.slope[RD_Z]);
    float shadowed = 1 - v4_sum(p.scaled) / v4_sum(p.amplitude);
    v4 to_level = -p.gauge.axes[RD_Z] / rd_response_falls_m(&p.response);

    memset(r, 0, sizeof *r);
    r->position_m = p.at, r->depth_m = depth_m;
    r->level.error = logf(here / v4_sum(foam.amplitude));
    r->level.variance = per_m * per_m * (seen->variance_m2 + rd_square(SINKING_SIGMA * sunk_m)) +
                        rd_square(SHADOW_SIGMA * shadowed);
    r->level.slopes[RD_CONTACT_TIME] = per_m * seen->sinking_m_s;
    r->balance.error = v4_dot(p.gauge.balance, p.amplitude - p.response.amplitude);
    r->balance.variance = rd_square(BALANCE_NOISE) * r->level.variance + f->balance_variance;
    v4 tilt = p.gauge.balance * p.amplitude;
    v4_store(r->balance.slopes + RD_GAINS, tilt - v4_sum(tilt) * p.amplitude / v4_sum(p.amplitude));
    for (int n = 0; n < RD_SHAPE; n++) {
        v4 slope = -seen->by_shape[n] * v4_sum(p.amplitude);
        r->level.slopes[RD_PLAYER + n] = v4_dot(to_level, slope);
        r->balance.slopes[RD_PLAYER + n] = v4_dot(p.gauge.balance, slope);
    }

    slope_level(f, patch_at(surface, p.at), seen->stick, to_level * p.amplitude, &r->level);
    weigh(f, &r->balance);
    r->shared = inner(r->level.slopes, r->balance.spread);
}

/* Takes the part that the balance predicts out of the level, which makes them independent. */
static rd_residual separate(reading *r) {
    measurement *level = &r->level, *balance = &r->balance;
    rd_residual residual = {.position_m = r->position_m,
                            .level = level->error,
                            .level_sigma = sqrtf(level->variance),
                            .height_m = r->position_m[RD_Z] + r->depth_m};
    float predicted = r->shared / balance->variance;
    level->error -= predicted * balance->error;
    level->variance -= predicted * r->shared;
    EACH (n) level->spread[n] -= predicted * balance->spread[n];
    residual.chi_square =
        rd_square(level->error) / level->variance + rd_square(balance->error) / balance->variance;
    residual.log_likelihood =
        -0.5f * (residual.chi_square + logf(level->variance) + logf(balance->variance));
    return residual;
}

rd_residual rd_gain_filter_residual(const rd_gain_filter *f, const rd_observation *seen) {
    reading r;
    read_observation(f, seen, seen->tips_m[seen->stick], &r);
    return separate(&r);
}

/* ---- Learning it ---- */

/* Follows the part of an error's variance that nothing else accounts for. */
static void follow_unexplained(float *variance, const measurement *m) {
    float excess = rd_min(rd_square(m->error) / m->variance, 9) - 1;
    float share = sqrtf(rd_min(*variance / m->variance, 1)) / ROUGHNESS_MEMORY;
    *variance = rd_max(*variance * (1 + share * excess), rd_square(SMOOTHEST));
}

static void narrow(rd_gain_filter *f, const measurement *m) {
    float scaled[RD_UNKNOWNS], per_sigma = 1 / sqrtf(m->variance);
    EACH (n) scaled[n] = per_sigma * m->spread[n];
    EACH (i)
        EACH (j) f->covariance[i][j] -= scaled[i] * scaled[j];
}

static void clamp_state(rd_gain_filter *f, const rd_tuning *tuning) {
    float *shape = f->state + RD_PLAYER;
    for (int n = 0; n < RD_SHAPE; n++) {
        float widest = WIDEST_SHAPE * tuning->sigmas.shape[n];
        shape[n] = rd_clamp(shape[n], tuning->shape[n] - widest, tuning->shape[n] + widest);
    }
    shape[RD_STRENGTH] = rd_clamp(shape[RD_STRENGTH], 0, 1);
    f->state[RD_CONTACT_TIME] = rd_clamp(f->state[RD_CONTACT_TIME], 0, 4 * RD_USUAL_CONTACT_S);
}

/* An iterated update: each pass starts from the same state, with the slopes at the last result. */
rd_residual rd_gain_filter_update(rd_gain_filter *f, const rd_observation *seen) {
    float before[RD_UNKNOWNS], moved[RD_UNKNOWNS] = {0};
    memcpy(before, f->state, sizeof before);
    reading r;
    rd_residual residual = {.position_m = seen->tips_m[seen->stick]};
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        read_observation(f, seen, residual.position_m, &r);
        float explained = inner(r.level.slopes, moved);
        r.level.error += explained;
        r.balance.error += inner(r.balance.slopes, moved);
        residual = separate(&r);
        if (!isfinite(residual.log_likelihood)) {
            memcpy(f->state, before, sizeof before);
            return residual;
        }
        v4 gains = v4_load(f->state + RD_GAINS);
        EACH (n)
            f->state[n] = before[n] + r.level.spread[n] * (r.level.error / r.level.variance) +
                          r.balance.spread[n] * (r.balance.error / r.balance.variance);
        clamp_state(f, seen->tuning);
        EACH (n) moved[n] = f->state[n] - before[n];
        if (v4_every(v4_abs(v4_load(f->state + RD_GAINS) - gains) < STRAIGHT) &&
            fabsf(inner(r.level.slopes, moved) - explained) < STRAIGHT)
            break;
    }
    narrow(f, &r.level);
    narrow(f, &r.balance);
    if (!seen->at_rest) {
        follow_unexplained(&f->roughness_variance, &r.level);
        follow_unexplained(&f->balance_variance, &r.balance);
    }
    return residual;
}
