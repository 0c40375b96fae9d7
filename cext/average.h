/* The weights of a running average: a plain mean at first, so that it settles at once,
 * and then an exponential one that forgets. */
#pragma once

#include "vector.h"

typedef struct {
    float frames, memory_frames;
} rd_average;

static inline rd_average rd_average_over(float memory_s, float frame_s) {
    return (rd_average){.memory_frames = memory_s / frame_s};
}

/* The share that a new value gets. A trust under 1 counts it as part of a frame. */
static inline float rd_average_share(rd_average *average, float trust) {
    average->frames = rd_min(average->frames + trust, average->memory_frames);
    return trust / average->frames;
}
