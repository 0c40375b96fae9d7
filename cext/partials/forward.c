/* Joins each frame's peaks into tracks, as they come. */
#include "crossing.h"
#include "units.h"

/* A newcomer beside a partial is likely noise, and must fit far better to take its peak. */
static const double YOUTH_HANDICAP = 4.0;
/* Zombie frames are for partials. A track of so few peaks gets one. */
enum { NEWCOMER_PEAKS = 3 };

static void settle(rd_track *track) {
    if (track->found) {
        track->found->peak->track = track->id;
        rd_tally_add(&track->tally, track->found->peak);
        rd_learn_trend(track);
    }
    uint32_t patience = track->tally.peaks > NEWCOMER_PEAKS ? RD_ZOMBIE_FRAMES : 1;
    track->ended = track->zombie_frames > patience;
}

void rd_follow_forward(rd_bank *bank, rd_peak *peaks, size_t count) {
    bool blended[RD_MOST_PEAKS] = {false};
    rd_bank_predict(bank);
    rd_find_crossings(bank, peaks, count, blended);
    for (size_t n = 0; n < count; n++) {
        peaks[n].track = RD_NO_TRACK;
        if (!blended[n]) rd_bank_offer(bank, &peaks[n]);
    }
    for (size_t t = 0; t < bank->track_count; t++)
        bank->tracks[t].handicap = rd_is_grown(bank->tracks[t].tally) ? 0 : YOUTH_HANDICAP;
    rd_bank_match(bank);
    for (size_t t = 0; t < bank->track_count; t++) settle(&bank->tracks[t]);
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
        const double *state = track->belief.state;
        if (rd_is_lasting(track->tally))
            points[count++] = (rd_partial_point){track->id, rd_to_hz(state[RD_FREQUENCY]),
                                                 state[RD_POWER] * RD_UNIT_DB};
    }
    return count;
}
