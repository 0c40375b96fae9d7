#include "bank.h"

#include <stdlib.h>

/* The gate on the squared, normalised distance widens with frequency (equation 21), up to a
 * limit. Not for a faint peak: in so wide a gate a track would always find one, in any noise. */
static const double GATE = 10.0, GATE_PER_HZ = 0.01, WIDEST_GATE = 80.0;

rd_bank *rd_bank_create(const rd_partial_model *model, double bin_hz) {
    rd_bank *bank = calloc(1, sizeof *bank);
    if (!bank) return NULL;
    bank->model = *model;
    bank->bin_hz = bin_hz;
    return bank;
}

void rd_bank_destroy(rd_bank *bank) { free(bank); }

void rd_bank_predict(rd_bank *bank) {
    bank->offer_count = 0;
    for (size_t t = 0; t < bank->track_count; t++) {
        rd_track *track = &bank->tracks[t];
        track->found = NULL;
        track->before = track->filter;
        rd_robust_predict(&bank->model, &track->filter, bank->model.slack);
    }
}

static void measure(const rd_peak *peak, double *measured) {
    measured[RD_FREQUENCY] = rd_from_hz(peak->frequency_hz);
    measured[RD_POWER] = peak->level_db / RD_UNIT_DB;
}

void rd_bank_offer(rd_bank *bank, rd_peak *peak) {
    rd_offer *offer = &bank->offers[bank->offer_count++];
    *offer = (rd_offer){.peak = peak};
    measure(peak, offer->measured);
}

static int by_key(const void *a, const void *b) {
    double first = ((const rd_ranked *)a)->key, second = ((const rd_ranked *)b)->key;
    return (first > second) - (first < second);
}

void rd_bank_rank(rd_bank *bank, size_t count) {
    qsort(bank->ranking, count, sizeof *bank->ranking, by_key);
}

static size_t offers_below(const rd_bank *bank, double frequency) {
    size_t low = 0, high = bank->offer_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (bank->offers[middle].measured[RD_FREQUENCY] < frequency)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Lists the offers inside a track's gate, with their costs, and returns their number. */
static size_t bid(rd_bank *bank, rd_track *track, rd_ranked *bids) {
    const double *expected = track->filter.state;
    double variance[RD_MEASURED];
    for (int i = 0; i < RD_MEASURED; i++)
        variance[i] = track->filter.covariance[i][i] + bank->model.noise - bank->model.slack;
    double gate = fmin(GATE + GATE_PER_HZ * rd_to_hz(expected[RD_FREQUENCY]), WIDEST_GATE);
    /* A vague track is near to everything, so its vagueness counts against it. */
    double handicap = track->handicap + log(variance[RD_FREQUENCY] * variance[RD_POWER]);

    size_t count = 0, below = offers_below(bank, expected[RD_FREQUENCY]), side = RD_NEAR_PEAKS / 2;
    for (size_t n = below > side ? below - side : 0; n < below + side && n < bank->offer_count;
         n++) {
        double distance = 0;
        for (int i = 0; i < RD_MEASURED; i++) {
            double error = bank->offers[n].measured[i] - expected[i];
            distance += error * error / variance[i];
        }
        if (distance < (bank->offers[n].peak->clear ? gate : GATE))
            bids[count++] = (rd_ranked){distance + handicap, track, &bank->offers[n]};
    }
    return count;
}

static void take(const rd_partial_model *model, rd_track *track, rd_offer *offer) {
    track->found = offer;
    offer->taken = true;
    if (model->optimised) {
        track->filter = track->before;
        rd_robust_step(model, &track->filter, offer->measured,
                       rd_robust_best_slack(model, &track->before, offer->measured));
    } else {
        rd_robust_update(model, &track->filter, offer->measured, model->slack);
    }
}

void rd_bank_match(rd_bank *bank) {
    size_t count = 0;
    for (size_t t = 0; t < bank->track_count; t++)
        if (!bank->tracks[t].merged_frames)
            count += bid(bank, &bank->tracks[t], bank->ranking + count);
    rd_bank_rank(bank, count);
    for (const rd_ranked *pair = bank->ranking; pair < bank->ranking + count; pair++)
        if (!pair->track->found && !pair->offer->taken)
            take(&bank->model, pair->track, pair->offer);
    for (rd_track *track = bank->tracks; track < bank->tracks + bank->track_count; track++)
        track->zombie_frames = track->found || track->merged_frames ? 0 : track->zombie_frames + 1;
}

void rd_bank_renew(rd_bank *bank) {
    for (size_t t = bank->track_count; t-- > 0;)
        if (bank->tracks[t].ended) bank->tracks[t] = bank->tracks[--bank->track_count];
}

bool rd_bank_begin(rd_bank *bank, const rd_peak *peak, int32_t id) {
    if (bank->track_count == RD_MOST_TRACKS) return false;
    double measured[RD_MEASURED];
    measure(peak, measured);
    bank->tracks[bank->track_count++] = (rd_track){
        .id = id,
        .filter = rd_robust_begin(measured, 1 / (1 + 1 / bank->model.noise)), /* equation 17 */
        .tally = {1, peak->clear},
        .trend = {.frequency = measured[RD_FREQUENCY], .power = measured[RD_POWER]},
    };
    return true;
}
