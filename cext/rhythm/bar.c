#include "../vector.h"
#include "guess.h"

#define EACH(n, count) for (int n = 0, end = (count); n < end; n++)
#define EACH_FOUR(n, count) for (int n = 0, end = (count); n < end; n += 4)

/* Keeps every chance, and so every product of a few, a normal float. */
static const float LEAST_CHANCE = 1e-15f;

static float sum(const float *x, int count) {
    v4 total = {0};
    EACH_FOUR (n, count) total += v4_load(x + n);
    return v4_sum(total);
}

/* In four sums, so that no addition waits for the last. */
static float dot(const float *x, const float *y, int count) {
    v4 totals[4] = {0};
    int n = 0;
    for (; n + 16 <= count; n += 16)
        EACH (k, 4) totals[k] += v4_load(x + n + 4 * k) * v4_load(y + n + 4 * k);
    for (; n < count; n += 4) totals[0] += v4_load(x + n) * v4_load(y + n);
    return v4_sum((totals[0] + totals[1]) + (totals[2] + totals[3]));
}

static const float *row(const rd_style_tables *r, const float *table, int64_t index) {
    return table + index * r->pairings;
}

/* Each place passes its chances to the next. Some go to other styles, and a few anywhere. */
static void cross_beat(rd_walk *walk) {
    const rd_style_tables *r = walk->tables;
    const float *usual = row(r, r->usual, walk->tempo);
    float before[RD_MOST_PAIRINGS], total = sum(walk->chances, r->pairings);
    memcpy(before, walk->chances, sizeof(float) * (size_t)r->pairings);
    walk->weight += logf(total);
    float restyled = (float)r->style_change / total, moved = (float)r->metre_change;
    float kept = (1 - moved) / total - restyled;
    for (int m = 0, first = 0; m < r->metres; first += r->beats[m] * r->styles[m], m++) {
        int styles = r->styles[m], beats = r->beats[m];
        float share = sum(usual + first, styles);
        for (int beat = 0; beat < beats; beat++) {
            const float *from = before + first + (beat ? beat - 1 : beats - 1) * styles;
            float *to = walk->chances + first + beat * styles;
            float arriving = restyled * sum(from, styles) / share + moved;
            EACH_FOUR (s, styles)
                v4_store(to + s, kept * v4_load(from + s) + arriving * v4_load(usual + first + s));
        }
    }
}

static void step(rd_walk *walk) {
    if (++walk->tick % RD_BEAT_TICKS == 0) cross_beat(walk);
}

RD_HOT void rd_walk_begin(rd_walk *walk, const rd_style_tables *r, const rd_guess *guess, int tempo,
                          double gap_s) {
    const float *unusual = row(r, r->unusual, tempo);
    walk->tables = r, walk->tempo = tempo, walk->tick = guess->tick, walk->weight = 0;
    EACH (n, r->pairings) {
        float cost = (float)gap_s * unusual[n]; /* the divisor is nearly its exponential */
        walk->chances[n] = guess->chances[n] / (1 + cost * (1 + 0.5f * cost));
    }
    step(walk);
}

RD_HOT void rd_walk_to(rd_walk *walk, int64_t tick) {
    const rd_style_tables *r = walk->tables;
    for (; walk->tick < tick; step(walk)) {
        const float *resting = row(r, r->resting, walk->tick % RD_BEAT_TICKS);
        EACH (n, r->pairings) walk->chances[n] *= resting[n];
    }
}

double rd_walk_silence(const rd_walk *walk) {
    return walk->weight + logf(sum(walk->chances, walk->tables->pairings));
}

RD_HOT float rd_bar_likelihood(const rd_style_tables *r, const float *chances, int64_t tick,
                               const float *sounding) {
    const float *here = row(r, sounding, tick % RD_BEAT_TICKS);
    return dot(chances, here, r->pairings) + LEAST_CHANCE * LEAST_CHANCE;
}

RD_HOT void rd_bar_sound(const rd_style_tables *r, const float *chances, int64_t tick,
                         const float *sounding, float *after) {
    const float *here = row(r, sounding, tick % RD_BEAT_TICKS);
    float per = 1 / rd_bar_likelihood(r, chances, tick, sounding);
    EACH (n, r->pairings) after[n] = per * chances[n] * here[n] + LEAST_CHANCE;
}

RD_HOT float rd_bar_weigh(const rd_style_tables *r, float *chances, const float *by_place) {
    float *at = chances;
    v4 totals = {0};
    for (int m = 0; m < r->metres; m++)
        for (int beat = 0; beat < r->beats[m]; beat++, at += r->styles[m]) {
            v4 place = {0};
            EACH_FOUR (s, r->styles[m]) {
                v4 weighed = *by_place * v4_load(at + s);
                v4_store(at + s, weighed), place += weighed;
            }
            totals += place, by_place++;
        }
    float total = v4_sum(totals);
    EACH (n, r->pairings) chances[n] = chances[n] * (1 / total) + LEAST_CHANCE;
    return total;
}

void rd_bar_places(const rd_style_tables *r, const float *chances, double *places) {
    for (int m = 0; m < r->metres; m++)
        for (int beat = 0; beat < r->beats[m]; beat++, chances += r->styles[m])
            *places++ = sum(chances, r->styles[m]);
}

void rd_bar_spread(const rd_style_tables *r, const double *places, const float *usual,
                   float *chances) {
    for (int m = 0; m < r->metres; m++)
        for (int beat = 0; beat < r->beats[m]; beat++) {
            float each = (float)*places++ / sum(usual, r->styles[m]);
            EACH (s, r->styles[m]) *chances++ = each * *usual++;
        }
}
