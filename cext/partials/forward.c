/* Joins each frame's peaks into tracks, as they come.
 *
 * Two partials that cross share one peak for far longer than the zombie frames. Each then coasts
 * on its trend, from when their peaks run together until they have parted again. */
#include "bank.h"

/* ---- Crossings ---- */

static const double MERGED_BINS = 2.6;  /* nearer than this, two partials make one peak */
static const double STEADY_BINS = 0.15; /* the most that peaks stray from a trend that is trusted */
static const double RIVAL_DB = 20.0;    /* a much weaker partial does not disturb the other */
static const double PARTING_VARIANCE = 4.0;
enum { TREND_FRAMES = 25, STRAY_FRAMES = 10, POWER_FRAMES = 5, FEWEST_TREND_FRAMES = 15 };
enum { LONGEST_APPROACH_FRAMES = 60, LONGEST_MERGE_FRAMES = 140 };

/* For a track that has found a peak, and has counted it. This is least squares over a memory that
 * grows with the track, and then fades. */
static void learn_trend(rd_track *track) {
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

/* After the prediction. Puts each track that is in a crossing on its trend, and marks the peaks
 * that are a blend of two tracks. */
static void find_crossings(rd_bank *bank, const rd_peak *peaks, size_t count, bool *blended) {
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
        track->filter = rd_robust_begin(place, PARTING_VARIANCE);
    }
}

/* ---- A frame ---- */

/* A newcomer beside a partial is likely noise, and must fit far better to take its peak. */
static const double YOUTH_HANDICAP = 4.0;
/* Zombie frames are for partials. A track of so few peaks gets one. */
enum { NEWCOMER_PEAKS = 3 };

static void finish_frame(rd_track *track) {
    if (track->found) {
        track->found->peak->track = track->id;
        rd_tally_add(&track->tally, track->found->peak);
        learn_trend(track);
    }
    uint32_t patience = track->tally.peaks > NEWCOMER_PEAKS ? RD_ZOMBIE_FRAMES : 1;
    track->ended = track->zombie_frames > patience;
}

void rd_follow_forward(rd_bank *bank, rd_peak *peaks, size_t count) {
    bool blended[RD_MOST_PEAKS] = {false};
    rd_bank_predict(bank);
    find_crossings(bank, peaks, count, blended);
    for (size_t n = 0; n < count; n++) {
        peaks[n].track = RD_NO_TRACK;
        if (!blended[n]) rd_bank_offer(bank, &peaks[n]);
    }
    for (size_t t = 0; t < bank->track_count; t++)
        bank->tracks[t].handicap = rd_is_grown(bank->tracks[t].tally) ? 0 : YOUTH_HANDICAP;
    rd_bank_match(bank);
    for (size_t t = 0; t < bank->track_count; t++) finish_frame(&bank->tracks[t]);
    rd_bank_renew(bank);

    for (rd_offer *offer = bank->offers; offer < bank->offers + bank->offer_count; offer++) {
        if (offer->taken || !offer->peak->clear) continue;
        if (!rd_bank_begin(bank, offer->peak, bank->next_id)) break;
        offer->peak->track = bank->next_id;
        bank->next_id = bank->next_id == INT32_MAX ? 0 : bank->next_id + 1;
    }
}

size_t rd_read_confirmed(const rd_bank *bank, rd_partial_point *points) {
    size_t count = 0;
    for (const rd_track *track = bank->tracks; track < bank->tracks + bank->track_count; track++) {
        const double *state = track->filter.state;
        if (rd_is_lasting(track->tally))
            points[count++] = (rd_partial_point){track->id, rd_to_hz(state[RD_FREQUENCY]),
                                                 state[RD_POWER] * RD_UNIT_DB};
    }
    return count;
}
