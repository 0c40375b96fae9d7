#ifndef __APPLE__ /* where this would hide the clock that we need */
#define _POSIX_C_SOURCE 200809L
#endif

#include "block_clock.h"

#include <math.h>
#include <stdbool.h>
#include <time.h>

/* No driver's period is longer, so such a burst is a server that runs faster than real time. */
static const double LONGEST_BURST_S = 0.1;

double rd_now_s(void) {
    struct timespec now;
#ifdef __APPLE__ /* its CLOCK_MONOTONIC also counts the time asleep, and Python's does not */
    clock_gettime(CLOCK_UPTIME_RAW, &now);
#else
    clock_gettime(CLOCK_MONOTONIC, &now);
#endif
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void rd_block_clock_init(rd_block_clock *clock) {
    *clock = (rd_block_clock){.came_s = -INFINITY};
    for (int n = 0; n < RD_CALLBACKS_KEPT; n++) clock->origins_s[n] = INFINITY;
}

void rd_block_clock_tick(rd_block_clock *clock, double now_s, double length_s) {
    /* A long period may be handed over as several blocks at once. Only the first tells the time. */
    bool in_burst = now_s - clock->came_s < clock->length_s / 2 && clock->burst_s < LONGEST_BURST_S;
    clock->played_s += clock->length_s;
    clock->burst_s = in_burst ? clock->burst_s + clock->length_s : 0;
    if (!in_burst) clock->origins_s[clock->count++ % RD_CALLBACKS_KEPT] = now_s - clock->played_s;
    clock->came_s = now_s, clock->length_s = length_s;
}

double rd_block_clock_start_s(const rd_block_clock *clock) {
    double earliest_s = INFINITY;
    for (int n = 0; n < RD_CALLBACKS_KEPT; n++)
        if (clock->origins_s[n] < earliest_s) earliest_s = clock->origins_s[n];
    return earliest_s + clock->played_s;
}
