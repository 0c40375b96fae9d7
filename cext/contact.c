#include "contact.h"

static const float MOMENT_S = 0.001f;
/* In moments: the longest paths before a corner and after it that are fitted, the shortest, and
 * how long a stick must lie still. */
enum { BEFORE = 60, AFTER = 30, FEWEST_BEFORE = 10, FEWEST_AFTER = 2, NEAR = 8, STILL = 100 };
/* Higher than this over the corner, a stroke is no longer a parabola. */
static const float APPROACH_M = 0.06f;
/* If the levels are too low, the foam seems high up and every path there seems larger: by about
 * one more time its size for each of this height. */
static const float MAGNIFIED_M = 0.1f;
/* A descent has ended when its speed has fallen to this share of its peak. */
static const float SLOWED_SHARE = 0.6f, SPEED_MEMORY_S = 0.008f;
/* A strike arrives with at least this share of its peak speed. The foam takes at least the next
 * share of that speed away, and gives back no more than the last. */
static const float UNBRAKED_SHARE = 0.6f, STOPPED_SHARE = 0.75f, RETURNED_SHARE = 1.5f;
/* It has bounced if it leaves with this share, beside what a lifting hand adds in this long; and if
 * a hand's turn fits no better than by this chi-square, and this share of a curve's. */
static const float BOUNCED_SHARE = 0.33f, LIFTING_S = 0.004f, HAND_MARGIN = 2.0f,
                   HAND_SHARE = 0.05f;
/* A hand's RMS acceleration, down to a strike and up from one; and the first's growth with speed.
 */
static const float DOWN_M_S2 = 4.0f, UP_M_S2 = 30.0f, DOWN_PER_S = 25.0f;
/* No hand turns a stick in less than this. */
static const float QUICKEST_TURN_S = 0.024f;
/* A still stick keeps within this of one height, and some of its noise. */
static const float STILL_M = 0.0005f, STILL_SIGMAS = 3.0f;

void rd_contact_init(rd_contact_finder *f, float frame_s, float lag_s) {
    uint32_t frames = (uint32_t)rd_max(MOMENT_S / frame_s + 0.5f, 1);
    *f = (rd_contact_finder){
        .frames_to_a_moment = frames,
        .moment_s = (float)frames * frame_s,
        .lag_s = lag_s + 0.5f * (float)(frames - 1) * frame_s,
    };
}

void rd_contact_forget(rd_contact_finder *f) {
    f->forming = (rd_moment){0};
    f->known = f->frames = f->falling = f->slowed = f->still = 0;
    f->speed_m_s = f->peak_m_s = 0;
}

static const rd_moment *aged(const rd_contact_finder *f, uint32_t age) {
    return &f->moments[(f->count - 1 - age) % RD_MOMENTS];
}

bool rd_contact_note(rd_contact_finder *f, const rd_estimate *e) {
    if (e->aside) rd_contact_forget(f);
    rd_moment *now = &f->forming;
    now->height_m += e->weight * e->measured_m;
    now->unexplained += e->weight * e->unexplained;
    now->weight += e->weight;
    if (++f->frames < f->frames_to_a_moment) return false;

    float per_weight = now->weight > 0 ? 1 / now->weight : 0;
    f->moments[f->count++ % RD_MOMENTS] = (rd_moment){e->position_m, now->unexplained * per_weight,
                                                      now->height_m * per_weight, now->weight};
    f->known += f->known < RD_MOMENTS;
    *now = (rd_moment){0};
    f->frames = 0;
    return true;
}

void rd_contact_shift(rd_contact_finder *f, v4 by_m) {
    for (int n = 0; n < RD_MOMENTS; n++) {
        f->moments[n].position_m += by_m;
        f->moments[n].height_m += by_m[RD_Z];
    }
    f->forming.height_m += f->forming.weight * by_m[RD_Z];
    f->still_m += by_m[RD_Z];
}

