/* Extends each lasting track into the peaks before it that no such track has. One that comes to
 * the last peak of another is joined to it. */
#include <stdlib.h>

#include "bank.h"

/* What the forward pass made of a track, and the id that it ends up with. */
typedef struct {
    const rd_peak *first, *last;
    rd_tally tally;
    int32_t id;
} life;

static void survey(life *lives, rd_peak *peaks, size_t count) {
    for (const rd_peak *peak = peaks; peak < peaks + count; peak++) {
        if (peak->track == RD_NO_TRACK) continue;
        life *own = &lives[peak->track];
        if (!own->first) *own = (life){.first = peak, .id = peak->track};
        own->last = peak;
        rd_tally_add(&own->tally, peak);
    }
    for (rd_peak *peak = peaks; peak < peaks + count; peak++)
        if (peak->track != RD_NO_TRACK && !rd_is_lasting(lives[peak->track].tally))
            peak->track = RD_NO_TRACK;
}

static void settle(rd_track *track, life *lives) {
    track->ended = track->zombie_frames > RD_ZOMBIE_FRAMES;
    if (!track->found) return;
    rd_peak *peak = track->found->peak;
    if (peak->track == RD_NO_TRACK) {
        peak->track = track->id;
    } else {
        lives[peak->track].id = lives[track->id].id;
        track->ended = true;
    }
}

static void step_back(rd_bank *bank, life *lives, rd_peak *peaks, size_t count) {
    rd_bank_predict(bank);
    for (rd_peak *peak = peaks; bank->track_count && peak < peaks + count; peak++)
        if (peak->track == RD_NO_TRACK || lives[peak->track].last == peak)
            rd_bank_offer(bank, peak);
    rd_bank_match(bank);
    for (size_t t = 0; t < bank->track_count; t++) settle(&bank->tracks[t], lives);
    rd_bank_renew(bank);
    for (const rd_peak *peak = peaks; peak < peaks + count; peak++)
        if (peak->track != RD_NO_TRACK && lives[peak->track].first == peak)
            rd_bank_begin(bank, peak, peak->track);
}

bool rd_follow_backward(rd_bank *bank, rd_peak *peaks, const uint32_t *counts, size_t frames) {
    life *lives = calloc((size_t)bank->next_id + 1, sizeof *lives);
    if (!lives) return false;
    size_t total = 0;
    for (size_t f = 0; f < frames; f++) total += counts[f];
    survey(lives, peaks, total);

    bank->track_count = 0;
    for (size_t f = frames, end = total; f-- > 0; end -= counts[f])
        step_back(bank, lives, peaks + end - counts[f], counts[f]);
    bank->track_count = 0;

    for (rd_peak *peak = peaks; peak < peaks + total; peak++)
        if (peak->track != RD_NO_TRACK) peak->track = lives[peak->track].id;
    free(lives);
    return true;
}
