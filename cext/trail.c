#include "trail.h"

static const float MOMENT_S = 0.001f;

void rd_trail_init(rd_trail *t, float frame_s) {
    uint32_t frames = (uint32_t)rd_max(MOMENT_S / frame_s + 0.5f, 1);
    *t = (rd_trail){.frames_to_a_moment = frames, .moment_s = (float)frames * frame_s};
}

void rd_trail_break(rd_trail *t) {
    t->forming = (rd_moment){0};
    t->known = t->frames = 0;
}

bool rd_trail_extend(rd_trail *t, const rd_estimate *e) {
    rd_moment *sum = &t->forming;
    sum->height_m += e->weight * e->measured_m;
    sum->unexplained += e->weight * e->unexplained;
    sum->weight += e->weight;
    if (++t->frames < t->frames_to_a_moment) return false;

    float per_weight = sum->weight > 0 ? 1 / sum->weight : 0;
    t->moments[t->count++ % RD_MOMENTS] = (rd_moment){e->position_m, sum->unexplained * per_weight,
                                                      sum->height_m * per_weight, sum->weight};
    t->known += t->known < RD_MOMENTS;
    *sum = (rd_moment){0};
    t->frames = 0;
    return true;
}

void rd_trail_shift(rd_trail *t, v4 by_m) {
    for (int n = 0; n < RD_MOMENTS; n++) {
        t->moments[n].position_m += by_m;
        t->moments[n].height_m += by_m[RD_Z];
    }
    t->forming.height_m += t->forming.weight * by_m[RD_Z];
}

rd_moment rd_trail_mean(const rd_trail *t, uint32_t newest, uint32_t oldest) {
    rd_moment sum = {.weight = 1e-6f};
    for (uint32_t age = newest; age <= oldest; age++) {
        const rd_moment *m = rd_trail_at(t, age);
        sum.position_m += m->weight * m->position_m;
        sum.unexplained += m->weight * m->unexplained;
        sum.height_m += m->weight * m->height_m;
        sum.weight += m->weight;
    }
    return (rd_moment){sum.position_m / sum.weight, sum.unexplained / sum.weight,
                       sum.height_m / sum.weight, sum.weight};
}
