#include "contact.h"

/* In moments: the longest paths before a corner and after it that are fitted, and the shortest;
 * how near to the corner the filter slows; and how long a stick must lie still. */
enum { BEFORE = 60, AFTER = 30, FEWEST_BEFORE = 10, FEWEST_AFTER = 2, NEAR = 8, STILL = 100 };
/* Higher than this over the corner, a stroke is no longer a parabola. */
static const float APPROACH_M = 0.06f;
/* If the levels are too low, the foam seems high up and every path there seems larger: by about
 * one more time its size for each of this height. */
static const float MAGNIFIED_M = 0.1f;
/* A descent has ended when its speed has fallen to this share of its peak. */
static const float SLOWED_SHARE = 0.6f, SPEED_MEMORY_S = 0.008f;
/* A stroke is deep if its turn was long, or it left with under this share of its speed. */
static const float STAYING_SHARE = 0.25f;
/* Its depth is about this share of its speed times the length of its turn. */
static const float DEPTH_SHARE = 0.5f;
/* The bound on that depth has a larger share, and a margin. */
static const float DEEPEST_SHARE = 0.8f, DEEPEST_M = 0.002f;
/* For so many moments after that, it may still swing inside the foam. */
static const uint32_t SETTLING = 80;
/* What a stroke says of the next one's turn: this share of log-odds that are at most the next. */
static const float LENGTH_MEMORY = 0.7f, SUREST_LENGTH = 3.0f;
/* The share of a player's strokes that are deep is averaged over about this many. */
static const float DEEP_MEMORY = 3.0f;
/* A stick has been lifted if it has been higher than where it lies by this. */
static const float LIFTED_M = 0.004f;
/* A still stick keeps within this of one height, and some of its noise. */
static const float STILL_M = 0.0005f, STILL_SIGMAS = 3.0f;

void rd_contact_init(rd_contact_finder *f, float frame_s, float lag_s) {
    *f = (rd_contact_finder){.highest_m = -INFINITY};
    rd_trail_init(&f->trail, frame_s);
    f->lag_s = lag_s + (f->trail.moment_s - frame_s) / 2;
}

void rd_contact_forget(rd_contact_finder *f) {
    rd_trail_break(&f->trail);
    f->falling = f->slowed = f->still = 0;
    f->speed_m_s = f->peak_m_s = 0;
}

void rd_contact_shift(rd_contact_finder *f, v4 by_m) {
    rd_trail_shift(&f->trail, by_m);
    f->still_m += by_m[RD_Z], f->rest_m += by_m[RD_Z], f->highest_m += by_m[RD_Z];
}

static uint32_t fewer(uint32_t a, uint32_t b) { return a < b ? a : b; }

static float height_at(const rd_contact_finder *f, uint32_t age) {
    return rd_trail_at(&f->trail, age)->position_m[RD_Z];
}

static float approach_m(const rd_contact_finder *f) {
    return APPROACH_M * (1 + rd_max(height_at(f, f->slowed), 0) * (1 / MAGNIFIED_M));
}

static rd_descent descent_of(const rd_contact_finder *f) {
    uint32_t longest = fewer((f->falling - f->slowed) * 3 / 4, BEFORE), before = FEWEST_BEFORE;
    float top_m = height_at(f, f->slowed) + approach_m(f);
    while (before < longest && height_at(f, f->slowed + before) < top_m) before++;
    return (rd_descent){
        .oldest = f->slowed + before,
        .newest_corner = f->slowed > FEWEST_AFTER + NEAR ? f->slowed - NEAR : FEWEST_AFTER,
        .oldest_corner = f->slowed + fewer(3 * NEAR, before - FEWEST_BEFORE / 2),
        .peak_m_s = f->peak_m_s,
    };
}

static float turn_s(bool is_long) { return is_long ? RD_LONG_TURN_S : RD_SHORT_TURN_S; }

/* A soft stroke hardly shows how long its turn was, but it is likely to be as the last were. */
static void note_depth(rd_contact_finder *f, const rd_descent *descent, const rd_corner *c,
                       rd_contact *contact) {
    float log_odds = f->log_odds_long + rd_corner_log_odds_long(&f->trail, descent, c->age);
    f->log_odds_long = LENGTH_MEMORY * rd_clamp(log_odds, -SUREST_LENGTH, SUREST_LENGTH);
    contact->depth_m = DEPTH_SHARE * c->down_m_s * turn_s(log_odds > 0);
    contact->deepest_m =
        DEEPEST_M + DEEPEST_SHARE * c->down_m_s * turn_s(log_odds > -SUREST_LENGTH);
    contact->deep = log_odds > 0 || c->up_m_s < STAYING_SHARE * c->down_m_s;
    contact->deep_chance = 1 - (1 - f->deep_share) / (1 + expf(log_odds));
    f->deep_share += ((float)contact->deep - f->deep_share) * (1 / DEEP_MEMORY);
    if (contact->deep) f->settling = SETTLING;
}

