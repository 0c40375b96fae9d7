/* Extends each lasting track into the peaks before it that no such track has. One that comes to
 * the last peak of another is joined to it. */
#include <stdlib.h>

#include "bank.h"

/* What the forward pass made of a track, and the id that it ends up with. */
typedef struct {
    const rd_peak *first, *last;
    rd_tally tally;
    int32_t id;
} summary;

static void summarise(summary *summaries, rd_peak *peaks, size_t count) {
    for (const rd_peak *peak = peaks; peak < peaks + count; peak++) {
        if (peak->track == RD_NO_TRACK) continue;
        summary *own = &summaries[peak->track];
        if (!own->first) *own = (summary){.first = peak, .id = peak->track};
        own->last = peak;
        rd_tally_add(&own->tally, peak);
    }
    for (rd_peak *peak = peaks; peak < peaks + count; peak++)
        if (peak->track != RD_NO_TRACK && !rd_is_lasting(summaries[peak->track].tally))
            peak->track = RD_NO_TRACK;
}

static void finish_frame(rd_track *track, summary *summaries) {
    track->ended = track->zombie_frames > RD_ZOMBIE_FRAMES;
    if (!track->found) return;
    rd_peak *peak = track->found->peak;
    if (peak->track == RD_NO_TRACK) {
        peak->track = track->id;
    } else {
        summaries[peak->track].id = summaries[track->id].id;
        track->ended = true;
    }
}

static void step_back(rd_bank *bank, summary *summaries, rd_peak *peaks, size_t count) {
    rd_bank_predict(bank);
    for (rd_peak *peak = peaks; bank->track_count && peak < peaks + count; peak++)
        if (peak->track == RD_NO_TRACK || summaries[peak->track].last == peak)
            rd_bank_offer(bank, peak);
    rd_bank_match(bank);
    for (size_t t = 0; t < bank->track_count; t++) finish_frame(&bank->tracks[t], summaries);
    rd_bank_renew(bank);
    for (const rd_peak *peak = peaks; peak < peaks + count; peak++)
        if (peak->track != RD_NO_TRACK && summaries[peak->track].first == peak)
            rd_bank_begin(bank, peak, peak->track);
}

bool rd_follow_backward(rd_bank *bank, rd_peak *peaks, const uint32_t *counts, size_t frames) {
    summary *summaries = calloc((size_t)bank->next_id + 1, sizeof *summaries);
    if (!summaries) return false;
    size_t total = 0;
    for (size_t f = 0; f < frames; f++) total += counts[f];
    summarise(summaries, peaks, total);

    bank->track_count = 0;
    for (size_t f = frames, end = total; f-- > 0; end -= counts[f])
        step_back(bank, summaries, peaks + end - counts[f], counts[f]);
    bank->track_count = 0;

    for (rd_peak *peak = peaks; peak < peaks + total; peak++)
        if (peak->track != RD_NO_TRACK) peak->track = summaries[peak->track].id;
    free(summaries);
    return true;
}
