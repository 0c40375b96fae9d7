/* A beam search. At each onset every guess branches over the ticks on which it could have fallen.
 * Only the best candidate of each small cell of tempo and phase is kept, since twins would crowd
 * out rivals. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "guess.h"

enum {
    CELLS = RD_TEMPO_STEPS * RD_BEAT_TICKS,
    LEAPERS = 6, /* the best guesses, which may change tempo at once */
    FIRST_TICK = RD_BEAT_TICKS * RD_REMEMBERED_TICKS, /* so that no tick recalled is negative */
    FAMILY_STEPS = 6, /* of tempo, at one phase; and how many guesses they may hold */
    FAMILY_SIZE = 3,
    LONGEST_PRIOR = 4 * RD_BEAT_TICKS + 1,
    WIDEST_REACH = 2 * RD_BEAT_TICKS
};
static const double REACH_SIGMAS = 3.0;    /* how far from the pulse a tick is tried */
static const double LEAST_DENSITY = 0.003; /* per second; under it a tick is not tried */
static const double BEAM_WIDTH = 40.0;     /* nats behind the best */
static const double LONGEST_GAP_S = 1.0;   /* a rest says no more about the tempo than this */

typedef struct {
    rd_search *search;
    const rd_guess *parents;
    const float *sounding;
    double time_s, gap_s, best;
} onset_step;

static int tempo_of(const rd_search *s, double period_s) {
    return (int)fmin(fmax(log(period_s / s->shortest_s) / s->tempo_step, 0), RD_TEMPO_STEPS - 1);
}

static int tempo_of_guess(const rd_search *s, const rd_guess *guess) {
    return tempo_of(s, rd_pulse_mean(&guess->pulse).period_s);
}

static void offer(onset_step *h, const rd_candidate *candidate, int64_t tick) {
    rd_search *s = h->search;
    if (candidate->weight < h->best - BEAM_WIDTH) return;
    rd_pulse_filter mean = rd_pulse_mean(&candidate->pulse);
    if (!(mean.period_s >= s->allowed_s[0] && mean.period_s <= s->allowed_s[1])) return;
    tick += lrint(RD_BEAT_TICKS * (h->time_s - mean.time_s) / mean.period_s);
    rd_candidate *cell =
        &s->cells[tempo_of(s, mean.period_s) * RD_BEAT_TICKS + tick % RD_BEAT_TICKS];
    if (candidate->weight > cell->weight) *cell = *candidate;
    h->best = fmax(h->best, candidate->weight);
}

/* Offers the children of a guess that has this pulse and this weight. Returns the logarithm of the
 * likelihood of the silence before the first. */
static double branch(onset_step *h, int parent, const rd_pulse *pulse, double weight) {
    const rd_search *s = h->search;
    const rd_guess *guess = &h->parents[parent];
    rd_pulse_filter mean = rd_pulse_mean(pulse);
    double ideal = RD_BEAT_TICKS * (h->time_s - mean.time_s) / mean.period_s;
    double sigma_s = rd_pulse_sigma_s(s, pulse, ideal / RD_BEAT_TICKS);
    double reach =
        fmin(fmax(REACH_SIGMAS * RD_BEAT_TICKS * sigma_s / mean.period_s, 1), WIDEST_REACH);
    rd_walk walk;
    rd_walk_begin(&walk, &s->tables, guess, tempo_of_guess(s, guess), h->gap_s);
    int steps = (int)fmax(ceil(ideal - reach), 1);
    rd_walk_to(&walk, guess->tick + steps);
    double silence = rd_walk_silence(&walk);
    for (; steps <= ideal + reach; steps++) {
        rd_candidate child = {weight, 0, parent, steps, *pulse};
        double density =
            rd_pulse_observe(s, &child.pulse, (double)steps / RD_BEAT_TICKS, h->time_s);
        if (density < LEAST_DENSITY) continue;
        rd_walk_to(&walk, guess->tick + steps);
        density *= rd_bar_likelihood(&s->tables, walk.chances, walk.tick, h->sounding);
        child.weight += log(density) + walk.weight +
                        s->step_priors[steps < LONGEST_PRIOR ? steps : LONGEST_PRIOR];
        offer(h, &child, walk.tick);
    }
    return silence;
}

