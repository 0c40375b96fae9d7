#include "foam.h"

#include "surface.h"

/* How sharp a corner must be: to sound anywhere; to suggest that the foam has risen; to sound
 * where the foam may be; and to be learnt from where no feint could be. */
static const float SHARP = 16.0f, SHARP_TO_RAISE = 14.0f, SHARP_IF_LIKELY = 9.0f, BLUNTEST = 1.0f;
/* A free hand can seem to raise the foam by this much at any stroke. */
static const float NEAR_M = 0.005f;
/* So a firm stroke that turns that near need be only this sharp. */
static const float SHARP_IF_NEAR = 5.0f, FIRM_M_S = 0.5f;
/* A slower stroke than this is much like a dip in the air, and must be sharper by the next. */
static const float SLOW_M_S = 0.75f, SLOW_SHARPNESS = 8.0f;
static const float MOST_FEINT_ODDS = 1.5f;
/* A strike's speed is seen at about this height over its corner. */
static const float APPROACH_M = 0.02f;

/* Under -6.5 dB, a contact may as well be with a cymbal. It takes a second at the same level, and
 * at another place, to show that it is with the foam; or more than a count-in. */
static const float FAINTEST = -0.75f, SAME_LEVEL = 0.08f, ANOTHER_PLACE_M = 0.05f;
static const uint32_t LONGEST_COUNT_IN = 8;
/* A contact that is higher than this also needs confirming if the other stick takes the next share
 * of its signal, since a shadow that is wrong can bend a path. */
static const float ALOFT_M = 0.015f, DEEP_SHADOW = 0.1f;
/* With the other tip within these, across and in height, it may be a click of the sticks. Only
 * more than a count-in shows that it is not. */
static const float CLICK_ACROSS_M = 0.2f, CLICK_UPWARD_M = 0.05f;
static const float LOWEST_CLICK_M = 0.055f; /* nobody counts in with the sticks lower */
/* Higher than this, two sticks that land together on a very quiet rig would seem to click. */
static const float HIGHEST_CLICK_M = 0.2f;
/* This near an edge it may be with the rim. Within the next, a weaker contact looks so like one
 * further out that it cannot show which knob was turned. */
static const float RIM_M = 0.015f, NEAR_RIM_M = 0.03f;

/* A deep stroke is worth learning from if the foam's uncertainty is this share of its bound. */
static const float VERY_UNCERTAIN = 0.1f;
/* An unseen depth recurs from stroke to stroke, so it counts as this many times as uncertain. */
static const float HIDDEN_SIGMA = 2.0f;
/* A stick that is still within this of the foam lies on it. Otherwise it hovers, or is pressed in
 * by up to the next. */
static const float RESTING_M = 0.001f, DEEPEST_PRESS_M = 0.03f;
/* It must stay so for this many spells, which a press that passes through does not. */
static const uint32_t SPELLS_TO_A_REST = 5;
/* The odds that a stick which has been inside the foam since the start is pressed there. */
static const float PRESSED_ODDS = 0.15f;

void rd_foam_init(rd_foam *foam, const rd_tuning *tuning, const rd_learnt *learnt) {
    rd_drift_init(&foam->drift, tuning, learnt);
    foam->unconfirmed.level = 0, foam->agreeing = 0, foam->sank_too_far = false;
}

/* Under levels that are too low, the path seemed larger than it was. Returns its true scale. */
static float true_size(const rd_drift *d, const rd_surface *surface, const rd_contact *contact) {
    const v4 approach_m = {0, 0, APPROACH_M, APPROACH_M};
    v4 at = contact->position_m, sunk_m = at;
    sunk_m[RD_Z] = -rd_drift_leader(d)->state[RD_CONTACT_TIME] * contact->sinking_m_s;
    rd_response seen = rd_surface_response(surface, rd_surface_confine(surface, at + approach_m));
    rd_response real =
        rd_surface_response(surface, rd_surface_confine(surface, sunk_m + approach_m));
    return rd_min(rd_response_falls_m(&real) / rd_response_falls_m(&seen), 1);
}

