/* This is how a player's own pattern is learned: an onset is likely where one like it fell a bar
 * or two ago, or a beat or two. Each metre is judged by the length of its own bar. */
#include <math.h>
#include <string.h>

#include "guess.h"

/* What a repeat is worth where there was no onset, beside 1 for a usual one. */
static const float NOVELTY = 0.5f;
/* And where the lag reaches back to before the first onset. */
static const float UNKNOWN_LIKENESS = 1.0f;
/* How much a repeat of earlier bars counts, and one of earlier beats. */
static const float BAR_EMPHASIS = 1.2f, BEAT_EMPHASIS = 0.2f;
/* An onset is reviewed within this many beats. */
enum { LATEST_REVIEW = 8 * RD_BEAT_TICKS };
/* The first onset was on a beat if it is recalled within this many ticks of one. */
enum { OPENING_SLACK = 1 };

static uint8_t mark_of(int64_t onset) { return (uint8_t)(onset % RD_REMEMBERED_ONSETS + 1); }

static uint8_t *slot(rd_guess *guess, int64_t tick) {
    return guess->score + ((uint64_t)tick % RD_REMEMBERED_TICKS);
}

void rd_score_write(const rd_search *search, rd_guess *guess, int steps) {
    for (int n = 1; n < steps && n <= RD_REMEMBERED_TICKS; n++) *slot(guess, guess->tick + n) = 0;
    guess->tick += steps;
    *slot(guess, guess->tick) = mark_of(search->heard - 1);
}

void rd_score_recall(const rd_search *search, rd_guess *guess, double period_s) {
    int64_t last = search->heard - 1;
    double last_s = search->heard_s[last % RD_REMEMBERED_ONSETS];
    double since = RD_BEAT_TICKS * (last_s - search->first_s) / period_s;
    guess->opening = since < RD_REMEMBERED_TICKS ? guess->tick - lrint(since) : -1;
    memset(guess->score, 0, sizeof guess->score);
    for (int64_t n = last; n >= search->first_heard && n > last - RD_REMEMBERED_ONSETS; n--) {
        double ticks =
            RD_BEAT_TICKS * (last_s - search->heard_s[n % RD_REMEMBERED_ONSETS]) / period_s;
        if (ticks >= RD_REMEMBERED_TICKS - 1) break;
        uint8_t *at = slot(guess, guess->tick - lrint(ticks));
        if (!*at) *at = mark_of(n);
    }
}

void rd_score_favour_opening(const rd_search *search, rd_guess *guess, double gap_s) {
    const rd_style_tables *tables = &search->tables;
    int64_t opening = guess->opening + OPENING_SLACK;
    if (guess->opening < 0 || opening % RD_BEAT_TICKS > 2 * OPENING_SLACK) return;
    int64_t beats_on = guess->tick / RD_BEAT_TICKS - opening / RD_BEAT_TICKS;
    double places[RD_MOST_PLACES], more = expm1(search->opening_favour * gap_s);
    float by_place[RD_MOST_PLACES];
    rd_bar_places(tables, guess->chances, places);
    for (int m = 0, first = 0; m < tables->metres; first += tables->beats[m++]) {
        int end = first + tables->beats[m], favoured = first + (int)(beats_on % (end - first));
        double total = 0; /* of the metre, which stays as it is */
        for (int n = first; n < end; n++) total += places[n];
        for (int n = first; n < end; n++)
            by_place[n] =
                (float)((1 + more * (n == favoured)) / (1 + more * places[favoured] / total));
    }
    rd_bar_weigh(tables, guess->chances, by_place);
}

typedef struct {
    rd_guess *guess;
    const rd_review *review;
    int64_t onset, tick;
    double known_beats; /* how far back the score goes from there */
} reviewed;

static float likeness_to(const reviewed *r, int beats_ago) {
    if (beats_ago > r->known_beats) return UNKNOWN_LIKENESS;
    uint8_t mark = *slot(r->guess, r->tick - beats_ago * RD_BEAT_TICKS);
    int before = (mark_of(r->onset) - mark + RD_REMEMBERED_ONSETS) % RD_REMEMBERED_ONSETS;
    return mark ? r->review->likeness[before] : 0;
}

/* The likelihood that the onset repeats what was played one or two cycles of this length ago. */
static float repetition(const reviewed *r, int beats, float emphasis) {
    if (!r->review->compared) return 1;
    float likeness = likeness_to(r, beats) + likeness_to(r, 2 * beats);
    return powf((NOVELTY + 0.5f * likeness) / (NOVELTY + 1), emphasis);
}

void rd_score_review(const rd_search *search, rd_guess *guess, const rd_review *review) {
    const rd_style_tables *tables = &search->tables;
    reviewed r = {guess, review, search->heard - 1 - review->ago, guess->tick, 0};
    while (*slot(guess, r.tick) != mark_of(r.onset))
        if (guess->tick - --r.tick > LATEST_REVIEW) { /* it was a stray, and so repeats nothing */
            guess->weight +=
                (BAR_EMPHASIS + BEAT_EMPHASIS) * review->compared * logf(NOVELTY / (NOVELTY + 1));
            return;
        }
    double since_s = search->heard_s[r.onset % RD_REMEMBERED_ONSETS] - search->first_s;
    r.known_beats = fmin(since_s / guess->pulse.manners[0].period_s + 0.1,
                         (RD_REMEMBERED_TICKS - 1 - LATEST_REVIEW) / RD_BEAT_TICKS);

    int tick = (int)(r.tick % RD_BEAT_TICKS);
    int beats_ago = (int)(guess->tick / RD_BEAT_TICKS - r.tick / RD_BEAT_TICKS);
    float by_place[RD_MOST_PLACES];
    for (int m = 0, first = 0; m < tables->metres; first += tables->beats[m++]) {
        int beats = tables->beats[m];
        float repeated = repetition(&r, beats, BAR_EMPHASIS);
        for (int then = 0; then < beats; then++)
            by_place[first + (then + beats_ago) % beats] =
                repeated * (tick ? 1 : review->by_place[first + then]);
    }
    guess->weight += logf(rd_bar_weigh(tables, guess->chances, by_place) * review->by_tick[tick] *
                          repetition(&r, 1, BEAT_EMPHASIS));
}
