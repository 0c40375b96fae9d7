/* The filters of the tracks that are alive, and the choice of a peak for each.
 *
 * A frame goes: predict, offer its peaks, match, and then renew and begin tracks. */
#pragma once

#include <math.h>

#include "partials.h"

/* The model's units. The paper's are a hertz and a decibel, but a vibrato moves a high partial by
 * tens of hertz in a frame, so frequency is warped: a unit is some hertz plus a share. */
static const double RD_UNIT_HZ = 3.0, RD_UNIT_SHARE = 0.0014, RD_UNIT_DB = 4.0;

static inline double rd_from_hz(double hz) {
    return log1p(RD_UNIT_SHARE / RD_UNIT_HZ * hz) / RD_UNIT_SHARE;
}

static inline double rd_to_hz(double units) {
    return expm1(RD_UNIT_SHARE * units) * (RD_UNIT_HZ / RD_UNIT_SHARE);
}

/* ---- One track's filter, in robust.c ---- */

enum { RD_FREQUENCY, RD_POWER };

/* At rest on the measurement, with this variance on it. */
rd_track_filter rd_robust_begin(const double *measured, double variance);

/* The two halves of rd_robust_step. Each returns its share of the cost. */
double rd_robust_predict(const rd_partial_model *model, rd_track_filter *filter, double slack);
double rd_robust_update(const rd_partial_model *model, rd_track_filter *filter,
                        const double *measured, double slack);

/* ---- The bank ---- */

enum {
    RD_ZOMBIE_FRAMES = 3,
    RD_NEAR_PEAKS = 4 /* peaks are in order, so only two on each side of a prediction matter */
};

typedef struct {
    rd_peak *peak;
    double measured[RD_MEASURED];
    bool taken;
} rd_offer;

/* A straight line through a track's recent peaks, and their mean power. */
typedef struct {
    double frequency, slope, power;
    double stray; /* how far from the line they usually are */
} rd_trend;

typedef struct {
    uint64_t peaks, clear_peaks;
} rd_tally;

typedef struct {
    int32_t id;
    rd_track_filter filter, before; /* before this frame's prediction */
    rd_offer *found;                /* in this frame, or NULL */
    uint32_t zombie_frames;         /* since it last found a peak */
    uint32_t merged_frames;         /* for which it has shared a peak; meanwhile it takes none */
    double handicap;                /* added to the cost of each peak that it wants */
    bool ended;
    rd_tally tally;
    rd_trend trend;
} rd_track;

typedef struct {
    double key;
    rd_track *track;
    rd_offer *offer;
} rd_ranked;

struct rd_bank {
    rd_partial_model model;
    double bin_hz;
    int32_t next_id;
    size_t track_count, offer_count;
    rd_offer offers[RD_MOST_PEAKS];
    rd_track tracks[RD_MOST_TRACKS];
    rd_ranked ranking[RD_NEAR_PEAKS * RD_MOST_TRACKS]; /* room to sort in */
};

/* A peak of noise lasts about as long as a window covers it; a partial must last longer. */
static inline bool rd_is_grown(rd_tally tally) { return tally.peaks > RD_HOPS_PER_WINDOW; }
static inline bool rd_is_lasting(rd_tally tally) {
    return rd_is_grown(tally) && tally.clear_peaks >= RD_HOPS_PER_WINDOW - 1;
}

static inline void rd_tally_add(rd_tally *tally, const rd_peak *peak) {
    tally->peaks++;
    tally->clear_peaks += peak->clear;
}

/* Moves every track on by a frame, and withdraws the last frame's offers. */
void rd_bank_predict(rd_bank *bank);
/* In order of frequency. */
void rd_bank_offer(rd_bank *bank, rd_peak *peak);
/* The closest pairs inside the gate go first. Each track that finds a peak is updated by it. */
void rd_bank_match(rd_bank *bank);
/* Removes the tracks that have ended. */
void rd_bank_renew(rd_bank *bank);
/* False if the bank is full. */
bool rd_bank_begin(rd_bank *bank, const rd_peak *peak, int32_t id);

/* Sorts the first entries of the ranking by rising key. */
void rd_bank_rank(rd_bank *bank, size_t count);
