#include "published.h"

#include <float.h>

#include "carrier.h"
#include "surface.h"

/* The thesis's R and variances go with a sum of about this much for a stick on the foam. */
static const double SUM_AT_SURFACE = 2.5;

static void start(rd_published *filter, const rd_motion *motion, const double measured[RD_AXES]) {
    *filter = (rd_published){.motion = motion};
    for (int m = 0; m < RD_MODES; m++) {
        filter->probabilities[m] = 1.0 / RD_MODES;
        for (int axis = 0; axis < RD_AXES; axis++)
            filter->modes[m].state[axis * RD_ORDER] = measured[axis];
        for (int i = 0; i < RD_STATES; i++) filter->modes[m].covariance[i][i] = 1;
    }
}

static rd_gaussian blend(const rd_gaussian modes[RD_MODES], const double weights[RD_MODES]) {
    rd_gaussian sum = {0};
    for (int m = 0; m < RD_MODES; m++)
        for (int i = 0; i < RD_STATES; i++) sum.state[i] += weights[m] * modes[m].state[i];
    for (int m = 0; m < RD_MODES; m++)
        for (int i = 0; i < RD_STATES; i++)
            for (int j = 0; j < RD_STATES; j++) {
                double spread =
                    (modes[m].state[i] - sum.state[i]) * (modes[m].state[j] - sum.state[j]);
                sum.covariance[i][j] += weights[m] * (modes[m].covariance[i][j] + spread);
            }
    return sum;
}

/* Element i of F x, where F is block diagonal with one Singer model for each axis. */
static double moved(const rd_singer models[RD_AXES], int i, const double x[RD_STATES]) {
    const double *row = models[i / RD_ORDER].transition[i % RD_ORDER];
    x += i - i % RD_ORDER;
    return row[0] * x[0] + row[1] * x[1] + row[2] * x[2];
}

static rd_gaussian advance(const rd_gaussian *from, const rd_singer models[RD_AXES]) {
    rd_gaussian to;
    double fp[RD_STATES][RD_STATES];
    for (int i = 0; i < RD_STATES; i++) {
        to.state[i] = moved(models, i, from->state);
        for (int j = 0; j < RD_STATES; j++) fp[i][j] = moved(models, i, from->covariance[j]);
    }
    for (int i = 0; i < RD_STATES; i++)
        for (int j = 0; j <= i; j++) {
            bool same_axis = i / RD_ORDER == j / RD_ORDER;
            double noise = same_axis ? models[i / RD_ORDER].noise[i % RD_ORDER][j % RD_ORDER] : 0;
            to.covariance[i][j] = to.covariance[j][i] = moved(models, j, fp[i]) + noise;
        }
    return to;
}

void rd_published_predict(rd_published *filter) {
    const rd_published before = *filter;
    for (int to = 0; to < RD_MODES; to++) {
        double weights[RD_MODES], total = 0;
        for (int from = 0; from < RD_MODES; from++)
            total += weights[from] =
                filter->motion->switching[RD_Z][from][to] * before.probabilities[from];
        for (int from = 0; from < RD_MODES; from++) weights[from] /= total;
        rd_gaussian mixed = blend(before.modes, weights);
        filter->modes[to] = advance(&mixed, filter->motion->models[to]);
        filter->probabilities[to] = total;
    }
}

/* The Kalman update; returns the measurement's log-likelihood. With S = L L', the rows of
 * L^-1 H P and of L^-1 times the innovation are independent, and apply one at a time. */
static double correct(rd_gaussian *g, const double noise[RD_AXES][RD_AXES],
                      const double measured[RD_AXES]) {
    double root[RD_AXES][RD_AXES], innovation[RD_AXES], gain[RD_AXES][RD_STATES];
    double log_likelihood = 0;
    for (int i = 0; i < RD_AXES; i++) {
        for (int j = 0; j <= i; j++) {
            double rest = g->covariance[i * RD_ORDER][j * RD_ORDER] + noise[i][j];
            for (int k = 0; k < j; k++) rest -= root[i][k] * root[j][k];
            root[i][j] = i == j ? sqrt(rest) : rest / root[j][j];
        }
        innovation[i] = measured[i] - g->state[i * RD_ORDER];
        for (int k = 0; k < i; k++) innovation[i] -= root[i][k] * innovation[k];
        innovation[i] /= root[i][i];
        for (int n = 0; n < RD_STATES; n++) {
            gain[i][n] = g->covariance[i * RD_ORDER][n];
            for (int k = 0; k < i; k++) gain[i][n] -= root[i][k] * gain[k][n];
            gain[i][n] /= root[i][i];
        }
        log_likelihood -= 0.5 * innovation[i] * innovation[i] + log(sqrt(RD_TAU) * root[i][i]);
    }
    for (int i = 0; i < RD_AXES; i++)
        for (int n = 0; n < RD_STATES; n++) {
            g->state[n] += gain[i][n] * innovation[i];
            for (int k = 0; k < RD_STATES; k++) g->covariance[n][k] -= gain[i][n] * gain[i][k];
        }
    /* A measurement that no model can explain says nothing about which is right. */
    return fmax(log_likelihood, log(DBL_MIN));
}

