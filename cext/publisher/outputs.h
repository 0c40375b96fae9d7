/* What the publisher shares with its two outputs: osc.c, and post.c for the other processes. */
#pragma once

#include <math.h>

#include "publisher.h"

/* A stick's state follows from its latest change alone, so the next makes up for a lost one. */
static inline bool rd_is_present_after(rd_change_kind kind) {
    return kind != RD_NO_CHANGE && kind != RD_LEAVE;
}

static inline bool rd_is_touching_after(rd_change_kind kind) {
    return rd_is_present_after(kind) && kind != RD_ENTER && kind != RD_LIFT;
}

/* True if something with this rate is due. It is next due at the next multiple of the period, so
 * that equal rates share a wake-up and none drifts. */
static inline bool rd_take_turn(double *due_s, double rate_hz, double now_s) {
    if (now_s < *due_s) return false;
    *due_s = (floor(now_s * rate_hz + 1e-4) + 1) / rate_hz;
    return true;
}

/* A TimedWhack of ipc/events.py. */
void rd_post_whack(const rd_pipes *pipes, const rd_design *design, const rd_whack *whack,
                   double onset_s, rd_deadline deadline);

/* A Positions of ipc/events.py, unless there are none. */
void rd_post_positions(const rd_pipes *pipes, const rd_design *design, const rd_position *positions,
                       size_t count, const bool touching[RD_STICKS]);
