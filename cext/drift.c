#include "drift.h"

#include "surface.h"

/* A calibration knows the foam better than strikes can, so a smaller change is hardly applied. */
static const float TRIFLE = 0.004f;
/* A rival whose foam is lower by more than this disputes the leader's. */
static const float DISPUTE_M = 0.004f;

/* How sharp a corner must be: to sound anywhere; to suggest that the foam has risen; to sound
 * where the foam may be; and to teach where no feint could be. */
static const float SHARP = 16.0f, SHARP_TO_RAISE = 14.0f, SHARP_IF_LIKELY = 9.0f, BLUNTEST = 1.0f;
/* A slower stroke than this is much like a dip in the air, and must be sharper by the next. */
static const float SLOW_M_S = 0.75f, SLOW_SHARPNESS = 8.0f;
static const float MOST_FEINT_ODDS = 1.5f;
/* A strike's speed is seen at about this height over its corner. */
static const float APPROACH_M = 0.02f;

/* Under -6.5 dB, a contact may as well be with a cymbal or the other stick. It takes a second at
 * the same level, and at another place, to show that it is with the foam; or more than a count-in.
 */
static const float FAINTEST = -0.75f, SAME_LEVEL = 0.08f, ANOTHER_PLACE_M = 0.05f;
static const uint32_t LONGEST_COUNT_IN = 8;
/* This near an edge it may be with the rim. Within the next, a weaker touch looks so like one
 * further out that it cannot show which knob was turned. */
static const float RIM_M = 0.015f, NEAR_RIM_M = 0.03f;
/* A still stick that seems higher than this is hovering, and one that is lower than the next has
 * sunk. So many such rests in a row lower the foam. */
static const float HIGHEST_REST_M = 0.0012f, LOWEST_REST_M = -0.002f;
static const uint32_t SUNKEN_RESTS = 5;

static const rd_belief *leader(const rd_drift *d) { return rd_inquiry_leader(&d->inquiry); }

static const rd_surface *surface_of(const rd_drift *d, int stick) {
    return &leader(d)->tuning->surfaces[stick];
}

void rd_drift_init(rd_drift *d, const rd_tuning *tuning) {
    memset(d, 0, sizeof *d);
    rd_inquiry_init(&d->inquiry, tuning);
}

/* ---- What is known ---- */

v4 rd_drift_scale(const rd_drift *d, int stick, v4 position_m) {
    v4 change = rd_belief_scale(leader(d), stick, position_m) - 1;
    float weight = rd_square(v4_dot(change, change) * (1 / (RD_ANTENNAS * rd_square(TRIFLE))));
    return 1 + change * (weight / (1 + weight));
}

rd_foam_doubt rd_drift_doubt(const rd_drift *d, int stick, v4 position_m) {
    v4 below_m = rd_surface_confine(surface_of(d, stick), position_m * (v4){1, 1, 0, 0});
    rd_response foam = rd_surface_response(surface_of(d, stick), below_m);
    v4 shares = foam.amplitude / v4_sum(foam.amplitude), ours = rd_drift_scale(d, stick, below_m);
    float falls_m = rd_response_falls_m(&foam);
    rd_foam_doubt doubt = {.doubt_m = falls_m * rd_belief_doubt(leader(d), stick, below_m, shares)};
    for (int cause = 0; cause < RD_CAUSES; cause++) {
        const rd_belief *rival = rd_inquiry_rival(&d->inquiry, cause);
        if (!rival) continue;
        float higher_m =
            falls_m * logf(v4_dot(shares, rd_belief_scale(rival, stick, below_m) / ours));
        doubt.above_m = rd_max(higher_m, doubt.above_m);
        doubt.below_m = rd_max(-higher_m, doubt.below_m);
    }
    doubt.disputed = d->inquiry.leader != RD_NOTHING && doubt.below_m > DISPUTE_M;
    return doubt;
}

static v4 drifts_of(const rd_belief *belief, int stick) {
    return v4_load(belief->state + RD_GAINS) + belief->state[RD_LEVELS + stick];
}

void rd_drift_meter(const rd_drift *d, rd_meters *meters) {
    for (int s = 0; s < RD_STICKS; s++) {
        v4 drifts = drifts_of(leader(d), s), doubts = {0};
        for (int cause = 0; cause < RD_CAUSES; cause++) {
            const rd_belief *rival = rd_inquiry_rival(&d->inquiry, cause);
            if (rival) doubts = v4_max(v4_abs(drifts_of(rival, s) - drifts), doubts);
        }
        v4_store(meters->drifts[s], drifts);
        v4_store(meters->drift_doubts[s], doubts);
        meters->lessons[s] = (float)d->lessons[s];
    }
}

/* ---- Whether a contact was with the foam ---- */

/* Under levels that are too low, the path seemed larger than it was. */
static rd_touch touch_of(const rd_drift *d, int stick, rd_contact *contact) {
    const rd_surface *surface = surface_of(d, stick);
    const v4 approach_m = {0, 0, APPROACH_M, APPROACH_M};
    v4 at = contact->position_m, sunk_m = at;
    sunk_m[RD_Z] = -leader(d)->state[RD_CONTACT_TIME] * contact->sinking_m_s;
    rd_response seen = rd_surface_response(surface, rd_surface_confine(surface, at + approach_m));
    rd_response real =
        rd_surface_response(surface, rd_surface_confine(surface, sunk_m + approach_m));
    float size = rd_min(rd_response_falls_m(&real) / rd_response_falls_m(&seen), 1);
    contact->speed_m_s *= size;
    return (rd_touch){
        .stick = stick,
        .amplitude = (rd_surface_amplitude(surface, at) + contact->unexplained) /
                     rd_drift_scale(d, stick, at),
        .position_m = at,
        .sinking_m_s = size * contact->sinking_m_s,
        .variance_m2 = size * size * contact->variance_m2,
        .struck = contact->kind != RD_STILL,
    };
}

