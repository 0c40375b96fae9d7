/* Follows one stick that is in range: from carrier amplitudes to an estimate in metres. */
#ifndef RD_TRACKER_H
#define RD_TRACKER_H

#include "imm.h"
#include "published.h"

typedef struct {
    rd_imm imm;
    rd_published published;
    const rd_design *design;
    const rd_surface *surface;
    float frame_s;
    v4 usual_offset_m;            /* the recent measured positions, less the predicted ones */
    float impact_m_s, bouncing_s; /* the bounce under way, and how long it has left */
    bool aloft;
} rd_tracker;

void rd_tracker_init(rd_tracker *tracker, const rd_design *design, const rd_surface *surface,
                     float frame_s);
void rd_tracker_start(rd_tracker *tracker, v4 amplitude);

/* Moves on one frame. Amplitude is NULL in a gap. Returns false if the estimate only
 * coasted: in a gap, or because no stick could have made the jump that was measured. */
bool rd_tracker_step(rd_tracker *tracker, const v4 *amplitude, const m4 *noise,
                     rd_estimate *estimate);

#endif