static rd_contact at_corner(rd_contact_finder *f, float slowest_m_s, rd_contact_kind kind) {
    rd_descent descent = descent_of(f);
    rd_corner c;
    if (descent.oldest >= f->trail.known || !rd_corner_find(&f->trail, &descent, &c) ||
        c.down_m_s < slowest_m_s)
        return (rd_contact){0};

    /* The stick enters the foam and leaves it at one height. */
    float entering_share = c.up_m_s / (c.down_m_s + c.up_m_s);
    rd_moment near =
        rd_trail_mean(&f->trail, c.age - fewer(c.age, NEAR), fewer(c.age + NEAR, descent.oldest));
    v4 across_m = rd_trail_at(&f->trail, c.age)->position_m;
    rd_contact contact = {
        .kind = kind,
        .position_m = {across_m[RD_X], across_m[RD_Y], c.height_m, c.height_m},
        .unexplained = near.unexplained,
        .variance_m2 = c.variance_m2,
        .sinking_m_s = entering_share * c.down_m_s,
        .speed_m_s = c.down_m_s,
        .age = c.age,
        .age_s = (float)c.age * f->trail.moment_s + f->lag_s + entering_share * RD_USUAL_CONTACT_S,
        .sharpness = c.sharpness,
    };
    if (kind != RD_STRIKE) return contact;
    if (f->settling) return (rd_contact){0};
    note_depth(f, &descent, &c, &contact);
    return contact;
}

static rd_contact stillness(rd_contact_finder *f, const rd_estimate *e) {
    float strayed_m = fabsf(e->position_m[RD_Z] - f->still_m);
    if (strayed_m > STILL_M + STILL_SIGMAS * sqrtf(e->position_variance[RD_Z])) f->still = 0;
    if (f->still++ == 0) f->still_m = e->position_m[RD_Z];
    if (f->still <= STILL) return (rd_contact){0};

    f->still = 0;
    rd_moment older = rd_trail_mean(&f->trail, STILL / 2, STILL - 1);
    rd_moment mean = rd_trail_mean(&f->trail, 0, STILL / 2 - 1);
    float noise_m = sqrtf(1 / older.weight + 1 / mean.weight);
    if (fabsf(older.height_m - mean.height_m) > STILL_SIGMAS * noise_m) return (rd_contact){0};
    if (fabsf(mean.height_m - f->rest_m) > STILL_M + STILL_SIGMAS * noise_m)
        f->rest_m = mean.height_m, f->spells = 0;
    return (rd_contact){
        .kind = f->highest_m > mean.height_m + LIFTED_M ? RD_STILL : RD_ALWAYS_STILL,
        .age = STILL / 4,
        .spells = ++f->spells,
        .position_m = {mean.position_m[RD_X], mean.position_m[RD_Y], mean.height_m, mean.height_m},
        .unexplained = mean.unexplained,
        .variance_m2 = 1 / mean.weight,
    };
}

/* Each moment from the end of a descent until enough of the rise is known. */
static rd_contact after_descent(rd_contact_finder *f, const rd_estimate *e, float slowest_m_s,
                                float awaited_s) {
    float speed_m_s = -e->velocity_m_s[RD_Z];
    float risen_m = e->position_m[RD_Z] - height_at(f, f->slowed);
    if (risen_m < 0 && f->speed_m_s > 0 && speed_m_s > SLOWED_SHARE * f->peak_m_s) {
        f->slowed = 0; /* it was only noise */
        return (rd_contact){0};
    }
    bool falls_again =
        risen_m > 0 && f->slowed > NEAR && speed_m_s > sqrtf(e->velocity_variance[RD_Z]);
    bool over = f->slowed >= AFTER || risen_m > approach_m(f) / 2 || falls_again;
    if (!over && (float)f->slowed * f->trail.moment_s >= awaited_s) return (rd_contact){0};

    rd_contact contact = at_corner(f, slowest_m_s, over ? RD_STRIKE : RD_REBOUND);
    /* In much noise the sharpness comes and goes, and what has sounded should be learnt from. */
    f->sharpest = rd_max(contact.sharpness, f->sharpest);
    if (!over) return contact;

    contact.sharpness = f->sharpest;
    f->slowed = 0, f->peak_m_s = 0, f->speed_m_s = rd_min(f->speed_m_s, speed_m_s);
    if (risen_m > 0) f->falling = 0;
    return contact;
}

rd_contact rd_contact_find(rd_contact_finder *f, const rd_estimate *e, float slowest_m_s,
                           float awaited_s) {
    float speed_m_s = -e->velocity_m_s[RD_Z];
    f->speed_m_s += (speed_m_s - f->speed_m_s) * f->trail.moment_s * (1 / SPEED_MEMORY_S);
    f->falling++;
    f->settling -= f->settling > 0;
    if (f->trail.known > AFTER) f->highest_m = rd_max(e->position_m[RD_Z], f->highest_m);
    if (f->peak_m_s > slowest_m_s && (f->slowed || speed_m_s < SLOWED_SHARE * f->peak_m_s)) {
        f->slowed++, f->still = 0;
        return after_descent(f, e, slowest_m_s, awaited_s);
    }
    f->slowed = 0, f->sharpest = 0;
    if (f->speed_m_s <= 0) f->falling = 0, f->peak_m_s = 0;
    f->peak_m_s = rd_max(f->peak_m_s, f->speed_m_s - sqrtf(e->velocity_variance[RD_Z]));
    return stillness(f, e);
}
