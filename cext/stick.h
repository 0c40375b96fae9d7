/* Everything that happens to one stick in one frame: noise, whines, phase, presence, the other's
 * shadow, tracker, whack detector, contacts and touch, in that order. */
#pragma once

#include "foam.h"
#include "noise.h"
#include "phase.h"
#include "presence.h"
#include "touch.h"
#include "tracker.h"
#include "whack.h"
#include "whine.h"

typedef struct rd_stick {
    rd_noise noise;
    rd_whine whine;
    rd_phase phase;
    rd_presence presence;
    rd_tracker tracker;
    rd_whack_detector detector;
    rd_contact_finder contacts;
    rd_touch_detector touch;
    v4 amplitude;              /* the last that was read */
    v4 scale;                  /* from that to the calibration's levels */
    v4 loss;                   /* to the other's shadow */
    v4 position_m, expected_m; /* the last that was estimated, and where that leads in a frame */
    v4 shown_m;                /* the last that was in range */
    rd_foam *foam;
    const struct rd_stick *other;
    const rd_tuning *tuning;
    int index;
    float frame_s, delay_s;
    float loss_error;         /* the most by which the loss's sum may be wrong */
    rd_foam_error foam_error; /* under the stick */
    float unsure_s;           /* grows while the tracker coasts, and shrinks while it measures */
    bool tracking, in_range;
} rd_stick;

enum { RD_MOST_CHANGES = 2 };

typedef struct {
    bool in_range, whacked;
    rd_change_kind changes[RD_MOST_CHANGES];
} rd_outcome;

void rd_stick_init(rd_stick *stick, int index, const rd_design *design, const rd_tuning *tuning,
                   rd_foam *foam, const rd_stick *other);

/* Drops the track, so that the stick is acquired afresh and fires nothing meanwhile. */
void rd_stick_lose(rd_stick *stick);

/* The levels or the shadow are now known better, and the stick loses this much to the latter. That
 * moves its position, and must not look as if the stick had moved. */
void rd_stick_revise(rd_stick *stick, v4 loss);

/* Fills in the position if the stick is in range, and the whack if there is one,
 * all but their sample and stick. */
rd_outcome rd_stick_step(rd_stick *stick, const rd_frame *frame, rd_position *position,
                         rd_whack *whack);

void rd_stick_meter(const rd_stick *stick, rd_meters *meters);
