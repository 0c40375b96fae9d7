/* Everything that happens to one stick in one frame:
 * noise, phase, presence, tracker and whack detector, in that order. */
#ifndef RD_STICK_H
#define RD_STICK_H

#include "noise.h"
#include "phase.h"
#include "presence.h"
#include "tracker.h"
#include "whack.h"

typedef struct {
    rd_noise noise;
    rd_phase phase;
    rd_presence presence;
    rd_tracker tracker;
    rd_whack_detector detector;
    v4 amplitude; /* the last that was read */
    const rd_tuning *tuning;
    int index;
    float frame_s, delay_s;
    float unsure_s; /* grows while the tracker coasts, and shrinks while it measures */
    bool tracking;
} rd_stick;

typedef enum { RD_ABSENT, RD_MOVED, RD_WHACKED } rd_outcome;

void rd_stick_init(rd_stick *stick, int index, const rd_design *design, const rd_tuning *tuning);

/* Drops the track, so that the stick is acquired afresh and fires nothing meanwhile. */
void rd_stick_lose(rd_stick *stick);

/* Fills in the position unless the stick is absent, and the whack if there is one,
 * all but their sample and stick. */
rd_outcome rd_stick_step(rd_stick *stick, const rd_frame *frame, rd_position *position,
                         rd_whack *whack);

#endif