static void extend(onset_step *h, int parent) {
    const rd_search *s = h->search;
    const rd_guess *guess = &h->parents[parent];
    rd_pulse pulse = guess->pulse;
    double period_s = rd_pulse_mean(&pulse).period_s;
    double weight = guess->weight + guess->refund + h->gap_s * s->leaning[tempo_of(s, period_s)];
    rd_pulse_mix(s, &pulse, h->gap_s / period_s);
    double silence = branch(h, parent, &pulse, weight);

    /* A stray moves the guess no further. It pays for the silence now, or it would lead after a
     * rest. */
    rd_candidate stray = {weight + silence, -silence, parent, 0, pulse};
    stray.weight += log(rd_pulse_pass_over(s, &stray.pulse));
    offer(h, &stray, guess->tick);

    if (parent < LEAPERS) {
        rd_pulse_leap(s, &pulse);
        branch(h, parent, &pulse, weight - s->leap_cost);
    }
}

static const float *usual_at(const rd_search *s, double period_s) {
    return s->tables.usual + tempo_of(s, period_s) * s->tables.pairings;
}

static void propose(onset_step *h, const rd_proposal *proposal, double best) {
    const rd_search *s = h->search;
    const rd_pulse *like = s->count ? &h->parents[0].pulse : NULL;
    int tick = (int)proposal->tick;
    float likelihood =
        rd_bar_likelihood(&s->tables, usual_at(s, proposal->period_s), tick, h->sounding);
    rd_candidate candidate = {
        best - proposal->cost + logf(likelihood), 0, -1, tick,
        rd_pulse_start(s, like, h->time_s, proposal->period_s, proposal->sigma)};
    offer(h, &candidate, tick);
}

static void make_guess(const onset_step *h, const rd_candidate *candidate, rd_guess *guess) {
    const rd_search *s = h->search;
    const rd_style_tables *r = &s->tables;
    guess->weight = candidate->weight - h->best;
    guess->refund = candidate->refund, guess->pulse = candidate->pulse;
    if (candidate->parent < 0) {
        double period_s = rd_pulse_mean(&guess->pulse).period_s;
        guess->tick = FIRST_TICK + candidate->steps;
        rd_bar_sound(r, usual_at(s, period_s), guess->tick, h->sounding, guess->chances);
        rd_score_recall(s, guess, period_s);
        return;
    }
    const rd_guess *parent = &h->parents[candidate->parent];
    guess->tick = parent->tick, guess->opening = parent->opening;
    memcpy(guess->score, parent->score, sizeof guess->score);
    if (!candidate->steps) {
        memcpy(guess->chances, parent->chances, sizeof(float) * (size_t)r->pairings);
        return;
    }
    rd_walk walk;
    rd_walk_begin(&walk, r, parent, tempo_of_guess(s, parent), h->gap_s);
    rd_walk_to(&walk, parent->tick + candidate->steps);
    rd_bar_sound(r, walk.chances, walk.tick, h->sounding, guess->chances);
    rd_score_write(s, guess, candidate->steps);
    int64_t beats = guess->tick / RD_BEAT_TICKS - parent->tick / RD_BEAT_TICKS;
    if (beats && s->opening_favour > 0)
        rd_score_favour_opening(s, guess, guess->pulse.manners[0].period_s);
}

typedef struct {
    double weight;
    int index;
} ranked;

static int best_first(const void *a, const void *b) {
    const ranked *x = a, *y = b;
    return x->weight != y->weight ? (x->weight < y->weight ? 1 : -1) : x->index - y->index;
}

