#include "whack.h"

/* The foam holds a stick for some milliseconds; the fastest buzz roll is slower than this. */
static const float REFRACTORY_S = 0.012f;
/* A later note than this would be worse than none. */
static const float LATEST_S = 0.015f;

void rd_whack_init(rd_whack_detector *detector) {
    *detector = (rd_whack_detector){.lowest_m = 0};
}

static void disarm(rd_whack_detector *d, float height_m, float ahead_s) {
    *d = (rd_whack_detector){.since_s = -ahead_s, .lowest_m = height_m};
}

static rd_whack whack_after(const rd_estimate *estimate, float seconds) {
    rd_estimate then = rd_estimate_after(*estimate, seconds);
    return (rd_whack){.contact_s = seconds,
                      .x_m = then.position_m[RD_X],
                      .y_m = then.position_m[RD_Y],
                      .speed_m_s = -then.velocity_m_s[RD_Z]};
}

bool rd_whack_detect(rd_whack_detector *d, const rd_whack_tuning *tuning, float tolerance_m,
                     const rd_estimate *e, bool measured, float frame_s, rd_whack *whack) {
    float height_m = e->position_m[RD_Z], speed_m_s = -e->velocity_m_s[RD_Z];
    float sigma_m = sqrtf(e->position_variance[RD_Z]);
    d->since_s = rd_min(d->since_s + frame_s, REFRACTORY_S);
    d->graze.contact_s -= frame_s;

    if (!d->armed) {
        d->lowest_m = rd_min(d->lowest_m, height_m);
        float clear_m = rd_max(d->lowest_m, 0) + rd_max(tuning->lift_m, tuning->sigmas * sigma_m);
        d->armed = measured && d->since_s >= REFRACTORY_S && height_m > clear_m;
        return false;
    }

    /* Contact is nearer to this frame than to the next. */
    float ahead_s = tuning->lookahead_s + frame_s / 2;
    bool falling = speed_m_s > tuning->slowest_m_s;
    if (falling && measured && rd_estimate_after(*e, ahead_s).position_m[RD_Z] <= 0) {
        *whack = whack_after(e, rd_clamp(height_m / speed_m_s, -LATEST_S, ahead_s));
        whack->speed_m_s = rd_max(whack->speed_m_s, tuning->slowest_m_s);
        disarm(d, height_m, whack->contact_s);
        return true;
    }

    /* Noise or calibration can put the foam a little above zero, and a gap can hide the
     * contact. A stick that came down and turned round that close has struck. */
    if (falling && height_m > 0 && height_m < tolerance_m + sigma_m &&
        (d->graze.contact_s < -LATEST_S || speed_m_s > 0.8f * d->graze.speed_m_s)) {
        float fastest = d->graze.contact_s < -LATEST_S ? 0 : d->graze.speed_m_s;
        d->graze = whack_after(e, 0);
        d->graze.speed_m_s = rd_max(fastest, speed_m_s);
    }
    if (!measured) return false;
    bool grazed = d->graze.speed_m_s > 0 && d->graze.contact_s >= -LATEST_S;
    if (grazed && speed_m_s < 0) {
        *whack = d->graze;
        disarm(d, height_m, 0);
        return true;
    }
    if (height_m <= 0 && !grazed) disarm(d, height_m, 0); /* laid down */
    return false;
}
