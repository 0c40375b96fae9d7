#include "belief.h"

#include "corner.h"
#include "spline.h"
#include "surface.h"

#define EACH(n) for (int n = 0; n < RD_UNKNOWNS; n++)

/* How far a foam's contacts may be from the usual length. */
static const float CONTACT_DOUBT_S = 0.002f;
/* One strike sinks further than another of its speed by this share, and one rest by this much. */
static const float SINKING_DOUBT = 0.2f, REST_DOUBT_M = 0.001f;
/* The balance holds about this share of the level's noise, since noise is mostly common. */
static const float BALANCE_NOISE = 0.25f;
/* What is unexplained is averaged over about this many strikes, and is never less than the next. */
static const float ROUGHNESS_MEMORY = 6.0f, SMOOTHEST = 0.001f;
static const float LONGEST_STEP_M = 0.05f, PLACED_M = 0.0003f;
/* Slopes hold for a step in the gains of this size. After a longer one they are taken afresh. */
static const float STRAIGHT = 0.01f;
enum { PLACING_STEPS = 8, MOST_PASSES = 4 };

void rd_belief_doubt_gains(rd_belief *b, float together, v4 alone) {
    for (int i = 0; i < RD_ANTENNAS; i++)
        for (int j = 0; j < RD_ANTENNAS; j++)
            b->covariance[RD_GAINS + i][RD_GAINS + j] += together + (i == j ? alone[i] : 0);
}

void rd_belief_doubt_stick(rd_belief *b, int stick, float variance) {
    b->covariance[RD_LEVELS + stick][RD_LEVELS + stick] += variance;
}

void rd_belief_doubt_relief(rd_belief *b, float variance) {
    for (int i = 0; i < RD_RELIEF; i++)
        for (int j = 0; j < RD_RELIEF; j++)
            b->covariance[RD_RELIEFS + i][RD_RELIEFS + j] +=
                variance * b->tuning->doubts.relief_shape[i][j];
}

void rd_belief_doubt_foam(rd_belief *b, float share_of_first) {
    b->covariance[RD_CONTACT_TIME][RD_CONTACT_TIME] += share_of_first * rd_square(CONTACT_DOUBT_S);
}

void rd_belief_init(rd_belief *b, const rd_tuning *tuning) {
    const rd_doubts *doubts = &tuning->doubts;
    memset(b, 0, sizeof *b);
    b->tuning = tuning;
    b->roughness_variance = rd_square(doubts->roughness);
    b->balance_variance = rd_square(doubts->balance);
    b->state[RD_CONTACT_TIME] = RD_USUAL_CONTACT_S;
    rd_belief_doubt_foam(b, 1);
    rd_belief_doubt_gains(b, rd_square(doubts->level), v4_all(rd_square(doubts->input)));
    for (int s = 0; s < RD_STICKS; s++) rd_belief_doubt_stick(b, s, rd_square(doubts->sticks[s]));
    rd_belief_doubt_relief(b, rd_square(doubts->relief));
}

/* ---- What is known ---- */

/* The relief's splines over one place. */
typedef struct {
    int first;
    v4 along_x, along_y;
} patch;

static patch patch_at(const rd_belief *b, int stick, v4 position_m) {
    v4 along = rd_surface_stretch(&b->tuning->surfaces[stick], position_m);
    rd_spline x = rd_spline_at(along[RD_X], RD_RELIEF_SIDE);
    rd_spline y = rd_spline_at(along[RD_Y], RD_RELIEF_SIDE);
    return (patch){RD_RELIEFS + y.first * RD_RELIEF_SIDE + x.first, x.weights, y.weights};
}

/* exp(-x), as a fraction for x / 8 that is squared three times. Within 30 dB it is good to 0.2%. */
static v4 weakened(v4 x) {
    x *= 1.0f / 16;
    v4 even = 1 + x * x * (1.0f / 3), y = (even - x) / (even + x);
    for (int squarings = 0; squarings < 3; squarings++) y *= y;
    return y;
}

