#include "imm.h"

/* A stick that comes into range may be in the middle of a stroke. */
static const float START_SPEED_M_S = 2.0f;
static const float START_ACCELERATION_M_S2 = 20.0f;

#define EACH_MODE(m) _Pragma("GCC unroll 3") for (int m = 0; m < RD_MODES; m++)

void rd_imm_init(rd_imm *imm, const rd_motion *motion, float frame_s) {
    imm->frame_s = frame_s;
    for (int m = 0; m < RD_MODES; m++) {
        rd_model *model = &imm->models[m];
        for (int lane = 0; lane < 4; lane++) {
            int axis = lane < RD_AXES ? lane : RD_Z; /* the spare lane shadows z */
            const rd_singer *singer = &motion->models[m][axis];
            model->a_to_p[lane] = (float)singer->transition[0][2];
            model->a_to_v[lane] = (float)singer->transition[1][2];
            model->a_to_a[lane] = (float)singer->transition[2][2];
            model->noise.pp[lane] = (float)singer->noise[0][0];
            model->noise.pv[lane] = (float)singer->noise[0][1];
            model->noise.pa[lane] = (float)singer->noise[0][2];
            model->noise.vv[lane] = (float)singer->noise[1][1];
            model->noise.va[lane] = (float)singer->noise[1][2];
            model->noise.aa[lane] = (float)singer->noise[2][2];
            for (int from = 0; from < RD_MODES; from++)
                model->reached_from[from][lane] = (float)motion->switching[axis][from][m];
        }
    }
}

void rd_imm_start(rd_imm *imm, v4 position_m, v4 variance_m2) {
    rd_covariance prior = {.pp = variance_m2,
                           .vv = v4_all(START_SPEED_M_S * START_SPEED_M_S),
                           .aa = v4_all(START_ACCELERATION_M_S2 * START_ACCELERATION_M_S2)};
    EACH_MODE (m)
        imm->modes[m] =
            (rd_mode){.p = position_m, .covariance = prior, .probability = v4_all(1.0f / RD_MODES)};
}

/* Where one model starts the frame: the modes, each weighted by the chance that the stick
 * was in it and has now switched to this one. */
static rd_mode mix(const rd_mode modes[RD_MODES], const rd_model *model) {
    rd_mode mixed = {0};
    v4 weight[RD_MODES];
    EACH_MODE (m) weight[m] = model->reached_from[m] * modes[m].probability;
    mixed.probability = weight[0] + weight[1] + weight[2];
    v4 normalise = 1 / mixed.probability;
    EACH_MODE (m) weight[m] *= normalise;

    /* Weights add to 1 only within rounding, which would shove a mean of whole positions. */
    mixed.p =
        modes[0].p + weight[1] * (modes[1].p - modes[0].p) + weight[2] * (modes[2].p - modes[0].p);
    mixed.v = weight[0] * modes[0].v + weight[1] * modes[1].v + weight[2] * modes[2].v;
    mixed.a = weight[0] * modes[0].a + weight[1] * modes[1].a + weight[2] * modes[2].a;

    rd_covariance *c = &mixed.covariance;
    EACH_MODE (m) {
        const rd_covariance *own = &modes[m].covariance;
        v4 p = modes[m].p - mixed.p, v = modes[m].v - mixed.v, a = modes[m].a - mixed.a;
        c->pp += weight[m] * (own->pp + p * p);
        c->pv += weight[m] * (own->pv + p * v);
        c->pa += weight[m] * (own->pa + p * a);
        c->vv += weight[m] * (own->vv + v * v);
        c->va += weight[m] * (own->va + v * a);
        c->aa += weight[m] * (own->aa + a * a);
    }
    return mixed;
}

/* x = F x and P = F P F' + Q, for F = [1 t f; 0 1 g; 0 0 h]. */
static rd_mode advance(rd_mode mode, const rd_model *model, float t) {
    v4 f = model->a_to_p, g = model->a_to_v, h = model->a_to_a;
    mode.p += t * mode.v + f * mode.a;
    mode.v += g * mode.a;
    mode.a *= h;

    const rd_covariance c = mode.covariance, *q = &model->noise;
    v4 pp = c.pp + t * c.pv + f * c.pa, pv = c.pv + t * c.vv + f * c.va; /* of F P */
    v4 pa = c.pa + t * c.va + f * c.aa, vv = c.vv + g * c.va, va = c.va + g * c.aa;
    mode.covariance = (rd_covariance){
        .pp = q->pp + pp + t * pv + f * pa,
        .pv = q->pv + pv + g * pa,
        .pa = q->pa + h * pa,
        .vv = q->vv + vv + g * va,
        .va = q->va + h * va,
        .aa = q->aa + h * h * c.aa,
    };
    return mode;
}

