#include "crossing.h"

#include "units.h"

static const double MERGED_BINS = 2.6;  /* nearer than this, two partials make one peak */
static const double STEADY_BINS = 0.15; /* the most that peaks stray from a trend that is trusted */
static const double RIVAL_DB = 20.0;    /* a much weaker partial does not disturb the other */
static const double PARTING_VARIANCE = 4.0;
enum { TREND_FRAMES = 25, STRAY_FRAMES = 10, POWER_FRAMES = 5, FEWEST_TREND_FRAMES = 15 };
enum { LONGEST_APPROACH_FRAMES = 60, LONGEST_MERGE_FRAMES = 140 };

/* Least squares over a memory that grows with the track, and then fades. */
void rd_learn_trend(rd_track *track) {
    rd_trend *trend = &track->trend;
    const double *measured = track->found->measured;
    double n = fmin((double)track->tally.peaks, TREND_FRAMES);
    double error = measured[RD_FREQUENCY] - trend->frequency;
    trend->frequency += error * (4 * n - 2) / (n * (n + 1));
    trend->slope += error * 6 / (n * (n + 1));
    trend->stray += (fabs(error) - trend->stray) / fmin(n, STRAY_FRAMES);
    trend->power += (measured[RD_POWER] - trend->power) / fmin(n, POWER_FRAMES);
}

/* Ranks the tracks whose trends can be trusted, by hertz, and returns their number. */
static size_t rank_steady(rd_bank *bank) {
    size_t count = 0;
    for (rd_track *track = bank->tracks; track < bank->tracks + bank->track_count; track++) {
        if (track->tally.peaks < FEWEST_TREND_FRAMES) continue;
        double hz = rd_to_hz(track->trend.frequency);
        if (rd_to_hz(track->trend.frequency + track->trend.stray) - hz < STEADY_BINS * bank->bin_hz)
            bank->ranking[count++] = (rd_ranked){.key = hz, .track = track};
    }
    rd_bank_rank(bank, count);
    return count;
}

static bool is_crossing(const rd_track *low, const rd_track *high) {
    if (low->merged_frames && high->merged_frames) return low->merged_frames < LONGEST_MERGE_FRAMES;
    double closing = low->trend.slope - high->trend.slope;
    return high->trend.frequency - low->trend.frequency < closing * LONGEST_APPROACH_FRAMES &&
           !low->zombie_frames && !high->zombie_frames &&
           fabs(low->trend.power - high->trend.power) * RD_UNIT_DB < RIVAL_DB;
}

/* True if there is any peak between the two frequencies. */
static bool mark(const rd_peak *peaks, size_t count, double low_hz, double high_hz, bool *marked) {
    bool any = false;
    for (size_t n = 0; n < count; n++)
        if (peaks[n].frequency_hz > low_hz && peaks[n].frequency_hz < high_hz)
            any = marked[n] = true;
    return any;
}

void rd_find_crossings(rd_bank *bank, const rd_peak *peaks, size_t count, bool *blended) {
    bool merged[RD_MOST_TRACKS] = {false};
    for (size_t t = 0; t < bank->track_count; t++)
        bank->tracks[t].trend.frequency += bank->tracks[t].trend.slope;

    double reach_hz = MERGED_BINS * bank->bin_hz;
    for (size_t n = 1, steady = rank_steady(bank); n < steady; n++) {
        const rd_ranked *low = &bank->ranking[n - 1], *high = low + 1;
        if (high->key - low->key < reach_hz && is_crossing(low->track, high->track) &&
            mark(peaks, count, low->key - reach_hz / 2, high->key + reach_hz / 2, blended))
            merged[low->track - bank->tracks] = merged[high->track - bank->tracks] = true;
    }

    for (size_t t = 0; t < bank->track_count; t++) {
        rd_track *track = &bank->tracks[t];
        track->merged_frames = merged[t] ? track->merged_frames + 1 : 0;
        if (!merged[t]) continue;
        double place[RD_MEASURED] = {track->trend.frequency, track->trend.power};
        track->belief = rd_robust_begin(place, PARTING_VARIANCE);
    }
}