v4 rd_belief_scale(const rd_belief *b, int stick, v4 position_m) {
    patch p = patch_at(b, stick, position_m);
    v4 row = {0};
    for (int j = 0; j < 4; j++)
        row += p.along_y[j] * v4_load(b->state + p.first + j * RD_RELIEF_SIDE);
    float level = b->state[RD_LEVELS + stick] + v4_dot(row, p.along_x);
    return weakened(level + v4_load(b->state + RD_GAINS));
}

/* One number that a touch gives: its error, and that error's slope along each unknown. */
typedef struct {
    float error, variance;
    float slopes[RD_UNKNOWNS];
    float spread[RD_UNKNOWNS]; /* its covariance with each unknown */
} evidence;

static float inner(const float *a, const float *b) {
    v4 sum = {0};
    _Static_assert(RD_UNKNOWNS % 4 == 0, "the unknowns are taken four at a time");
    for (int n = 0; n < RD_UNKNOWNS; n += 4) sum += v4_load(a + n) * v4_load(b + n);
    return v4_sum(sum);
}

/* Adds the belief's own doubt, once the slopes are known. */
static void weigh(const rd_belief *b, evidence *e) {
    EACH (i)
        if (e->slopes[i] != 0)
            EACH (j) e->spread[j] += e->slopes[i] * b->covariance[i][j];
    e->variance += inner(e->slopes, e->spread);
}

static void slope_level(const rd_belief *b, int stick, v4 position_m, v4 shares, evidence *level) {
    patch p = patch_at(b, stick, position_m);
    v4_store(level->slopes + RD_GAINS, shares);
    level->slopes[RD_LEVELS + stick] = v4_sum(shares);
    for (int j = 0; j < 4; j++)
        v4_store(level->slopes + p.first + j * RD_RELIEF_SIDE,
                 v4_sum(shares) * p.along_y[j] * p.along_x);
    level->variance += b->roughness_variance;
    weigh(b, level);
}

float rd_belief_doubt(const rd_belief *b, int stick, v4 position_m, v4 shares) {
    evidence level = {0};
    slope_level(b, stick, position_m, shares, &level);
    return sqrtf(rd_max(level.variance, 0));
}

/* ---- What a touch says ---- */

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

typedef struct {
    evidence level, balance;
    float shared; /* their covariance */
    v4 position_m;
} lesson;

/* Where would this belief put the stick, and how much stronger is that than the foam under it? */
static void read_lesson(const rd_belief *b, const rd_touch *touch, v4 at, lesson *l) {
    const rd_surface *surface = &b->tuning->surfaces[touch->stick];
    rd_response response;
    gauges gauge;
    v4 amplitude, missing, step_m;
    for (int step = 1;; step++) {
        at = rd_surface_limit(surface, at);
        response = rd_surface_response(surface, at);
        gauge = gauges_of(&response);
        amplitude = touch->amplitude * rd_belief_scale(b, touch->stick, at);
        missing = amplitude - response.amplitude;
        step_m = v4_sums(gauge.axes[RD_X] * missing, gauge.axes[RD_Y] * missing,
                         gauge.axes[RD_Z] * missing);
        if (step == PLACING_STEPS || v4_every(v4_abs(step_m) < PLACED_M)) break;
        float longest_m = LONGEST_STEP_M + rd_max(at[RD_Z], 0);
        at += v4_clamp(step_m, v4_all(-longest_m), v4_all(longest_m));
    }
    float depth_m = b->state[RD_CONTACT_TIME] * touch->sinking_m_s;
    rd_response foam = rd_surface_response(surface, (v4){at[RD_X], at[RD_Y], -depth_m, -depth_m});
    float here_per_m = 1 / rd_response_falls_m(&response), per_m = 1 / rd_response_falls_m(&foam);
    float stray_m = touch->struck ? SINKING_DOUBT * depth_m : REST_DOUBT_M;
    float here = v4_sum(response.amplitude + step_m[RD_Z] * response.slope[RD_Z]);

    memset(l, 0, sizeof *l);
    l->position_m = at;
    l->level.error = logf(here / v4_sum(foam.amplitude));
    l->level.variance = per_m * per_m * (touch->variance_m2 + stray_m * stray_m);
    l->level.slopes[RD_CONTACT_TIME] = per_m * touch->sinking_m_s;
    l->balance.error = v4_dot(gauge.balance, missing);
    l->balance.variance = rd_square(BALANCE_NOISE) * l->level.variance + b->balance_variance;
    v4 tilt = gauge.balance * amplitude;
    v4_store(l->balance.slopes + RD_GAINS, tilt - v4_sum(tilt) * amplitude / v4_sum(amplitude));

    slope_level(b, touch->stick, at, -here_per_m * gauge.axes[RD_Z] * amplitude, &l->level);
    weigh(b, &l->balance);
    l->shared = inner(l->level.slopes, l->balance.spread);
}

