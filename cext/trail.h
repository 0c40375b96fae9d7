/* The last eighth of a second of a stick's path, in moments of about a millisecond. */
#pragma once

#include "estimate.h"

enum { RD_MOMENTS = 128 };

typedef struct {
    v4 position_m;          /* filtered */
    v4 unexplained;         /* the part of the amplitudes that its position leaves */
    float height_m, weight; /* measured, and 1 over its variance */
} rd_moment;

typedef struct {
    rd_moment moments[RD_MOMENTS], forming;
    uint32_t count; /* it wraps, as the moments do */
    uint32_t known; /* how many of them are of one unbroken path */
    uint32_t frames, frames_to_a_moment;
    float moment_s;
} rd_trail;

void rd_trail_init(rd_trail *trail, float frame_s);
void rd_trail_break(rd_trail *trail);

/* Takes one frame, and returns true if that completes a moment. */
bool rd_trail_extend(rd_trail *trail, const rd_estimate *estimate);

/* The stick has not moved, but is now said to be this much further on. */
void rd_trail_shift(rd_trail *trail, v4 by_m);

/* The newest moment has age 0. */
static inline const rd_moment *rd_trail_at(const rd_trail *trail, uint32_t age) {
    return &trail->moments[(trail->count - 1 - age) % RD_MOMENTS];
}

/* The weighted mean of the moments from one age back to another. */
rd_moment rd_trail_mean(const rd_trail *trail, uint32_t newest, uint32_t oldest);
