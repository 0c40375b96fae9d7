#include "touch.h"

/* No stroke that rebounds is at the foam for this long. */
static const float STAY_S = 0.04f;
/* A stick this near is at the foam, and one that touches has lifted once it is over the next. */
static const float NEAR_M = 0.001f, LIFTED_M = 0.003f, SIGMAS = 2.0f;
/* A touch that begins this soon after a whack is a dead stroke. */
static const float DEAD_S = 0.12f;
/* A touch becomes a press at this depth, and a slide this far from where it began. */
static const float PRESS_M = 0.003f, SLIDE_M = 0.015f;
/* A corner is that of the last whack if their times agree within this. */
static const float SAME_STROKE_S = 0.02f;
/* A stroke that stays sinks by this share of what one that rebounds would. */
static const float STOPPING_SHARE = 0.6f;
static const float SMOOTHING_S = 0.01f;

void rd_touch_init(rd_touch_detector *detector, float frame_s) {
    *detector = (rd_touch_detector){.frame_s = frame_s};
}

static rd_change_kind while_touching(rd_touch_detector *d) {
    if (!d->pressed && d->met_m - d->smoothed_m[RD_Z] > PRESS_M) {
        d->pressed = true;
        return RD_PRESS;
    }
    if (!d->slid && v4_across(d->smoothed_m - d->landed_m) > SLIDE_M) {
        d->slid = true;
        return RD_SLIDE;
    }
    return RD_NO_CHANGE;
}

rd_change_kind rd_touch_follow(rd_touch_detector *d, const rd_estimate *e, float silent_s,
                               float stray_m, bool in_corner) {
    float over_m = e->position_m[RD_Z] - d->met_m, sigma_m = sqrtf(e->position_variance[RD_Z]);
    if (over_m > LIFTED_M + SIGMAS * sigma_m + stray_m) {
        rd_change_kind change = d->touching ? RD_LIFT : RD_NO_CHANGE;
        rd_touch_init(d, d->frame_s);
        return change;
    }
    if (d->touching) {
        d->smoothed_m += (e->position_m - d->smoothed_m) * d->frame_s * (1 / SMOOTHING_S);
        return while_touching(d);
    }

    /* The time starts again at each bounce that sounds. */
    bool low = over_m < NEAR_M + sigma_m && !e->aside;
    d->low_s = low ? rd_min(d->low_s + d->frame_s, silent_s) : 0;
    if (d->low_s < STAY_S || in_corner) return RD_NO_CHANGE;
    d->touching = true;
    d->landed_m = d->smoothed_m = e->position_m;
    return silent_s < DEAD_S ? RD_DEAD_STROKE : RD_LAID_DOWN;
}

/* The foam is where it was expected, unless that would be under the corner or too far over it. */
void rd_touch_note_stroke(rd_touch_detector *d, const rd_contact *stroke, float silent_s) {
    float corner_m = stroke->position_m[RD_Z];
    bool as_expected = corner_m < NEAR_M && corner_m + stroke->depth_m > -NEAR_M;
    if (fabsf(stroke->age_s - silent_s) < SAME_STROKE_S)
        d->met_m = as_expected ? 0 : corner_m + STOPPING_SHARE * stroke->depth_m;
}

float rd_touch_pressure(const rd_touch_detector *d, const rd_estimate *e, float full_depth_m) {
    return d->touching ? rd_clamp((d->met_m - e->position_m[RD_Z]) / full_depth_m, 0, 1) : 0;
}

/* What is learnt may explain why the foam was not at 0. Any more is drift since the touch began. */
void rd_touch_shift(rd_touch_detector *d, v4 by_m) {
    d->met_m = rd_clamp(d->met_m + by_m[RD_Z], rd_min(d->met_m, 0), rd_max(d->met_m, 0));
    d->smoothed_m += by_m, d->landed_m += by_m;
}
