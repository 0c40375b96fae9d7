/* Follows one stick that is in range: from carrier amplitudes to an estimate in metres. */
#pragma once

#include "imm.h"
#include "published.h"
#include "surface.h"

typedef struct {
    rd_imm imm;
    rd_published published;
    const rd_design *design;
    const rd_surface *surface;
    float frame_s;
    rd_response response; /* the last that was read from the map, and where */
    v4 read_at_m;
    v4 usual_offset_m;            /* the recent measured positions, less the predicted ones */
    float impact_m_s, bouncing_s; /* the bounce under way, and how long it has left */
    float aside_s;                /* until the stick counts as back over the surface */
    float floor_m;                /* where a bounce is expected: 0, or lower if in doubt */
    bool aloft;
} rd_tracker;

void rd_tracker_init(rd_tracker *tracker, const rd_design *design, const rd_surface *surface,
                     float frame_s);
void rd_tracker_start(rd_tracker *tracker, v4 amplitude);

/* Moves on one frame. Amplitude is NULL in a gap. The estimate has no weight if it only
 * coasted: in a gap, or because no stick could have made the jump that was measured. */
rd_estimate rd_tracker_step(rd_tracker *tracker, const v4 *amplitude, const m4 *noise);