static void keep(const onset_step *h, int most) {
    rd_search *s = h->search;
    ranked order[CELLS];
    int count = 0;
    for (int n = 0; n < CELLS; n++)
        if (s->cells[n].weight > h->best - BEAM_WIDTH)
            order[count++] = (ranked){s->cells[n].weight, n};
    if (!count) return; /* none is in range, so the old ones must do */
    qsort(order, (size_t)count, sizeof *order, best_first);
    s->side = !s->side, s->count = 0;
    uint8_t kept[CELLS] = {0}; /* in each family of cells */
    for (int n = 0; n < count && s->count < most; n++) {
        int cell = order[n].index, tempo = cell / RD_BEAT_TICKS;
        if (kept[cell - tempo % FAMILY_STEPS * RD_BEAT_TICKS]++ < FAMILY_SIZE)
            make_guess(h, &s->cells[cell], &s->guesses[s->side][s->count++]);
    }
}

void rd_search_restyle(rd_search *s, const rd_style_tables *tables) {
    const rd_style_tables before = s->tables;
    s->tables = *tables;
    for (rd_guess *guess = s->guesses[s->side]; guess < s->guesses[s->side] + s->count; guess++) {
        double places[RD_MOST_PLACES];
        rd_bar_places(&before, guess->chances, places);
        rd_bar_spread(tables, places, usual_at(s, rd_pulse_mean(&guess->pulse).period_s),
                      guess->chances);
    }
}

void rd_search_clear(rd_search *s) { s->count = 0, s->first_heard = s->heard; }

double rd_search_hear(rd_search *s, double time_s, const float *sounding,
                      const rd_proposal *proposals, int proposed, int most) {
    onset_step h = {s, s->guesses[s->side], sounding, time_s, 0, -INFINITY};
    if (s->count)
        h.gap_s = fmin(time_s - s->heard_s[(s->heard - 1) % RD_REMEMBERED_ONSETS], LONGEST_GAP_S);
    else
        s->first_s = time_s;
    s->heard_s[s->heard++ % RD_REMEMBERED_ONSETS] = time_s;

    for (int n = 0; n < CELLS; n++) s->cells[n].weight = -INFINITY;
    for (int parent = 0; parent < s->count; parent++) extend(&h, parent);
    double best = isfinite(h.best) ? h.best : 0;
    for (int n = 0; n < proposed; n++) propose(&h, &proposals[n], best);
    keep(&h, most < RD_MOST_GUESSES ? most : RD_MOST_GUESSES);
    return best;
}

void rd_search_review(rd_search *s, const rd_review *review) {
    rd_guess *guesses = s->guesses[s->side];
    double best = -INFINITY;
    for (int n = 0; n < s->count; n++) {
        rd_score_review(s, &guesses[n], review);
        best = fmax(best, guesses[n].weight);
    }
    for (int n = 0; n < s->count; n++) guesses[n].weight -= best;
}

int rd_search_rivals(const rd_search *s, double ahead_s, rd_rival *rivals, int most) {
    const rd_guess *guesses = s->guesses[s->side];
    ranked order[RD_MOST_GUESSES];
    for (int n = 0; n < s->count; n++)
        order[n] =
            (ranked){guesses[n].weight + ahead_s * s->leaning[tempo_of_guess(s, &guesses[n])], n};
    qsort(order, (size_t)s->count, sizeof *order, best_first);
    int count = s->count < most ? s->count : most;
    for (int n = 0; n < count; n++) {
        const rd_guess *guess = &guesses[order[n].index];
        rd_pulse_filter mean = rd_pulse_mean(&guess->pulse);
        double beats = (double)(guess->tick % RD_BEAT_TICKS) / RD_BEAT_TICKS;
        rivals[n] = (rd_rival){.weight = order[n].weight - order[0].weight,
                               .beat_s = mean.time_s - beats * mean.period_s,
                               .period_s = mean.period_s,
                               .sigma_s = rd_pulse_sigma_s(s, &guess->pulse, 1 - beats)};
        rd_bar_places(&s->tables, guess->chances, rivals[n].places);
    }
    return count;
}