/* The weighted mean of the moments from one age back to another. */
static rd_moment mean_of(const rd_contact_finder *f, uint32_t newest, uint32_t oldest) {
    rd_moment sum = {.weight = 1e-6f};
    for (uint32_t age = newest; age <= oldest; age++) {
        const rd_moment *m = aged(f, age);
        sum.position_m += m->weight * m->position_m;
        sum.unexplained += m->weight * m->unexplained;
        sum.height_m += m->weight * m->height_m;
        sum.weight += m->weight;
    }
    return (rd_moment){sum.position_m / sum.weight, sum.unexplained / sum.weight,
                       sum.height_m / sum.weight, sum.weight};
}

/* ---- Corners ---- */

/* A path about a corner is its height, and these four times their coefficients. */
enum { SPEED, TURN, PULL_BEFORE, PULL_AFTER };
static v4 terms_at(float t, float turn_s) {
    float rounded = rd_max(turn_s / 2 - fabsf(t), 0), half_square = t * t / 2;
    float hinge = rd_max(t, 0) + rounded * rounded * (0.5f / turn_s);
    return (v4){-t, hinge, t < 0 ? half_square : 0, t < 0 ? 0 : half_square};
}

/* The normal equations, with the mean height taken out. */
typedef struct {
    m4 normal;
    v4 pull, mean_terms;
    float mean_m, weight;
} sums;

static sums sums_about(const rd_contact_finder *f, uint32_t corner, uint32_t oldest, float turn_s) {
    sums s = {.weight = 1e-6f};
    float datum_m = aged(f, corner)->position_m[RD_Z];
    for (uint32_t age = 0; age <= oldest; age++) {
        const rd_moment *m = aged(f, age);
        v4 terms = terms_at(((float)corner - (float)age) * f->moment_s, turn_s),
           weighed = m->weight * terms;
        for (int n = 0; n < 4; n++) s.normal.row[n] += weighed[n] * terms;
        s.pull += weighed * (m->height_m - datum_m);
        s.mean_terms += weighed;
        s.mean_m += m->weight * (m->height_m - datum_m);
        s.weight += m->weight;
    }
    s.pull -= s.mean_terms * (s.mean_m / s.weight);
    for (int n = 0; n < 4; n++) s.normal.row[n] -= s.mean_terms[n] / s.weight * s.mean_terms;
    s.mean_terms /= s.weight;
    s.mean_m = datum_m + s.mean_m / s.weight;
    return s;
}

/* The chi-square that one parabola explains. */
static float explained_by_curve(const sums *s) {
    const v4 pulls = v4_unit(PULL_BEFORE) + v4_unit(PULL_AFTER);
    v4 with_pulls = m4_times(&s->normal, pulls);
    float speed_speed = s->normal.row[SPEED][SPEED], shared = with_pulls[SPEED] / speed_speed;
    float rest = v4_dot(pulls, s->pull) - shared * s->pull[SPEED];
    return rd_square(s->pull[SPEED]) / speed_speed +
           rest * rest / (v4_dot(pulls, with_pulls) - shared * with_pulls[SPEED]);
}

typedef struct {
    v4 path; /* the terms' coefficients */
    float height_m, variance_m2;
    float explained, explained_smoothly; /* as chi-squares; the second is with no turn */
    uint32_t age;
} corner;

static corner corner_at(const rd_contact_finder *f, uint32_t age, uint32_t oldest, float turn_s) {
    sums s = sums_about(f, age, oldest, turn_s);
    float curve = explained_by_curve(&s);
    s.normal.row[PULL_BEFORE][PULL_BEFORE] += 1 / rd_square(DOWN_M_S2 + DOWN_PER_S * f->peak_m_s);
    s.normal.row[PULL_AFTER][PULL_AFTER] += 1 / rd_square(UP_M_S2 + DOWN_PER_S * f->peak_m_s);
    m4 covariance = m4_inverse(s.normal);
    v4 path = m4_times(&covariance, s.pull);
    float explained = v4_dot(path, s.pull);
    return (corner){
        .path = path,
        .height_m = s.mean_m - v4_dot(path, s.mean_terms),
        .variance_m2 = 1 / s.weight + v4_dot(s.mean_terms, m4_times(&covariance, s.mean_terms)),
        .explained = explained,
        .explained_smoothly =
            rd_max(curve, explained - rd_square(path[TURN]) / covariance.row[TURN][TURN]),
        .age = age,
    };
}

