#include "strokes.h"

#include "../vector.h"

/* The terms. For the height, the bulge is the top and the twist fills out the flanks. */
enum { START, END, BULGE, TWIST };
enum { HEIGHT, VELOCITY, SIDEWAYS }; /* the kinds of measurement */
static const float PI = 3.14159265f;

/* How far these wander in a second. The drift is the rate at which the tempo's logarithm moves. */
static const float DRIFT_WANDER = 1.5f, TEMPO_WANDER = 0.12f, PHASE_WANDER = 0.01f;
static const float SHAPE_WANDER = 0.12f, SKEW_WANDER = 0.03f;
static const float DRIFT_S = 0.3f; /* how long a drift in tempo lasts */
/* Shapes run from a ball's bounce to a dwell, and the top is at 0.3 to 0.7 of the stroke. */
static const float LEAST_SHAPE = 0.75f, MOST_SHAPE = 3.0f, MOST_SKEW = 0.25f;
/* As shares of the stroke: how far the lows, the top and the sideways places wander in a second, */
static const float LOW_WANDER = 0.03f, TOP_WANDER = 0.15f, SIDE_WANDER = 0.05f;
/* and how far a real hand's height, velocity and sideways place stray from any such stroke. */
static const float MISFIT = 0.05f, VELOCITY_MISFIT = 0.14f, SIDE_MISFIT = 0.06f;
static const float STAMP_S = 0.004f; /* a sample's time is out by about this */
/* Conductors differ most in their sideways paths, so these count for less, and less often. */
static const float SIDE_WEIGHT = 0.4f;
static const double SIDE_STEP_S = 0.02;
static const float SHALLOWEST_M = 0.006f; /* a smaller rise or fall is unlikely to be a stroke */
/* The chances of a hold at a low point and at a top, and how long one is expected to go on. */
static const float LOW_HOLDS = 0.04f, TOP_HOLDS = 0.04f, HOLD_S = 0.5f;

/* At a beat, these shares of particles leap to a new tempo or carry on. The rest go by the bar. */
static const float LEAPS = 0.1f, CARRIES = 0.3f;
static const float TEMPO_LEAP = 0.4f, TEMPO_JUMP = 0.15f; /* of the logarithm, in those two cases */
/* How much of a stroke's surprise in length the next one shares, and the most that it does. */
static const float LASTING = 0.5f, MOST_LASTING = 0.2f;
/* The share of particles that expect a stroke unlike any before, in the first bar and after it. */
static const float EARLY_NOVELTY = 0.5f, NOVELTY = 0.15f;
/* Such a stroke's rise is log-normal, from an inner beat's to an upbeat's. */
static const float NOVEL_RISE_M = 0.08f, NOVEL_RISE_SPREAD = 0.9f;
/* Its terms' spreads, as shares of the rise; and sideways, as shares of the usual travel. */
static const v4 NOVEL_SPREADS = {0, 0.25f, 0.5f, 0.04f}, SIDE_SPREADS = {1, 1.2f, 0.36f, 0.18f};
static const float LEAST_TOP_SPREAD = 0.2f; /* no hand repeats a rise more closely than this */
static const float CAUTION =
    1.2f; /* spreads that were learnt from a few bars are widened by this */
/* At a beat the skew jumps by the first, and goes so far towards that of a bar before. */
static const float SKEW_JUMP = 0.02f, SKEW_RECALL = 0.5f;
/* Misfits shrink with the stroke no further than these. */
static const float SMALLEST_M = 0.02f, LEAST_TRAVEL_M = 0.04f;
static const float TRAVEL_S = 0.6f; /* the usual travel is a mean over this long */

/* ---- Random numbers ---- */

/* The top half of Knuth's 64-bit linear congruential generator. */
static uint32_t random_bits(rd_strokes *m) {
    m->random = m->random * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(m->random >> 32);
}

/* From 0 up to 1. */
static float uniform(rd_strokes *m) { return (float)(random_bits(m) >> 8) * 0x1p-24f; }

/* The sum of four random bytes is near enough to normal, and far cheaper than an exact draw. */
static float normal(rd_strokes *m) {
    uint32_t bits = random_bits(m);
    uint32_t sum = (bits & 255) + (bits >> 8 & 255) + (bits >> 16 & 255) + (bits >> 24);
    return ((float)sum - 510) * (1 / 147.8f); /* its mean and its standard deviation */
}

static int draw_lag(rd_strokes *m, const rd_forecast *forecast) {
    int lag = 0;
    for (double left = uniform(m); lag < RD_LAGS - 1 && left >= forecast->chances[lag]; lag++)
        left -= forecast->chances[lag];
    return lag;
}

static bool is_known(const rd_forecast *forecast) { return forecast->chances[0] > 0; }

