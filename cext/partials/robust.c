/* Sayed's (2001) regularised least-squares filter, for one track.
 *
 * With the paper's D = I, the worst case comes to three plain steps: a Kalman update towards
 * E x = 0 with variance 1 / lambda; the prediction; and the measurement's update, with its
 * variance lowered by 1 / lambda. With E = 0 and lambda infinite that is Kalman's filter. */
#include "bank.h"

#include <math.h>
#include <string.h>

/* Lambda is (1 + alpha) / R, and the search is over the logarithm of alpha. */
static const double LEAST_ALPHA = 1e-6, MOST_ALPHA = 1e4;
static const double GOLDEN = 0.6180339887498949;
enum { SEARCH_STEPS = 20 };

#define EACH_STATE(i) for (int i = 0; i < RD_STATES; i++)

rd_track_filter rd_robust_begin(const double *measured, double variance) {
    rd_track_filter filter = {.state = {measured[RD_FREQUENCY], measured[RD_POWER]}};
    EACH_STATE (i) filter.covariance[i][i] = i < RD_MEASURED ? variance : 1;
    return filter;
}

/* Kalman's update for a measurement of one state. Returns its squared, normalised error. */
static double observe(rd_track_filter *filter, int index, double value, double noise) {
    double row[RD_STATES];
    memcpy(row, filter->covariance[index], sizeof row);
    double error = value - filter->state[index], weight = 1 / (row[index] + noise);
    EACH_STATE (i) {
        double gain = row[i] * weight;
        filter->state[i] += gain * error;
        EACH_STATE (j) filter->covariance[i][j] -= gain * row[j];
    }
    return error * error * weight;
}

double rd_robust_predict(const rd_partial_model *model, rd_track_filter *filter, double slack) {
    double cost = 0;
    EACH_STATE (i) {
        double size = model->uncertainty[i];
        if (size > 0) cost += observe(filter, i, 0, slack / (size * size));
    }
    rd_track_filter turned = {0};
    EACH_STATE (i)
        EACH_STATE (k) {
            double a = model->transition[i][k];
            turned.state[i] += a * filter->state[k];
            EACH_STATE (j) turned.covariance[i][j] += a * filter->covariance[k][j];
        }
    memcpy(filter->state, turned.state, sizeof turned.state);
    EACH_STATE (i)
        for (int j = 0; j <= i; j++) {
            double sum = model->process_noise[i][j];
            EACH_STATE (k) sum += turned.covariance[i][k] * model->transition[j][k];
            filter->covariance[i][j] = filter->covariance[j][i] = sum;
        }
    return cost;
}

double rd_robust_update(const rd_partial_model *model, rd_track_filter *filter,
                        const double *measured, double slack) {
    double cost = 0;
    for (int i = 0; i < RD_MEASURED; i++)
        cost += observe(filter, i, measured[i], model->noise - slack);
    return cost;
}

double rd_robust_step(const rd_partial_model *model, rd_track_filter *filter,
                      const double *measured, double slack) {
    double worst = rd_robust_predict(model, filter, slack);
    return worst + rd_robust_update(model, filter, measured, slack);
}

static double slack_at(const rd_partial_model *model, double log_alpha) {
    return model->noise / (1 + exp(log_alpha));
}

/* Equation 11, by golden section. The inner point that survives a step serves the next. */
double rd_robust_best_slack(const rd_partial_model *model, const rd_track_filter *filter,
                            const double *measured) {
    double near = log(LEAST_ALPHA), far = log(MOST_ALPHA), best = far + GOLDEN * (near - far);
    rd_track_filter trial = *filter;
    double least = rd_robust_step(model, &trial, measured, slack_at(model, best));
    for (int n = 0; n < SEARCH_STEPS; n++) {
        double probe = near + GOLDEN * (far - near);
        trial = *filter;
        double cost = rd_robust_step(model, &trial, measured, slack_at(model, probe));
        if (cost < least) {
            near = best;
            best = probe;
            least = cost;
        } else {
            far = near;
            near = probe;
        }
    }
    return slack_at(model, best);
}
