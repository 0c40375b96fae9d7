#include "guess.h"

#include <math.h>
#include <stddef.h>

#define EACH_MODE(m) for (int m = 0; m < RD_MANNERS; m++)

static const double TAU = 6.283185307179586;
static const double LEAST_DENSITY = 1e-100;

static double squared(double x) { return x * x; }

rd_pulse rd_pulse_start(const rd_search *search, const rd_pulse *like, double time_s,
                        double period_s, double sigma) {
    rd_pulse pulse;
    EACH_MODE (m)
        pulse.manners[m] = (rd_pulse_filter){
            .chance = like ? like->manners[m].chance : search->manners[m].usual,
            .time_s = time_s,
            .period_s = period_s,
            .time_variance = squared(search->manners[m].onset_s),
            .period_variance =
                squared(period_s) * (squared(sigma) + squared(search->manners[m].tempo))};
    return pulse;
}

/* The moments of two filters, each counted by its chance. */
static rd_pulse_filter blend(rd_pulse_filter a, rd_pulse_filter b) {
    double chance = a.chance + b.chance, share = b.chance / chance, rest = 1 - share;
    double later_s = b.time_s - a.time_s, longer_s = b.period_s - a.period_s;
    return (rd_pulse_filter){
        chance,
        a.time_s + share * later_s,
        a.period_s + share * longer_s,
        rest * a.time_variance + share * (b.time_variance + rest * later_s * later_s),
        rest * a.covariance + share * (b.covariance + rest * later_s * longer_s),
        rest * a.period_variance + share * (b.period_variance + rest * longer_s * longer_s)};
}

rd_pulse_filter rd_pulse_mean(const rd_pulse *pulse) {
    rd_pulse_filter mean = pulse->manners[0];
    for (int m = 1; m < RD_MANNERS; m++) mean = blend(mean, pulse->manners[m]);
    return mean;
}

void rd_pulse_mix(const rd_search *search, rd_pulse *pulse, double beats) {
    double change = fmin(search->manner_change * beats, 0.5);
    rd_pulse_filter arriving = rd_pulse_mean(pulse);
    EACH_MODE (m) {
        arriving.chance = change * search->manners[m].usual;
        pulse->manners[m].chance *= 1 - change;
        pulse->manners[m] = blend(pulse->manners[m], arriving);
    }
}

void rd_pulse_leap(const rd_search *search, rd_pulse *pulse) {
    EACH_MODE (m)
        pulse->manners[m].period_variance +=
            squared(search->leap_spread * pulse->manners[m].period_s);
}

static rd_pulse_filter predict(rd_pulse_filter f, const rd_manner *manner, double beats) {
    f.period_variance += beats * squared(manner->tempo * f.period_s);
    double covariance = f.covariance + beats * f.period_variance;
    f.time_variance += beats * (f.covariance + covariance + squared(manner->pulse_s));
    f.covariance = covariance;
    f.time_s += beats * f.period_s;
    return f;
}

double rd_pulse_sigma_s(const rd_search *search, const rd_pulse *pulse, double beats) {
    double variance = 0;
    EACH_MODE (m) {
        rd_pulse_filter f = predict(pulse->manners[m], &search->manners[m], beats);
        variance += f.chance * (f.time_variance + squared(search->manners[m].onset_s));
    }
    return sqrt(variance);
}

/* Makes the manners' chances add up to 1, and returns what they added up to. */
static double normalise(rd_pulse *pulse) {
    double total = 0;
    EACH_MODE (m) total += pulse->manners[m].chance += LEAST_DENSITY;
    EACH_MODE (m) pulse->manners[m].chance /= total;
    return total;
}

double rd_pulse_observe(const rd_search *search, rd_pulse *pulse, double beats, double time_s) {
    EACH_MODE (m) {
        rd_pulse_filter f = predict(pulse->manners[m], &search->manners[m], beats);
        double noise = squared(search->manners[m].onset_s), per = 1 / (f.time_variance + noise);
        double late_s = time_s - f.time_s;
        pulse->manners[m] =
            (rd_pulse_filter){f.chance * sqrt(per / TAU) * exp(-0.5 * per * late_s * late_s),
                              f.time_s + f.time_variance * per * late_s,
                              f.period_s + f.covariance * per * late_s,
                              f.time_variance * per * noise,
                              f.covariance * per * noise,
                              f.period_variance - f.covariance * per * f.covariance};
    }
    return normalise(pulse);
}

double rd_pulse_pass_over(const rd_search *search, rd_pulse *pulse) {
    EACH_MODE (m) pulse->manners[m].chance *= search->manners[m].strays_per_s;
    return normalise(pulse);
}
