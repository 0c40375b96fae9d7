/* Tells when each block is meant to come, from the times at which callbacks do come.
 *
 * A callback may be late by any amount, but is never early. So of the last few, the earliest
 * shows the device's own pace. Drift, and samples that were lost, are forgotten along with those
 * few; until then the answer errs on the early side. */
#pragma once

enum { RD_CALLBACKS_KEPT = 16 };

typedef struct {
    double origins_s[RD_CALLBACKS_KEPT]; /* when the first block came, by each one's account */
    unsigned count;
    double played_s;         /* the length of all blocks before this one */
    double came_s, length_s; /* of this one */
    double burst_s;          /* the length of those that came just ahead of it */
} rd_block_clock;

/* On the clock that Python calls time.monotonic. It makes no system call. */
double rd_now_s(void);

void rd_block_clock_init(rd_block_clock *clock);

/* At the start of each callback. */
void rd_block_clock_tick(rd_block_clock *clock, double now_s, double length_s);

/* For the block of the last tick. */
double rd_block_clock_start_s(const rd_block_clock *clock);