/* Puts back the shadow and the levels that the tracker took out. */
static rd_observation observation_of(const rd_drift *d, int stick, const rd_contact *contact,
                                     const v4 *other_m, float size) {
    const rd_surface *surface = &d->tuning->surfaces[stick];
    v4 at = contact->position_m;
    rd_observation seen = {
        .tuning = d->tuning,
        .stick = stick,
        .amplitude = rd_surface_amplitude(surface, at) + contact->unexplained,
        .tips_m = {at, at},
        .alone = !other_m,
        .at_rest = contact->kind >= RD_STILL,
        .sinking_m_s = size * contact->sinking_m_s,
        .variance_m2 = size * size * contact->variance_m2,
    };
    if (seen.at_rest) seen.variance_m2 += rd_square(RESTING_M);
    if (contact->deep) { /* its bounds are six sigmas apart */
        seen.depth_m = size * contact->depth_m, seen.sinking_m_s = 0;
        seen.variance_m2 += rd_square(size * contact->deepest_m / 6);
    }
    if (other_m) {
        v4 losses[RD_STICKS];
        seen.tips_m[1 - stick] = *other_m;
        rd_shadow_cast(&d->shadow, seen.tips_m, losses);
        seen.shadowed = v4_sum(losses[stick]) * rd_min(d->shadow.strength + d->strength_sigma, 1);
        seen.amplitude = rd_shadowed(surface, seen.amplitude, d->shadow.strength * losses[stick]);
    }
    seen.amplitude /= rd_drift_scale(d, stick, at);
    rd_gain_filter_prepare(rd_drift_leader(d), &seen);
    return seen;
}

/* Whether no level is known yet, as at the start with no calibration. */
static bool is_guess(const rd_drift *d) {
    return rd_drift_leader(d)->covariance[RD_GAINS][RD_GAINS] > rd_square(RD_TURN);
}

static bool is_by_the_rim(const rd_surface *s, const rd_residual *residual) {
    v4 inside_m = v4_min(residual->position_m, (v4){s->width_m, s->depth_m} - residual->position_m);
    float rim_m = residual->chi_square > RD_SUSPECT ? NEAR_RIM_M : RIM_M;
    return s->folds && rd_min(inside_m[RD_X], inside_m[RD_Y]) < rim_m;
}

/* ---- A stick that is still ---- */

static void learn_rest(rd_drift *d, const rd_contact *contact, const rd_observation *seen,
                       const rd_residual *residual) {
    if (residual->height_m > RESTING_M) return;
    /* A stick is left lying before the start, and not pressed. */
    bool has_learnt = rd_drift_leader(d)->observations[0] + rd_drift_leader(d)->observations[1] > 0;
    bool left_lying = contact->kind == RD_ALWAYS_STILL && !has_learnt;
    if (is_guess(d)) { /* it may be hovering, and shows only that the foam is no higher */
        if (left_lying || residual->height_m < -DEEPEST_PRESS_M)
            rd_drift_raise(d, rd_max(residual->level, 0));
    } else if (contact->spells % SPELLS_TO_A_REST == 0) {
        if (residual->height_m > -RESTING_M)
            rd_drift_confirm(d, seen);
        else if (left_lying)
            rd_drift_learn(d, seen, PRESSED_ODDS);
    }
}

/* ---- A corner ---- */

/* By how much a corner is sharper than it need be to sound at any height. */
static float sharpness_to_spare(const rd_contact *contact) {
    return contact->sharpness - SHARP - (contact->speed_m_s < SLOW_M_S ? SLOW_SHARPNESS : 0);
}

static bool may_be_click(const rd_observation *seen, const rd_residual *residual) {
    v4 apart_m = seen->tips_m[0] - seen->tips_m[1];
    return !seen->alone && residual->height_m > LOWEST_CLICK_M &&
           residual->height_m < HIGHEST_CLICK_M && v4_across(apart_m) < CLICK_ACROSS_M &&
           fabsf(apart_m[RD_Z]) < CLICK_UPWARD_M;
}

static bool needs_confirming(const rd_observation *seen, const rd_residual *residual) {
    return residual->level + 3 * residual->level_sigma < FAINTEST || may_be_click(seen, residual) ||
           (residual->height_m > ALOFT_M && seen->shadowed > DEEP_SHADOW);
}

static bool is_confirmed(rd_foam *foam, const rd_contact *contact, const rd_observation *seen,
                         const rd_residual *residual) {
    if (contact->sharpness < SHARP) return false;
    v4 apart_m = residual->position_m - foam->unconfirmed.position_m;
    bool agrees = fabsf(residual->level - foam->unconfirmed.level) < SAME_LEVEL;
    if (contact->kind == RD_STRIKE) {
        foam->agreeing = agrees ? foam->agreeing + 1 : 0;
        if (!agrees) foam->unconfirmed = *residual;
    }
    bool elsewhere = v4_across(apart_m) > ANOTHER_PLACE_M;
    return agrees &&
           (foam->agreeing >= LONGEST_COUNT_IN || (elsewhere && !may_be_click(seen, residual)));
}

