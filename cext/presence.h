/* Decides whether a stick is in range, from the strength of its carrier. */
#ifndef RD_PRESENCE_H
#define RD_PRESENCE_H

#include "average.h"
#include "radiodrum.h"

typedef struct {
    v4 amplitude;   /* smoothed */
    float variance; /* of the smoothed amplitudes' sum */
    float leak, at_range;
    float strong_s, frame_s;
    bool present;
    rd_average average;
} rd_presence;

/* Starts with the stick absent. */
void rd_presence_init(rd_presence *presence, const rd_surface *surface, float range_m,
                      float frame_s);
bool rd_presence_follow(rd_presence *presence, v4 amplitude, float sum_variance, float trust);

#endif