static float approach_m(const rd_contact_finder *f) {
    return APPROACH_M * (1 + rd_max(aged(f, f->slowed)->position_m[RD_Z], 0) * (1 / MAGNIFIED_M));
}

/* The age at which the last part of the descent began. */
static uint32_t approach_of(const rd_contact_finder *f) {
    uint32_t longest = (f->falling - f->slowed) * 3 / 4, before = FEWEST_BEFORE;
    float top_m = aged(f, f->slowed)->position_m[RD_Z] + approach_m(f);
    while (before < BEFORE && before < longest &&
           aged(f, f->slowed + before)->position_m[RD_Z] < top_m)
        before++;
    return f->slowed + before;
}

typedef struct {
    corner best;
    float explained_smoothly; /* at any age */
} search;

static void try_corner(const rd_contact_finder *f, uint32_t age, uint32_t oldest, search *found) {
    if (age < FEWEST_AFTER || age + FEWEST_BEFORE / 2 > oldest) return;
    corner trial = corner_at(f, age, oldest, RD_USUAL_CONTACT_S);
    if (trial.explained > found->best.explained) found->best = trial; /* a NaN never is */
    found->explained_smoothly = rd_max(trial.explained_smoothly, found->explained_smoothly);
}

/* The chi-square that a hand's quickest turns explain, at about this age. */
static float explained_by_hand(const rd_contact_finder *f, uint32_t about, uint32_t oldest) {
    float most = 0;
    for (float turn_s = QUICKEST_TURN_S; turn_s < 2 * QUICKEST_TURN_S;
         turn_s += QUICKEST_TURN_S / 2)
        for (uint32_t age = about > NEAR ? about - NEAR : about % (NEAR / 2);
             age <= about + NEAR && age < oldest; age += NEAR / 2)
            most = rd_max(corner_at(f, age, oldest, turn_s).explained, most);
    return most;
}

static rd_contact sharpest_corner(const rd_contact_finder *f, float slowest_m_s,
                                  rd_contact_kind kind) {
    uint32_t oldest = approach_of(f);
    if (oldest >= f->known) return (rd_contact){0};
    /* Every other age, and then the two beside the best. */
    uint32_t newest = f->slowed > FEWEST_AFTER + NEAR ? f->slowed - NEAR : FEWEST_AFTER;
    search found = {.best.age = newest};
    for (uint32_t age = newest; age <= f->slowed + 3 * NEAR; age += 2)
        try_corner(f, age, oldest, &found);
    uint32_t coarse = found.best.age;
    try_corner(f, coarse - 1, oldest, &found);
    try_corner(f, coarse + 1, oldest, &found);

    corner best = found.best;
    float smoothly = found.explained_smoothly;
    float speed_m_s = best.path[SPEED], back_m_s = best.path[TURN] - speed_m_s;
    if (speed_m_s < rd_max(slowest_m_s, UNBRAKED_SHARE * f->peak_m_s) ||
        back_m_s < (STOPPED_SHARE - 1) * speed_m_s || back_m_s > RETURNED_SHARE * speed_m_s)
        return (rd_contact){0};

    /* A feint can stop almost as a strike does, but it cannot also bounce. */
    float over_curve = best.explained - smoothly;
    float over_hand = rd_min(best.explained - explained_by_hand(f, best.age, oldest), over_curve);
    float lifted_m_s = LIFTING_S * rd_max(best.path[PULL_AFTER], 0);
    bool bounced = back_m_s - lifted_m_s > BOUNCED_SHARE * speed_m_s &&
                   over_hand > -HAND_MARGIN - HAND_SHARE * over_curve;

    /* The stick enters the foam and leaves it at one height. */
    float entering_share = rd_max(back_m_s, 0) / (speed_m_s + rd_max(back_m_s, 0));
    rd_moment near = mean_of(f, best.age > NEAR ? best.age - NEAR : 0,
                             best.age + NEAR < oldest ? best.age + NEAR : oldest);
    v4 across_m = aged(f, best.age)->position_m;
    return (rd_contact){
        .kind = kind,
        .position_m = {across_m[RD_X], across_m[RD_Y], best.height_m, best.height_m},
        .unexplained = near.unexplained,
        .variance_m2 = best.variance_m2,
        .sinking_m_s = entering_share * speed_m_s,
        .returned_share = back_m_s / speed_m_s,
        .speed_m_s = speed_m_s,
        .age_s = (float)best.age * f->moment_s + f->lag_s + entering_share * RD_USUAL_CONTACT_S,
        .sharpness = bounced ? over_curve : over_hand,
    };
}