/* ---- New particles and new strokes ---- */

static void set_filter(rd_axis_filter *filter, v4 means, v4 spreads) {
    v4_store(filter->means, means);
    for (int t = 0; t < RD_TERMS; t++)
        v4_store(filter->covariance[t], v4_unit(t) * spreads * spreads);
}

static void set_tempo(const rd_strokes *m, rd_particle *p, float log_hz) {
    p->hz = rd_clamp(expf(log_hz), m->slowest_hz, m->fastest_hz);
    p->log_hz = p->hz > m->slowest_hz && p->hz < m->fastest_hz ? log_hz : logf(p->hz);
}

void rd_strokes_start(rd_strokes *m, rd_particle *particles, size_t count, float low_m,
                      float size_m) {
    size_m = rd_max(size_m, 0.05f);
    for (rd_particle *p = particles; p < particles + count; p++) {
        set_tempo(m, p, p->log_hz);
        p->drift = 0.1f * normal(m);
        p->shape = 1.7f + 0.2f * normal(m);
        p->skew = 0.05f * normal(m);
        p->since_s = p->phase / p->hz, p->last_log_s = NAN;

        float rise_m = size_m * expf(1.8f * uniform(m) - 0.5f); /* more may be yet to come */
        v4 spreads_m = NOVEL_SPREADS * rise_m + 0.2f * size_m * v4_unit(START);
        set_filter(&p->axes[0], (v4){low_m, low_m, low_m + rise_m, 0}, spreads_m);
        for (int axis = 1; axis < RD_HAND_AXES; axis++) {
            float side_m = isnan(m->sides_m[axis - 1]) ? 0 : m->sides_m[axis - 1];
            set_filter(&p->axes[axis], (v4){side_m, side_m, 0, 0}, SIDE_SPREADS * m->travel_m);
        }
    }
}

/* The logarithm of the next stroke's frequency. */
static float draw_tempo(rd_strokes *m, rd_particle *p) {
    float way = uniform(m), last_log_s = rd_min(p->last_log_s, -logf(m->slowest_hz));
    if (way < LEAPS) return (p->log_hz - last_log_s) / 2 + TEMPO_LEAP * normal(m);
    if (way < LEAPS + CARRIES || !is_known(&m->next_length))
        return p->log_hz + TEMPO_JUMP * normal(m);

    int lag = draw_lag(m, &m->next_length);
    float surprise = last_log_s - (float)m->this_length.means[lag][0];
    float shared = isnan(surprise) ? 0 : rd_clamp(LASTING * surprise, -MOST_LASTING, MOST_LASTING);
    float log_s = (float)m->next_length.means[lag][0] + shared;
    p->drift = 0;
    return CAUTION * (float)m->next_length.spreads[lag][0] * normal(m) - log_s;
}

/* One axis's end, bulge and twist, out of a form. */
static v4 terms_of(const double form[RD_FORM], int axis) {
    const double *own = form + axis * (RD_TERMS - 1);
    return (v4){0, (float)own[END], (float)own[BULGE], (float)own[TWIST]};
}

static void draw_form(rd_strokes *m, rd_particle *p) {
    const rd_forecast *forms = &m->next_form;
    bool by_bar = is_known(forms) && uniform(m) > (m->has_seen_a_bar ? NOVELTY : EARLY_NOVELTY);
    int lag = draw_lag(m, forms);
    p->skew += SKEW_JUMP * normal(m);
    if (by_bar) p->skew += SKEW_RECALL * ((float)forms->means[lag][0] - p->skew);

    for (int axis = 0; axis < RD_HAND_AXES; axis++) {
        rd_axis_filter *filter = &p->axes[axis];
        v4 terms_m = filter->means[END] * v4_unit(END), spreads_m = SIDE_SPREADS * m->travel_m;
        if (by_bar) {
            terms_m = terms_of(forms->means[lag], axis);
            spreads_m = CAUTION * terms_of(forms->spreads[lag], axis);
        }
        if (axis == 0 && by_bar) {
            spreads_m[BULGE] = rd_max(spreads_m[BULGE], LEAST_TOP_SPREAD * terms_m[BULGE]);
            spreads_m[TWIST] = NOVEL_SPREADS[TWIST] * terms_m[BULGE];
        } else if (axis == 0) {
            terms_m[BULGE] = NOVEL_RISE_M * expf(NOVEL_RISE_SPREAD * rd_clamp(normal(m), -2, 2));
            spreads_m = NOVEL_SPREADS * terms_m[BULGE] + SHALLOWEST_M * v4_unit(END);
        }
        terms_m[START] = filter->means[END];
        spreads_m[START] = sqrtf(fabsf(filter->covariance[END][END]));
        set_filter(filter, terms_m, spreads_m);
    }
    p->axes[0].means[BULGE] += p->axes[0].means[START]; /* from a rise to a top */
}