/* Takes the part that the balance foretells out of the level, which makes them independent. */
static rd_verdict separate(lesson *l) {
    evidence *level = &l->level, *balance = &l->balance;
    rd_verdict verdict = {l->position_m, level->error, sqrtf(level->variance), 0, 0};
    float foretold = l->shared / balance->variance;
    level->error -= foretold * balance->error;
    level->variance -= foretold * l->shared;
    EACH (n) level->spread[n] -= foretold * balance->spread[n];
    verdict.chi_square =
        rd_square(level->error) / level->variance + rd_square(balance->error) / balance->variance;
    verdict.log_likelihood =
        -0.5f * (verdict.chi_square + logf(level->variance) + logf(balance->variance));
    return verdict;
}

rd_verdict rd_belief_judge(const rd_belief *b, const rd_touch *touch) {
    lesson l;
    read_lesson(b, touch, touch->position_m, &l);
    return separate(&l);
}

/* ---- Learning it ---- */

/* Follows the part of an error's variance that nothing else accounts for. */
static void follow_unexplained(float *variance, const evidence *e) {
    float excess = rd_min(rd_square(e->error) / e->variance, 9) - 1;
    float share = sqrtf(rd_min(*variance / e->variance, 1)) / ROUGHNESS_MEMORY;
    *variance = rd_max(*variance * (1 + share * excess), rd_square(SMOOTHEST));
}

static void narrow(rd_belief *b, const evidence *e) {
    float scaled[RD_UNKNOWNS], per_sigma = 1 / sqrtf(e->variance);
    EACH (n) scaled[n] = per_sigma * e->spread[n];
    EACH (i)
        EACH (j) b->covariance[i][j] -= scaled[i] * scaled[j];
}

/* An iterated update: each pass starts from the same belief, with the slopes at the last result. */
rd_verdict rd_belief_learn(rd_belief *b, const rd_touch *touch) {
    float before[RD_UNKNOWNS], moved[RD_UNKNOWNS] = {0};
    memcpy(before, b->state, sizeof before);
    lesson l;
    rd_verdict verdict = {.position_m = touch->position_m};
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        read_lesson(b, touch, verdict.position_m, &l);
        l.level.error += inner(l.level.slopes, moved);
        l.balance.error += inner(l.balance.slopes, moved);
        verdict = separate(&l);
        if (!isfinite(verdict.log_likelihood)) {
            memcpy(b->state, before, sizeof before);
            return verdict;
        }
        v4 gains = v4_load(b->state + RD_GAINS);
        EACH (n) {
            moved[n] = l.level.spread[n] * (l.level.error / l.level.variance) +
                       l.balance.spread[n] * (l.balance.error / l.balance.variance);
            b->state[n] = before[n] + moved[n];
        }
        if (v4_every(v4_abs(v4_load(b->state + RD_GAINS) - gains) < STRAIGHT)) break;
    }
    b->state[RD_CONTACT_TIME] = rd_clamp(b->state[RD_CONTACT_TIME], 0, 4 * RD_USUAL_CONTACT_S);
    narrow(b, &l.level);
    narrow(b, &l.balance);
    if (touch->struck) {
        follow_unexplained(&b->roughness_variance, &l.level);
        follow_unexplained(&b->balance_variance, &l.balance);
    }
    return verdict;
}