/* ---- Descents and rests ---- */

static rd_contact stillness(rd_contact_finder *f, const rd_estimate *e) {
    float strayed_m = fabsf(e->position_m[RD_Z] - f->still_m);
    if (strayed_m > STILL_M + STILL_SIGMAS * sqrtf(e->position_variance[RD_Z])) f->still = 0;
    if (f->still++ == 0) f->still_m = e->position_m[RD_Z];
    if (f->still <= STILL) return (rd_contact){0};

    f->still = 0;
    rd_moment older = mean_of(f, STILL / 2, STILL - 1), mean = mean_of(f, 0, STILL / 2 - 1);
    float noise_m = sqrtf(1 / older.weight + 1 / mean.weight);
    if (fabsf(older.height_m - mean.height_m) > STILL_SIGMAS * noise_m) return (rd_contact){0};
    return (rd_contact){
        .kind = RD_STILL,
        .position_m = {mean.position_m[RD_X], mean.position_m[RD_Y], mean.height_m, mean.height_m},
        .unexplained = mean.unexplained,
        .variance_m2 = 1 / mean.weight,
    };
}

rd_contact rd_contact_find(rd_contact_finder *f, const rd_estimate *e, float slowest_m_s,
                           float awaited_s) {
    float speed_m_s = -e->velocity_m_s[RD_Z], noise_m_s = sqrtf(e->velocity_variance[RD_Z]);
    f->speed_m_s += (speed_m_s - f->speed_m_s) * f->moment_s * (1 / SPEED_MEMORY_S);
    f->falling++;

    bool descending = f->peak_m_s > slowest_m_s;
    f->slowed =
        descending && (f->slowed || speed_m_s < SLOWED_SHARE * f->peak_m_s) ? f->slowed + 1 : 0;
    if (!f->slowed) {
        f->sharpest = 0;
        if (f->speed_m_s <= 0) f->falling = 0, f->peak_m_s = 0;
        f->peak_m_s = rd_max(f->peak_m_s, f->speed_m_s - noise_m_s);
        return stillness(f, e);
    }
    f->still = 0;
    bool falls_again = f->speed_m_s > 0 && speed_m_s > SLOWED_SHARE * f->peak_m_s;
    float risen_m = e->position_m[RD_Z] - aged(f, f->slowed)->position_m[RD_Z];
    if (falls_again && risen_m < 0) { /* it was only noise */
        f->slowed = 0;
        return (rd_contact){0};
    }
    bool over = f->slowed >= AFTER || risen_m > approach_m(f) / 2 ||
                (risen_m > 0 && speed_m_s > noise_m_s && f->slowed > NEAR);
    bool awaited = (float)f->slowed * f->moment_s < awaited_s;
    if (!over && !awaited) return (rd_contact){0};
    rd_contact contact = sharpest_corner(f, slowest_m_s, over ? RD_STRIKE : RD_REBOUND);
    /* In much noise the sharpness comes and goes, and what has sounded should also teach. */
    f->sharpest = rd_max(contact.sharpness, f->sharpest);
    if (!over) return contact;

    contact.sharpness = f->sharpest;
    f->slowed = 0, f->peak_m_s = 0, f->speed_m_s = rd_min(f->speed_m_s, speed_m_s);
    if (risen_m > 0) f->falling = 0;
    return contact;
}
