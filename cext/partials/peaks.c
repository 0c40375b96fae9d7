/* Finds a frame's peaks in two steps: every local maximum, and then tests of its surroundings. */
#include <math.h>

#include "partials.h"

/* How far above the noise a peak must stand to continue a track, and to begin one. The noise is
 * taken from its quieter bins, and its mean power is 6.5 dB above them. */
static const double CONTINUES_DB = 12.0, BEGINS_DB = 19.0;
/* Hann's first side lobe is 2.4 bins out and 31 dB down, and they fall by 18 dB an octave. A
 * partial that changes has higher ones. */
static const double LOBE_BINS = 2.4, LOBE_DB = 18.0, LOBE_DB_PER_OCTAVE = 15.0;
enum { NEIGHBOURS = 16 };
/* No player's pitch is still, and its jitter spreads skirts that widen with frequency. Above a few
 * kilohertz they are wider than the window's: about this share of the frequency. */
static const double JITTER_SHARE = 0.01;
static const double TAU = 6.283185307179586;

static double noise_db_at(const rd_spectrum *s, size_t point) {
    double last = (double)(s->blocks - 1);
    double place = fmin(fmax((double)point / s->block_points - 1, 0), last);
    double share = place - floor(place);
    return (1 - share) * s->noise_db[(size_t)place] + share * s->noise_db[(size_t)ceil(place)];
}

/* Whether a candidate is a side lobe or a sideband of a stronger one. */
static bool is_in_a_skirt(const rd_peak *peaks, const double *places, size_t count, size_t own) {
    for (size_t n = own > NEIGHBOURS ? own - NEIGHBOURS : 0; n <= own + NEIGHBOURS && n < count;
         n++) {
        double louder_db = peaks[n].level_db - peaks[own].level_db;
        if (louder_db > 0 &&
            louder_db >
                LOBE_DB + LOBE_DB_PER_OCTAVE * log2(fmax(fabs(places[n] - places[own]), 0.5)))
            return true;
    }
    return false;
}

size_t rd_find_peaks(const rd_spectrum *s, rd_peak *peaks) {
    const float *db = s->db, *bins = s->bins;
    rd_peak found[RD_MOST_POINTS / 2];
    double places[RD_MOST_POINTS / 2]; /* in widths of a skirt, whose two parts add as squares */
    size_t count = 0, kept = 0;
    for (size_t n = RD_PADDING + 1; n + 1 < s->points; n++) {
        double left = db[n - 1], top = db[n], right = db[n + 1];
        if (!(top > s->floor_db && top > left && top >= right)) continue;
        double margin_db = top - noise_db_at(s, n);
        if (margin_db <= CONTINUES_DB) continue;

        double offset = 0.5 * (left - right) / (left - 2 * top + right), point = (double)n + offset;
        double turns = atan2(bins[2 * n + 1], bins[2 * n]) / TAU + (double)n / (2 * RD_PADDING);
        places[count] = asinh(JITTER_SHARE / LOBE_BINS * point / RD_PADDING) / JITTER_SHARE;
        found[count++] = (rd_peak){
            .frequency_hz = (float)(point * s->step_hz),
            /* A null next door would make the parabola leap. */
            .level_db = (float)(top + fmin(-0.25 * (left - right) * offset, 0.5)),
            .phase = (float)(TAU * (turns - floor(turns))),
            .clear = margin_db > BEGINS_DB,
        };
    }
    for (size_t n = 0; n < count; n++)
        if (!is_in_a_skirt(found, places, count, n)) peaks[kept++] = found[n];
    return kept;
}
