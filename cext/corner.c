#include "corner.h"

/* A strike arrives with at least this share of its peak speed. The foam takes at least the next
 * share of that speed away, and gives back no more than the last. */
static const float UNBRAKED_SHARE = 0.6f, STOPPED_SHARE = 0.75f, RETURNED_SHARE = 1.5f;
/* It has bounced if it leaves with this share, beside what a lifting hand adds in this long. */
static const float BOUNCED_SHARE = 0.33f, LIFTING_S = 0.004f;
/* Noise lets a hand's turn fit a bounce better by this chi-square, and this share of a curve's. */
static const float HAND_MARGIN = 2.0f, HAND_SHARE = 0.05f;
/* A hand's RMS acceleration, down to a strike and up from one, and its growth with speed. */
static const float DOWN_M_S2 = 4.0f, UP_M_S2 = 30.0f, PULL_PER_S = 25.0f;
/* No hand turns a stick in less than this. */
static const float QUICKEST_TURN_S = 0.024f;
/* In moments: how far from the corner a hand's turn is tried, and in what steps. */
enum { TURN_REACH = 8, TURN_STEP = 4 };
/* And how far a foam's turns of other lengths are. */
enum { LENGTH_REACH = 3 };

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

static sums sums_about(const rd_trail *trail, uint32_t corner, uint32_t oldest, float turn_s) {
    sums s = {.weight = 1e-6f};
    float datum_m = rd_trail_at(trail, corner)->position_m[RD_Z];
    for (uint32_t age = 0; age <= oldest; age++) {
        const rd_moment *m = rd_trail_at(trail, age);
        v4 terms = terms_at(((float)corner - (float)age) * trail->moment_s, turn_s);
        v4 weighed = m->weight * terms;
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
static float explained_by_parabola(const sums *s) {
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
    float explained, explained_by_curve; /* as chi-squares; the second is with no turn */
    uint32_t age;
} fit;

static fit fit_at(const rd_trail *trail, const rd_descent *descent, uint32_t age, float turn_s) {
    sums s = sums_about(trail, age, descent->oldest, turn_s);
    float by_parabola = explained_by_parabola(&s), pull_m_s2 = PULL_PER_S * descent->peak_m_s;
    s.normal.row[PULL_BEFORE][PULL_BEFORE] += 1 / rd_square(DOWN_M_S2 + pull_m_s2);
    s.normal.row[PULL_AFTER][PULL_AFTER] += 1 / rd_square(UP_M_S2 + pull_m_s2);
    m4 covariance = m4_inverse(s.normal);
    v4 path = m4_times(&covariance, s.pull);
    float explained = v4_dot(path, s.pull);
    float by_turn = rd_square(path[TURN]) / covariance.row[TURN][TURN];
    return (fit){
        .path = path,
        .height_m = s.mean_m - v4_dot(path, s.mean_terms),
        .variance_m2 = 1 / s.weight + v4_dot(s.mean_terms, m4_times(&covariance, s.mean_terms)),
        .explained = explained,
        .explained_by_curve = rd_max(by_parabola, explained - by_turn),
        .age = age,
    };
}

/* Keeps the best corner, and with it the best curve of any age. */
static void try_age(const rd_trail *trail, const rd_descent *descent, uint32_t age, fit *best) {
    if (age < descent->newest_corner || age > descent->oldest_corner) return;
    fit trial = fit_at(trail, descent, age, RD_USUAL_CONTACT_S);
    float by_curve = rd_max(trial.explained_by_curve, best->explained_by_curve);
    if (trial.explained > best->explained) *best = trial; /* a NaN never is */
    best->explained_by_curve = by_curve;
}

/* The chi-square that a hand's quickest turns explain, at about this age. */
static float explained_by_hand(const rd_trail *trail, const rd_descent *descent, uint32_t about) {
    float most = 0;
    uint32_t age = about > TURN_REACH ? about - TURN_REACH : about % TURN_STEP;
    for (; age <= about + TURN_REACH && age < descent->oldest; age += TURN_STEP) {
        most = rd_max(fit_at(trail, descent, age, QUICKEST_TURN_S).explained, most);
        most = rd_max(fit_at(trail, descent, age, 1.5f * QUICKEST_TURN_S).explained, most);
    }
    return most;
}

/* On a quiet rig no model fits to within the noise, and its own misfit is then the measure. */
static float misfit_of(const rd_trail *trail, const rd_descent *descent, const fit *f) {
    float chi_square = 0;
    for (uint32_t age = 0; age <= descent->oldest; age++) {
        const rd_moment *m = rd_trail_at(trail, age);
        v4 terms = terms_at(((float)f->age - (float)age) * trail->moment_s, RD_USUAL_CONTACT_S);
        chi_square += m->weight * rd_square(m->height_m - f->height_m - v4_dot(f->path, terms));
    }
    return rd_max(chi_square / (float)(descent->oldest + 1), 1);
}

bool rd_corner_find(const rd_trail *trail, const rd_descent *descent, rd_corner *corner) {
    /* Every other age, and then the two beside the best. */
    fit best = {.age = descent->newest_corner};
    for (uint32_t age = best.age; age <= descent->oldest_corner; age += 2)
        try_age(trail, descent, age, &best);
    uint32_t coarse = best.age;
    try_age(trail, descent, coarse - 1, &best);
    try_age(trail, descent, coarse + 1, &best);

    float down_m_s = best.path[SPEED], up_m_s = best.path[TURN] - down_m_s;
    if (down_m_s <= UNBRAKED_SHARE * descent->peak_m_s || up_m_s < (STOPPED_SHARE - 1) * down_m_s ||
        up_m_s > RETURNED_SHARE * down_m_s)
        return false;

    /* A feint can stop almost as a strike does, but it cannot also bounce. */
    float misfit = misfit_of(trail, descent, &best);
    float over_curve = (best.explained - best.explained_by_curve) / misfit;
    float over_hand = (best.explained - explained_by_hand(trail, descent, best.age)) / misfit;
    float lifted_m_s = LIFTING_S * rd_max(best.path[PULL_AFTER], 0);
    bool bounced = up_m_s - lifted_m_s > BOUNCED_SHARE * down_m_s &&
                   over_hand > -HAND_MARGIN - HAND_SHARE * over_curve;
    *corner = (rd_corner){
        .age = best.age,
        .height_m = best.height_m,
        .variance_m2 = best.variance_m2,
        .down_m_s = down_m_s,
        .up_m_s = rd_max(up_m_s, 0),
        .sharpness = bounced ? over_curve : rd_min(over_hand, over_curve),
    };
    return true;
}

static float explained_by_turn(const rd_trail *trail, const rd_descent *descent, uint32_t about,
                               float turn_s) {
    float most = 0;
    uint32_t age = about > LENGTH_REACH ? about - LENGTH_REACH : 1;
    for (; age <= about + LENGTH_REACH && age < descent->oldest; age++)
        most = rd_max(fit_at(trail, descent, age, turn_s).explained, most);
    return most;
}

float rd_corner_log_odds_long(const rd_trail *trail, const rd_descent *descent, uint32_t age) {
    float by_long = rd_max(explained_by_turn(trail, descent, age, RD_LONG_TURN_S),
                           explained_by_turn(trail, descent, age, 1.7f * RD_LONG_TURN_S));
    return (by_long - explained_by_turn(trail, descent, age, RD_SHORT_TURN_S)) / 2;
}