/* Whether no level is known yet, as at the start with no calibration. */
static bool is_guess(const rd_verdict *verdict) { return verdict->level_doubt > RD_TURN; }

static bool has_witness(rd_drift *d, const rd_contact *contact, const rd_verdict *verdict) {
    v4 apart_m = (verdict->position_m - d->witness.position_m) * (v4){1, 1, 0, 0};
    bool agrees = fabsf(verdict->level - d->witness.level) < SAME_LEVEL;
    if (contact->kind == RD_STRIKE) {
        d->agreeing = agrees ? d->agreeing + 1 : 0;
        if (!agrees) d->witness = *verdict;
    }
    return agrees && (d->agreeing >= LONGEST_COUNT_IN ||
                      v4_dot(apart_m, apart_m) > rd_square(ANOTHER_PLACE_M));
}

/* By how much a corner is sharper than it need be to sound at any height. */
static float sharpness_to_spare(const rd_contact *contact) {
    return contact->sharpness - SHARP - (contact->speed_m_s < SLOW_M_S ? SLOW_SHARPNESS : 0);
}

typedef enum { UNBELIEVED, TEACHES, SOUNDS } credit;

/* The further above the expected foam a corner is, the sharper it must be. */
static credit credit_of(rd_drift *d, int stick, const rd_contact *contact,
                        const rd_verdict *verdict) {
    float sharpness = contact->sharpness, beyond_doubt = verdict->level + 3 * verdict->level_doubt;
    if (sharpness < BLUNTEST) return UNBELIEVED;
    rd_foam_doubt doubt = rd_drift_doubt(d, stick, contact->position_m);
    if (sharpness < SHARP_IF_LIKELY) {
        bool fits = !is_guess(verdict) && !doubt.disputed && verdict->chi_square < RD_SUSPECT;
        return fits || verdict->level > 0 ? TEACHES : UNBELIEVED;
    }
    if (is_guess(verdict) && sharpness < SHARP && contact->speed_m_s < SLOW_M_S) return UNBELIEVED;
    if (beyond_doubt > 0) return SOUNDS;
    if (sharpness < SHARP_TO_RAISE) return UNBELIEVED;
    if (contact->position_m[RD_Z] < doubt.above_m) return SOUNDS;
    if (beyond_doubt < FAINTEST && (sharpness < SHARP || !has_witness(d, contact, verdict)))
        return UNBELIEVED;
    return sharpness_to_spare(contact) > 0 ? SOUNDS : TEACHES;
}

static bool is_by_the_rim(const rd_surface *s, const rd_verdict *verdict) {
    v4 inside_m = v4_min(verdict->position_m, (v4){s->width_m, s->depth_m} - verdict->position_m);
    float rim_m = verdict->chi_square > RD_SUSPECT ? NEAR_RIM_M : RIM_M;
    return s->folds && rd_min(inside_m[RD_X], inside_m[RD_Y]) < rim_m;
}

/* ---- Learning from it ---- */

static void begin_lesson(rd_drift *d, int stick) {
    rd_inquiry_wait(&d->inquiry, (float)d->untaught_s);
    d->untaught_s = 0;
    d->lessons[stick]++, d->revision++;
}

static void learn_rest(rd_drift *d, const rd_touch *touch, const rd_verdict *verdict) {
    float height_m = touch->position_m[RD_Z];
    uint32_t *sunken = &d->sunken[touch->stick];
    *sunken = height_m < LOWEST_REST_M ? *sunken + 1 : 0;
    if (height_m > HIGHEST_REST_M || (*sunken > 0 && *sunken < SUNKEN_RESTS)) return;
    if (is_guess(verdict)) { /* it may be hovering, and shows only that the foam is no higher */
        rd_inquiry_raise(&d->inquiry, rd_max(verdict->level, 0));
        d->revision++;
        return;
    }
    begin_lesson(d, touch->stick);
    (*sunken ? rd_inquiry_sunken_rest : rd_inquiry_rest)(&d->inquiry, touch);
    d->pressed |= *sunken > 0;
    *sunken = 0;
}

static void learn_strike(rd_drift *d, const rd_touch *touch, float spare_sharpness) {
    begin_lesson(d, touch->stick);
    rd_inquiry_strike(&d->inquiry, touch, rd_min(expf(-spare_sharpness / 2), MOST_FEINT_ODDS));
    d->pressed = false;
    d->sunken[touch->stick] = 0;
    d->witness.level = 0;
}

bool rd_drift_learn(rd_drift *d, int stick, rd_contact *contact) {
    rd_touch touch = touch_of(d, stick, contact);
    rd_verdict verdict = rd_belief_judge(leader(d), &touch);
    if (!isfinite(verdict.chi_square)) return false;
    bool teaches = !is_by_the_rim(surface_of(d, stick), &verdict);
    if (contact->kind == RD_STILL) {
        if (teaches) learn_rest(d, &touch, &verdict);
        return false;
    }
    credit earned = credit_of(d, stick, contact, &verdict);
    if (teaches && earned != UNBELIEVED && contact->kind == RD_STRIKE)
        learn_strike(d, &touch, sharpness_to_spare(contact));
    return earned == SOUNDS;
}
