#include "presence.h"

#include "surface.h"

static const float MEMORY_S = 0.006f;
/* Longer than the carrier's fade, and than the phase and the noise take to be found. */
static const float ACQUIRE_S = 0.020f;
/* A stick comes in at the higher pair and leaves at the lower, so it does not flicker. */
static const float ENTER_SIGMAS = 6.0f, LEAVE_SIGMAS = 2.0f;
static const float ENTER_SHARE = 1.0f, LEAVE_SHARE = 0.85f;

void rd_presence_init(rd_presence *presence, const rd_surface *surface, float range_m,
                      float frame_s) {
    *presence = (rd_presence){
        .leak = rd_max(v4_sum(v4_load(surface->leak)), 0),
        .at_range = rd_surface_total(surface, range_m),
        .frame_s = frame_s,
        .average = rd_average_over(MEMORY_S, frame_s),
    };
}

bool rd_presence_follow(rd_presence *p, v4 amplitude, float sum_variance, float trust) {
    float share = rd_average_share(&p->average, trust);
    p->amplitude += share * (amplitude - p->amplitude);
    p->variance = (1 - share) * (1 - share) * p->variance + share * share * sum_variance;

    float signal = v4_sum(p->amplitude) - p->leak, sigma = sqrtf(p->variance);
    bool strong = p->present
                      ? signal > rd_max(LEAVE_SHARE * p->at_range - 3 * sigma, LEAVE_SIGMAS * sigma)
                      : signal > rd_max(ENTER_SHARE * p->at_range, ENTER_SIGMAS * sigma);
    p->strong_s = strong ? rd_min(p->strong_s + p->frame_s, ACQUIRE_S) : 0;
    return p->present = p->strong_s >= ACQUIRE_S;
}