void rd_imm_predict(rd_imm *imm, v4 *position_m, v4 *variance_m2) {
    rd_mode next[RD_MODES];
    EACH_MODE (m)
        next[m] = advance(mix(imm->modes, &imm->models[m]), &imm->models[m], imm->frame_s);
    EACH_MODE (m) imm->modes[m] = next[m];
    rd_estimate expected = rd_imm_estimate(imm);
    *position_m = expected.position_m;
    *variance_m2 = expected.position_variance;
}

void rd_imm_push(rd_imm *imm, float velocity_m_s, float velocity_variance,
                 float acceleration_variance) {
    const v4 upward = {0, 0, 1, 1};
    EACH_MODE (m) {
        imm->modes[m].v += upward * velocity_m_s;
        imm->modes[m].covariance.vv += upward * velocity_variance;
        imm->modes[m].covariance.aa += upward * acceleration_variance;
    }
}

void rd_imm_shift(rd_imm *imm, v4 by_m) {
    EACH_MODE (m) imm->modes[m].p += by_m;
}

void rd_imm_favour_whack(rd_imm *imm, float share) {
    v4 moved = (v4){0, 0, 1, 1} * share;
    EACH_MODE (m) imm->modes[m].probability *= 1 - moved;
    imm->modes[RD_MODES - 1].probability += moved;
}

/* exp(-x) for x >= 0, as (1 + x / 32)^-32. Between models x is nearly always far under 1,
 * where the two agree; further out the heavier tail keeps a freak frame from deciding. */
static v4 falloff(v4 x) {
    v4 y = 1 / (1 + v4_min(x, v4_all(32)) * (1.0f / 32));
    for (int squarings = 0; squarings < 5; squarings++) y *= y;
    return y;
}

void rd_imm_update(rd_imm *imm, v4 measured_m, v4 variance_m2) {
    v4 surprise[RD_MODES], sharpness[RD_MODES];
    EACH_MODE (m) {
        rd_mode *mode = &imm->modes[m];
        rd_covariance *c = &mode->covariance;
        v4 innovation = measured_m - mode->p, precision = 1 / (c->pp + variance_m2);
        surprise[m] = 0.5f * innovation * innovation * precision;
        sharpness[m] = v4_sqrt(precision);

        v4 gain_p = c->pp * precision, gain_v = c->pv * precision, gain_a = c->pa * precision;
        mode->p += gain_p * innovation;
        mode->v += gain_v * innovation;
        mode->a += gain_a * innovation;
        *c = (rd_covariance){
            .pp = gain_p * variance_m2,
            .pv = gain_v * variance_m2,
            .pa = gain_a * variance_m2,
            .vv = c->vv - gain_v * c->pv,
            .va = c->va - gain_v * c->pa,
            .aa = c->aa - gain_a * c->pa,
        };
    }
    v4 least = v4_min(surprise[0], v4_min(surprise[1], surprise[2])), total = {0};
    EACH_MODE (m) total += imm->modes[m].probability *= sharpness[m] * falloff(surprise[m] - least);
    v4 normalise = 1 / total;
    EACH_MODE (m) imm->modes[m].probability *= normalise;
}

rd_estimate rd_imm_estimate(const rd_imm *imm) {
    rd_estimate e = {0};
    EACH_MODE (m) {
        const rd_mode *mode = &imm->modes[m];
        e.position_m += mode->probability * mode->p;
        e.velocity_m_s += mode->probability * mode->v;
        e.acceleration_m_s2 += mode->probability * mode->a;
        e.modes[m] = mode->probability[RD_Z];
    }
    EACH_MODE (m) {
        const rd_mode *mode = &imm->modes[m];
        v4 p = mode->p - e.position_m, v = mode->v - e.velocity_m_s;
        e.position_variance += mode->probability * (mode->covariance.pp + p * p);
        e.velocity_variance += mode->probability * (mode->covariance.vv + v * v);
    }
    return e;
}
