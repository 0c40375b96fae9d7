#include "touch.h"

/* No stroke that rebounds is at the foam for this long. */
static const float STAY_S = 0.04f;
/* A stick this near is at the foam, and one that touches has lifted once it is over the next. */
static const float NEAR_M = 0.001f, LIFTED_M = 0.003f, SIGMAS = 2.0f;
/* A touch that begins this soon after a whack is a dead stroke. */
static const float DEAD_S = 0.12f;
/* A touch becomes a press at this depth, and a slide this far from where it began. */
static const float PRESS_M = 0.003f, SLIDE_M = 0.015f;
static const float SMOOTHING_S = 0.01f;

void rd_touch_init(rd_touch_detector *detector, float frame_s) {
    *detector = (rd_touch_detector){.frame_s = frame_s};
}

static rd_change_kind while_touching(rd_touch_detector *d, float over_m, float doubt_m) {
    v4 moved_m = (d->smoothed_m - d->landed_m) * (v4){1, 1, 0, 0};
    if (over_m > LIFTED_M + SIGMAS * doubt_m) {
        rd_touch_init(d, d->frame_s);
        return RD_LIFT;
    }
    if (!d->pressed && d->met_m - d->smoothed_m[RD_Z] > PRESS_M) {
        d->pressed = true;
        return RD_PRESS;
    }
    if (!d->slid && v4_dot(moved_m, moved_m) > rd_square(SLIDE_M)) {
        d->slid = true;
        return RD_SLIDE;
    }
    return RD_NO_CHANGE;
}

rd_change_kind rd_touch_follow(rd_touch_detector *d, const rd_tuning *tuning, const rd_estimate *e,
                               float silent_s, float doubt_m) {
    (void)tuning;
    float over_m = e->position_m[RD_Z] - d->met_m, sigma_m = sqrtf(e->position_variance[RD_Z]);
    d->smoothed_m += (e->position_m - d->smoothed_m) * d->frame_s * (1 / SMOOTHING_S);
    if (d->touching) return while_touching(d, over_m, sigma_m + doubt_m);

    d->low_s = over_m < NEAR_M + sigma_m && !e->aside ? d->low_s + d->frame_s : 0;
    if (d->low_s < STAY_S) return RD_NO_CHANGE;
    d->touching = true;
    d->landed_m = d->smoothed_m = e->position_m;
    return silent_s < DEAD_S ? RD_DEAD_STROKE : RD_LAID_DOWN;
}

float rd_touch_pressure(const rd_touch_detector *d, const rd_tuning *tuning, const rd_estimate *e) {
    float depth_m = d->met_m - e->position_m[RD_Z];
    return d->touching ? rd_clamp(depth_m / tuning->full_depth_m, 0, 1) : 0;
}
