/* Decides whether a stick is heard, and whether it is in range, from the strength of its carrier.
 *
 * A stick that is heard is followed even out of range, since the range is only as right as the
 * levels are. */
#pragma once

#include "average.h"
#include "radiodrum.h"

typedef struct {
    v4 amplitude;   /* smoothed */
    float variance; /* of the smoothed amplitudes' sum */
    float leak, at_range;
    float heard_s, near_s, frame_s;
    bool heard, in_range;
    rd_average average;
} rd_presence;

/* Starts with the stick absent. */
void rd_presence_init(rd_presence *presence, const rd_surface *surface, float range_m,
                      float frame_s);
void rd_presence_follow(rd_presence *presence, v4 amplitude, float sum_variance, float trust);