/* A deep stroke is used only if its depth cannot explain it: it turned above the foam, or it and
 * the one before it turned too far below. Where the foam is much in doubt, anything helps. */
static bool is_beyond_depth(rd_foam *foam, const rd_contact *contact, const rd_observation *seen,
                            const rd_residual *residual) {
    rd_foam_error error = rd_drift_foam_error(&foam->drift, seen->stick, residual->position_m);
    if (error.sigma_m > VERY_UNCERTAIN * contact->deepest_m) return true;
    float corner_m = residual->position_m[RD_Z];
    bool sank_before = foam->sank_too_far;
    foam->sank_too_far = corner_m < -contact->deepest_m;
    return corner_m > RESTING_M || (foam->sank_too_far && sank_before);
}

/* A stroke that turned too low may only have sunk further than its speed suggests. That is
 * likelier than a lower foam, unless the foam has just seemed to move. */
static float hidden_depth_m2(const rd_contact *contact, const rd_residual *residual) {
    float too_low_m = rd_clamp(-residual->height_m, 0, contact->deepest_m);
    return rd_square(HIDDEN_SIGMA * contact->deep_chance * too_low_m);
}

typedef enum { REJECTED, LEARNT_FROM, SOUNDS } acceptance;

/* The further above the expected foam a corner is, the sharper it must be. */
static acceptance acceptance_of(rd_foam *foam, const rd_contact *contact,
                                const rd_observation *seen, const rd_residual *residual) {
    float sharpness = contact->sharpness, height_m = contact->position_m[RD_Z];
    if (sharpness < BLUNTEST) return REJECTED;
    if (needs_confirming(seen, residual) && !is_confirmed(foam, contact, seen, residual))
        return REJECTED;
    bool guess = is_guess(&foam->drift);
    if (guess && residual->height_m > ALOFT_M && sharpness_to_spare(contact) < 0) return REJECTED;

    rd_foam_error error = rd_drift_foam_error(&foam->drift, seen->stick, contact->position_m);
    bool known = !guess && !error.disputed;
    if (known && height_m < NEAR_M && contact->speed_m_s > FIRM_M_S && sharpness > SHARP_IF_NEAR)
        return SOUNDS;
    if (sharpness < SHARP_IF_LIKELY)
        return (known && residual->chi_square < RD_SUSPECT) || residual->level > 0 ? LEARNT_FROM
                                                                                   : REJECTED;
    if (residual->level + 3 * residual->level_sigma > 0) return SOUNDS;
    if (sharpness < SHARP_TO_RAISE) return REJECTED;
    return height_m < error.above_m || sharpness_to_spare(contact) > 0 ? SOUNDS : LEARNT_FROM;
}

bool rd_foam_judge(rd_foam *foam, int stick, rd_contact *contact, const v4 *other_m) {
    rd_drift *d = &foam->drift;
    const rd_surface *surface = &d->tuning->surfaces[stick];
    float size = true_size(d, surface, contact);
    contact->speed_m_s *= size;
    rd_observation seen = observation_of(d, stick, contact, other_m, size);
    rd_residual residual = rd_gain_filter_residual(rd_drift_leader(d), &seen);
    if (!isfinite(residual.chi_square)) return false;
    bool learns = contact->kind != RD_REBOUND && !is_by_the_rim(surface, &residual);
    if (seen.at_rest) {
        if (learns) learn_rest(d, contact, &seen, &residual);
        return false;
    }
    acceptance accepted = acceptance_of(foam, contact, &seen, &residual);
    if (learns && accepted != REJECTED &&
        (!contact->deep || is_beyond_depth(foam, contact, &seen, &residual))) {
        if (rd_drift_is_stable(d, stick)) seen.variance_m2 += hidden_depth_m2(contact, &residual);
        rd_drift_learn(d, &seen, rd_min(expf(-sharpness_to_spare(contact) / 2), MOST_FEINT_ODDS));
        foam->unconfirmed.level = 0, foam->sank_too_far = false;
    }
    return accepted == SOUNDS;
}
