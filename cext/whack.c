#include "whack.h"

/* The foam holds a stick for some milliseconds; the fastest buzz roll is slower than this. */
static const float REFRACTORY_S = 0.012f;
/* The estimate swings for this long after a hard stroke, which can look like a second one with up
 * to this share of its speed. A stick that does bounce so soon keeps far more. */
static const float SWING_S = 0.035f, SWING_SHARE = 0.25f;
/* A graze is a guess, and a later note than this on a guess would be worse than none. A rebound is
 * sure, but a gentle one takes up to the next to become so. */
static const float LATEST_S = 0.012f, LATEST_REBOUND_S = 0.04f;
/* A soft stroke's speed is lost in the noise of one frame, but not in the gap between two
 * averages of its height. That gap keeps about this share of the height's noise. */
static const float LEAD_S = 0.005f, TRAIL_S = 0.020f;
static const float TRAIL_NOISE = 0.6f;
/* The share of the usual margin over noise that will do where other evidence agrees. */
static const float NEAR_NOISE = 0.45f;
/* A hand that lays a stick down brakes it to under this share of its peak speed. A braked
 * stroke still counts if it is clearly this many times faster than the slowest whack. */
static const float BRAKED_SHARE = 0.85f;
static const float BRAKED_MARGIN = 2.0f;
/* Noise is greater high up, so the peak is taken less its noise, and is forgotten in time. */
static const float PEAK_NOISE = 0.6f, PEAK_MEMORY_S = 0.5f;
/* A slow descent's braking is lost in the noise. So a stroke with under this many times the slowest
 * whack's speed must be gathering speed. */
static const float GENTLE_MARGIN = 1.5f;
/* It is if it is this many times faster than it was on average over LINGER_S. */
static const float QUICKENING = 1.25f, LINGER_S = 0.06f;
/* A stick that comes down after the swing, and within this of a whack, is bouncing. */
static const float BUZZ_S = 0.06f;
/* Under a wrong foam height, a slow stroke may sound this long before it lands. */
static const float EARLIEST_S = 0.15f;

void rd_whack_init(rd_whack_detector *detector, float frame_s) {
    *detector = (rd_whack_detector){
        .frame_s = frame_s, .blind_s = REFRACTORY_S, .silent_s = EARLIEST_S, .lowest_m = -1};
}

static void disarm(rd_whack_detector *d, float height_m, float contact_s) {
    float silent_s = d->silent_s, sounded_m_s = d->sounded_m_s;
    rd_whack_init(d, d->frame_s);
    d->silent_s = silent_s, d->sounded_m_s = sounded_m_s;
    d->blind_s += contact_s;
    d->leading_m = d->trailing_m = d->lingering_m = d->lowest_m = height_m;
}

static bool fire(rd_whack_detector *d, float height_m, const rd_whack *whack) {
    disarm(d, height_m, whack->contact_s);
    if (d->silent_s + whack->contact_s < SWING_S && whack->speed_m_s < SWING_SHARE * d->sounded_m_s)
        return false;
    d->silent_s = -whack->contact_s, d->sounded_m_s = whack->speed_m_s;
    return true;
}

static rd_whack whack_after(const rd_estimate *estimate, float seconds) {
    rd_estimate then = rd_estimate_after(*estimate, seconds);
    return (rd_whack){.contact_s = seconds,
                      .x_m = then.position_m[RD_X],
                      .y_m = then.position_m[RD_Y],
                      .speed_m_s = -then.velocity_m_s[RD_Z]};
}