/* The particle has passed a low point. It notes its stroke, and draws the next. */
static void land(rd_strokes *m, rd_particle *p) {
    float over_s = (p->phase - 1) / p->hz;
    p->last_log_s = logf(rd_max(p->since_s - over_s, 1 / m->fastest_hz));
    p->axes[0].means[BULGE] -= p->axes[0].means[START]; /* a top is remembered as a rise */
    p->last_form[0] = p->skew;
    for (int axis = 0; axis < RD_HAND_AXES; axis++)
        for (int t = END; t < RD_TERMS; t++)
            p->last_form[axis * (RD_TERMS - 1) + t] = p->axes[axis].means[t];

    set_tempo(m, p, draw_tempo(m, p));
    draw_form(m, p);
    p->held = uniform(m) < LOW_HOLDS, p->since_s = over_s;
    p->phase = p->held ? 0 : rd_min(over_s * p->hz, 0.9f);
}

/* ---- A step ---- */

/* The start and the end wander together. */
static void widen_ends(rd_axis_filter *filter, float variance) {
    for (int t = START; t <= END; t++)
        v4_store(filter->covariance[t], v4_load(filter->covariance[t]) + variance * (v4){1, 1});
}

RD_HOT void rd_strokes_move(rd_strokes *m, rd_particle *particles, size_t count, double step_s) {
    float seconds = (float)step_s, root_s = sqrtf(seconds);
    m->step_s = step_s;
    for (rd_particle *p = particles; p < particles + count; p++) {
        p->held = p->held && uniform(m) > seconds / HOLD_S;
        p->drift += DRIFT_WANDER * root_s * normal(m) - p->drift * rd_min(seconds / DRIFT_S, 1);
        if (!p->held) {
            set_tempo(m, p, p->log_hz + seconds * p->drift + TEMPO_WANDER * root_s * normal(m));
            p->phase = fabsf(p->phase + p->hz * seconds + PHASE_WANDER * root_s * normal(m));
            bool has_turned = p->rising && p->phase + p->skew * sinf(PI * p->phase) >= 0.5f;
            p->held = has_turned && uniform(m) < TOP_HOLDS;
        }
        p->shape = rd_clamp(p->shape + SHAPE_WANDER * root_s * normal(m), LEAST_SHAPE, MOST_SHAPE);
        p->skew = rd_clamp(p->skew + SKEW_WANDER * root_s * normal(m), -MOST_SKEW, MOST_SKEW);
        p->since_s += seconds;

        p->axes[0].covariance[BULGE][BULGE] += rd_square(TOP_WANDER * m->size_m) * seconds;
        widen_ends(&p->axes[0], rd_square(LOW_WANDER * m->size_m) * seconds);
        for (int axis = 1; axis < RD_HAND_AXES; axis++)
            widen_ends(&p->axes[axis], rd_square(SIDE_WANDER * m->travel_m) * seconds);
        if (p->phase >= 1) land(m, p);
    }
}

/* Finds what each of the filters' terms adds to each measurement, at the particle's phase. */
static void trace_curve(rd_particle *p) {
    float sin_turn = sinf(PI * p->phase), cos_turn = cosf(PI * p->phase);
    float angle = PI * (p->phase + p->skew * sin_turn);
    float sine = rd_max(sinf(angle), 1e-4f), cosine = cosf(angle);
    float arc = powf(sine, p->shape), below = 1 - arc;
    float slope = p->shape * arc / rd_max(sine, 0.03f) * cosine; /* finite even in a corner */
    slope *= p->held ? 0 : PI * p->hz * (1 + PI * p->skew * cos_turn);
    p->rising = cosine >= 0;

    v4 low = p->rising ? v4_unit(START) : v4_unit(END);
    v4_store(p->gains[HEIGHT], below * low + (v4){0, 0, arc, 4 * arc * below});
    v4_store(p->gains[VELOCITY], slope * ((v4){0, 0, 1, 4 * (below - arc)} - low));
    v4_store(p->gains[SIDEWAYS],
             (v4){(1 + cos_turn) / 2, (1 - cos_turn) / 2, sin_turn, 2 * sin_turn * cos_turn});

    float left_s = (1 - p->phase) / p->hz;
    p->left_s = left_s * expf(-p->drift * rd_min(left_s, DRIFT_S) / 2) + (p->held ? HOLD_S : 0);
}

/* Updates one axis's filters with a measurement, and adds its log-likelihood to each fit. That is
 * Student's t with seven degrees of freedom, since a radar has its outliers. */
