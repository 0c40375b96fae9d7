/* Follows a stick that stays on the foam: how it came there, what it does, and how hard it presses.
 *
 * A stroke that rebounds is gone before it counts as staying, so it is a whack and nothing more. */
#pragma once

#include "contact.h"

typedef struct {
    float frame_s;
    float low_s;   /* for which the stick has been at the foam */
    float met_m;   /* the height at which it met the foam */
    v4 smoothed_m; /* its position, with less noise */
    v4 landed_m;   /* that position when the touch began */
    bool touching, pressed, slid;
} rd_touch_detector;

/* Starts off the foam. */
void rd_touch_init(rd_touch_detector *detector, float frame_s);

/* Returns what has changed in this frame, which is mostly RD_NO_CHANGE. The stick last whacked
 * silent_s ago, and the other's shadow may seem to lift it by stray_m. No touch begins while a
 * corner is still being judged, since that may show the foam to be elsewhere. */
rd_change_kind rd_touch_follow(rd_touch_detector *detector, const rd_estimate *estimate,
                               float silent_s, float stray_m, bool in_corner);

/* A stroke that has sounded shows where the foam is, whatever the levels have done. */
void rd_touch_note_stroke(rd_touch_detector *detector, const rd_contact *stroke, float silent_s);

/* From 0 to 1. */
float rd_touch_pressure(const rd_touch_detector *detector, const rd_estimate *estimate,
                        float full_depth_m);

/* The stick has not moved, but is now said to be this much further on. */
void rd_touch_shift(rd_touch_detector *detector, v4 by_m);