/* Follows the descent, and tells whether it is a stroke. */
static bool is_striking(rd_whack_detector *d, const rd_whack_tuning *tuning, const rd_estimate *e) {
    float height_m = e->position_m[RD_Z], speed_m_s = -e->velocity_m_s[RD_Z];
    d->leading_m += (height_m - d->leading_m) * d->frame_s * (1 / LEAD_S);
    d->trailing_m += (height_m - d->trailing_m) * d->frame_s * (1 / TRAIL_S);
    float mean_m_s = (d->trailing_m - d->leading_m) * (1 / (TRAIL_S - LEAD_S));
    float mean_noise = tuning->sigmas * sqrtf(e->position_variance[RD_Z]) * (TRAIL_NOISE / TRAIL_S);
    float speed_noise = tuning->sigmas * sqrtf(e->velocity_variance[RD_Z]);
    d->peak_m_s *= mean_m_s > 0 ? 1 - d->frame_s * (1 / PEAK_MEMORY_S) : 0;
    d->peak_m_s = rd_max(d->peak_m_s, mean_m_s - PEAK_NOISE * mean_noise);
    d->lingering_m += (height_m - d->lingering_m) * d->frame_s * (1 / LINGER_S);
    float earlier_m_s = (d->lingering_m - d->trailing_m) * (1 / (LINGER_S - TRAIL_S));

    float slowest_m_s = tuning->slowest_m_s;
    bool drifting = mean_m_s < rd_min(GENTLE_MARGIN * slowest_m_s, QUICKENING * earlier_m_s);
    if (drifting || rd_min(speed_m_s, mean_m_s) < BRAKED_SHARE * d->peak_m_s)
        return speed_m_s > BRAKED_MARGIN * slowest_m_s + NEAR_NOISE * speed_noise;

    /* A soft stroke shows in the mean speed, and a quick one in the speed of the moment.
     * A roll is too low for the first and too noisy for the second, but shows in both at once. */
    if (mean_m_s > rd_max(slowest_m_s, mean_noise)) return speed_m_s > slowest_m_s;
    bool bouncing = d->silent_s > SWING_S && d->silent_s < BUZZ_S;
    bool likely = bouncing || d->trailing_m - height_m > slowest_m_s * TRAIL_S;
    return speed_m_s > slowest_m_s + (likely ? NEAR_NOISE * speed_noise : speed_noise);
}

bool rd_whack_detect(rd_whack_detector *d, const rd_whack_tuning *tuning, rd_foam_band foam,
                     const rd_estimate *e, bool measured, rd_whack *whack) {
    float height_m = e->position_m[RD_Z], speed_m_s = -e->velocity_m_s[RD_Z];
    float sigma_m = sqrtf(e->position_variance[RD_Z]);
    bool striking = is_striking(d, tuning, e);

    d->silent_s = rd_min(d->silent_s + d->frame_s, EARLIEST_S);
    if (!d->armed) {
        d->blind_s = rd_max(d->blind_s - d->frame_s, 0);
        d->lowest_m = rd_min(d->lowest_m, height_m);
        float lift_m = rd_max(tuning->lift_m + foam.stray_m, tuning->sigmas * sigma_m);
        d->armed =
            measured && d->blind_s == 0 && height_m > rd_max(d->lowest_m, foam.floor_m) + lift_m;
        return false;
    }

    d->armed_s += d->frame_s;

    /* Fire in the frame that is nearest to the contact. */
    float ahead_s = tuning->lookahead_s + d->frame_s / 2;
    if (striking && measured && rd_estimate_after(*e, ahead_s).position_m[RD_Z] <= foam.floor_m) {
        *whack = whack_after(e, rd_clamp(height_m / speed_m_s, -LATEST_S, ahead_s));
        whack->speed_m_s = rd_max(whack->speed_m_s, tuning->slowest_m_s);
        return fire(d, height_m, whack);
    }

    /* Noise or calibration can put the foam a little above zero, and a gap can hide the
     * contact. A stick that came down striking and turned round that close has struck. */
    d->graze.contact_s -= d->frame_s;
    if (d->graze.contact_s < -LATEST_S) d->graze = (rd_whack){0};
    float ceiling_m = rd_min(foam.ceiling_m + sigma_m, d->trailing_m); /* it must come from above */
    if (striking && !e->aside && height_m > 0 && height_m < ceiling_m) {
        float fastest_m_s = rd_max(d->graze.speed_m_s, speed_m_s);
        d->graze = whack_after(e, 0);
        d->graze.speed_m_s = fastest_m_s;
    }
    bool grazed = d->graze.speed_m_s > 0;
    if (measured && grazed && speed_m_s < 0) {
        *whack = d->graze;
        return fire(d, height_m, whack);
    }
    if (measured && !grazed && height_m < foam.floor_m - sigma_m)
        disarm(d, height_m, 0); /* laid down */
    return false;
}

float rd_whack_awaited_s(const rd_whack_detector *d) {
    float since_s = d->silent_s >= EARLIEST_S ? LATEST_REBOUND_S : d->armed_s;
    return rd_min(rd_min(d->silent_s - 2 * REFRACTORY_S, since_s), LATEST_REBOUND_S);
}

bool rd_whack_of_rebound(rd_whack_detector *d, const rd_contact *contact, rd_whack *whack) {
    *whack = (rd_whack){.contact_s = -contact->age_s,
                        .x_m = contact->position_m[RD_X],
                        .y_m = contact->position_m[RD_Y],
                        .speed_m_s = contact->speed_m_s};
    return fire(d, contact->position_m[RD_Z], whack);
}

void rd_whack_shift(rd_whack_detector *d, float by_m) {
    d->lowest_m += by_m, d->leading_m += by_m, d->trailing_m += by_m, d->lingering_m += by_m;
}