static void observe(rd_particle *particles, size_t count, int axis, int kind, float value,
                    float noise_variance) {
    for (rd_particle *p = particles; p < particles + count; p++) {
        rd_axis_filter *filter = &p->axes[axis];
        m4 covariance;
        for (int t = 0; t < RD_TERMS; t++) covariance.row[t] = v4_load(filter->covariance[t]);
        v4 means = v4_load(filter->means), gains = v4_load(p->gains[kind]);
        v4 shared = m4_times(&covariance, gains);
        float precision = 1 / (fabsf(v4_dot(shared, gains)) + noise_variance);
        float error = value - v4_dot(means, gains);
        v4_store(filter->means, means + shared * (precision * error));
        for (int t = 0; t < RD_TERMS; t++)
            v4_store(filter->covariance[t], covariance.row[t] - shared * (precision * shared[t]));
        float fit = 0.5f * logf(precision) - 4 * logf(1 + error * error * precision * (1 / 7.0f));
        p->fit += kind == SIDEWAYS ? SIDE_WEIGHT * fit : fit;
    }
}

static void observe_sides(rd_strokes *m, rd_particle *particles, size_t count,
                          const rd_hand_sample *sample) {
    m->side_due_s -= m->step_s;
    if (m->side_due_s > 0) return;
    for (int axis = 1; axis < RD_HAND_AXES; axis++) {
        float place_m = sample->place_m[axis];
        if (isnan(place_m)) continue;
        if (isnan(m->sides_m[axis - 1]))
            for (rd_particle *p = particles; p < particles + count; p++)
                p->axes[axis].means[START] = p->axes[axis].means[END] = place_m;
        m->sides_m[axis - 1] = place_m, m->side_due_s = SIDE_STEP_S;
        observe(particles, count, axis, SIDEWAYS, place_m,
                rd_square(sample->noise_m[axis]) + rd_square(SIDE_MISFIT * m->travel_m));
    }
}

/* Each stage has a loop of its own, so that the processor can overlap several particles. */
RD_HOT void rd_strokes_weigh(rd_strokes *m, rd_particle *particles, size_t count,
                             const rd_hand_sample *sample) {
    float mean_hz = 0;
    for (rd_particle *p = particles; p < particles + count; p++) {
        trace_curve(p);
        p->fit = 0, mean_hz += p->hz / (float)count;
    }
    observe(particles, count, 0, HEIGHT, sample->place_m[0],
            rd_square(sample->noise_m[0]) + rd_square(MISFIT * m->size_m) +
                rd_square(STAMP_S * m->speed_m_s));
    if (!isnan(sample->velocity_m_s))
        observe(particles, count, 0, VELOCITY, sample->velocity_m_s,
                rd_square(sample->noise_m_s) +
                    rd_square(VELOCITY_MISFIT * m->size_m * PI * mean_hz));
    observe_sides(m, particles, count, sample);

    for (rd_particle *p = particles; p < particles + count; p++) {
        const float *means = p->axes[0].means;
        float low_m = p->rising ? means[START] : rd_max(means[START], means[END]);
        float shortfall = rd_clamp(1 - (means[BULGE] - low_m) / SHALLOWEST_M, 0, 3);
        if (!(p->held && p->rising)) p->fit -= shortfall * shortfall;
    }
}

void rd_strokes_average(rd_strokes *m, const rd_particle *particles, size_t count,
                        const double *weights) {
    v4 terms_m[RD_HAND_AXES] = {0}, others = {0};
    for (size_t n = 0; n < count; n++) {
        const rd_particle *p = &particles[n];
        float weight = (float)weights[n];
        for (int axis = 0; axis < RD_HAND_AXES; axis++)
            terms_m[axis] += weight * v4_load(p->axes[axis].means);
        v4 means = v4_load(p->axes[0].means);
        float height_m = v4_dot(means, v4_load(p->gains[HEIGHT]));
        float speed_m_s =
            p->gains[VELOCITY][BULGE] * (means[BULGE] - means[p->rising ? START : END]);
        others += weight * (v4){p->log_hz, height_m, speed_m_s, p->held};
    }
    m->period_s = expf(-others[0]), m->height_m = others[1];
    m->speed_m_s = fabsf(others[2]), m->held = others[3];
    v4 up_m = terms_m[0], x_m = terms_m[1], y_m = terms_m[2];
    m->size_m = rd_max(up_m[BULGE] - rd_min(up_m[START], up_m[END]), SMALLEST_M);
    float travel_m = rd_max(hypotf(x_m[END] - x_m[START], y_m[END] - y_m[START]), LEAST_TRAVEL_M);
    m->travel_m += (travel_m - m->travel_m) * (float)m->step_s / TRAVEL_S;
}