static void update(rd_published *filter, const double measured[RD_AXES]) {
    double log_likelihoods[RD_MODES], best = -INFINITY, total = 0;
    for (int m = 0; m < RD_MODES; m++) {
        log_likelihoods[m] = correct(&filter->modes[m], filter->motion->published_noise, measured);
        best = fmax(best, log_likelihoods[m]);
    }
    for (int m = 0; m < RD_MODES; m++)
        total += filter->probabilities[m] *= exp(log_likelihoods[m] - best);
    /* A probability of 0 could leave a model with nothing to mix from. */
    for (int m = 0; m < RD_MODES; m++)
        filter->probabilities[m] = fmax(filter->probabilities[m] / total, 1e-200);
}

void rd_published_filter_all(const rd_motion *motion, const double *measurements, double *states,
                             double *modes, size_t count) {
    rd_published filter;
    for (size_t n = 0; n < count; n++) {
        if (n == 0) start(&filter, motion, measurements);
        rd_published_predict(&filter);
        update(&filter, measurements + n * RD_AXES);
        rd_gaussian all = blend(filter.modes, filter.probabilities);
        memcpy(states + n * RD_STATES, all.state, sizeof all.state);
        memcpy(modes + n * RD_MODES, filter.probabilities, sizeof filter.probabilities);
    }
}

/* ---- Antenna units ---- */

static v4 gains_of(const rd_surface *s) {
    v4 centre = {s->width_m / 2, s->depth_m / 2, 0, 0};
    return rd_surface_amplitude(s, centre) - v4_load(s->leak);
}

/* Equation 4.10, once the calibration has made the antennas equal. On a plate with corner
 * outputs, each side is two of them. */
static void measure(const rd_surface *s, v4 amplitude, double measured[RD_AXES]) {
    const float faintest = 1e-3f; /* noise can take a sum to zero or below */
    v4 a = (amplitude - v4_load(s->leak)) / gains_of(s);
    v4 side;
    for (int n = 0; n < 4; n++) side[n] = v4_dot(a, v4_load(s->sides[n]));
    measured[RD_X] = rd_clamp(side[0] / rd_max(side[0] + side[3], faintest), -1, 2);
    measured[RD_Y] = rd_clamp(side[1] / rd_max(side[1] + side[2], faintest), -1, 2);
    measured[RD_Z] = v4_sum(a) / RD_ANTENNAS * SUM_AT_SURFACE;
}

static v4 metres(const rd_surface *s, v4 units) {
    v4 shares = {units[RD_X], units[RD_Y], 1 - units[RD_Y], 1 - units[RD_X]};
    v4 a = v4_all(units[RD_Z] / (float)SUM_AT_SURFACE);
    for (int n = 0; n < 4; n++) a *= 1 + v4_load(s->sides[n]) * (2 * shares[n] - 1);
    return rd_surface_locate(s, v4_load(s->leak) + gains_of(s) * a);
}

void rd_published_start(rd_published *filter, const rd_motion *motion, const rd_surface *surface,
                        v4 amplitude) {
    double measured[RD_AXES];
    measure(surface, amplitude, measured);
    start(filter, motion, measured);
}

void rd_published_update(rd_published *filter, const rd_surface *surface, v4 amplitude) {
    double measured[RD_AXES];
    measure(surface, amplitude, measured);
    update(filter, measured);
}

rd_estimate rd_published_estimate(const rd_published *filter, const rd_surface *surface) {
    rd_gaussian all = blend(filter->modes, filter->probabilities);
    v4 units = {0}, rate = {0}, variance = {0}, rate_variance = {0};
    for (int axis = 0, i = 0; axis < RD_AXES; axis++, i += RD_ORDER) {
        units[axis] = (float)all.state[i];
        rate[axis] = (float)all.state[i + 1];
        variance[axis] = (float)all.covariance[i][i];
        rate_variance[axis] = (float)all.covariance[i + 1][i + 1];
    }
    const float nudge = 0.01f, moment_s = 0.001f;
    rd_estimate e = {.position_m = metres(surface, units)};
    e.velocity_m_s = (metres(surface, units + moment_s * rate) - e.position_m) / moment_s;
    v4 scale = (v4){surface->width_m, surface->depth_m};
    scale[RD_Z] = (metres(surface, units + nudge * v4_unit(RD_Z)) - e.position_m)[RD_Z] / nudge;
    e.position_variance = scale * scale * variance;
    e.velocity_variance = scale * scale * rate_variance;
    for (int m = 0; m < RD_MODES; m++) e.modes[m] = (float)filter->probabilities[m];
    return e;
}
