/* What each stick takes from the other's signal.
 *
 * At one stick's carrier the other is earthed, with its cable and the hand and arm that hold it.
 * They draw a charge that is opposite to the tip's, and the antennas receive that too. Each side of
 * the player is taken for four round conductors over the plate, and all eight charges are solved
 * for together. The calibration's map already holds a stick's own side. */
#pragma once

#include "radiodrum.h"
#include "vector.h"

/* A player's shape, ready for use. Each vector has a lane for the coil, cable, hand and forearm. */
typedef struct {
    const rd_surface *surfaces;
    v4 back_m, radii_m; /* from the tip along the stick; and their sizes */
    float strength, standoff_m, elbow_m, pitch, pitch_per_m;
} rd_shadow;

void rd_shadow_init(rd_shadow *shadow, const rd_surface surfaces[RD_STICKS],
                    const float shape[RD_SHAPE]);

/* For each stick, what every antenna loses, as a share of what the four would receive. That is at
 * full strength, so that it also says how much is at stake while the strength is unknown. */
void rd_shadow_cast(const rd_shadow *shadow, const v4 tips_m[RD_STICKS], v4 losses[RD_STICKS]);

/* The amplitudes that a stick would have given alone. */
static inline v4 rd_unshadowed(const rd_surface *surface, v4 amplitude, v4 loss) {
    return amplitude + loss * (v4_sum(amplitude - v4_load(surface->leak)) / (1 - v4_sum(loss)));
}

static inline v4 rd_shadowed(const rd_surface *surface, v4 amplitude, v4 loss) {
    return amplitude - loss * v4_sum(amplitude - v4_load(surface->leak));
}
