#include "presence.h"

#include "surface.h"

static const float MEMORY_S = 0.006f;
/* Longer than the carrier's fade, and than the phase and the noise take to be found. */
static const float ACQUIRE_S = 0.020f;
/* A stick comes in at the higher pair and leaves at the lower, so it does not flicker. */
static const float ENTER_SIGMAS = 6.0f, LEAVE_SIGMAS = 2.0f;
static const float ENTER_SHARE = 1.0f, LEAVE_SHARE = 0.85f;
/* Of the strength at the top of the range: with no calibration, the foam itself may be so faint. */
static const float HEARD_SHARE = 0.15f;

void rd_presence_init(rd_presence *presence, const rd_surface *surface, float range_m,
                      float frame_s) {
    *presence = (rd_presence){
        .leak = rd_max(v4_sum(v4_load(surface->leak)), 0),
        .at_range = rd_surface_total(surface, range_m),
        .frame_s = frame_s,
        .average = rd_average_over(MEMORY_S, frame_s),
    };
}

static bool has_lasted(float *for_s, bool holds, float frame_s) {
    *for_s = holds ? rd_min(*for_s + frame_s, ACQUIRE_S) : 0;
    return *for_s >= ACQUIRE_S;
}

static bool is_strong(float signal, float sigma, float least, bool already) {
    return already ? signal > rd_max(LEAVE_SHARE * least - 3 * sigma, LEAVE_SIGMAS * sigma)
                   : signal > rd_max(ENTER_SHARE * least, ENTER_SIGMAS * sigma);
}

void rd_presence_follow(rd_presence *p, v4 amplitude, float sum_variance, float trust) {
    float share = rd_average_share(&p->average, trust);
    p->amplitude += share * (amplitude - p->amplitude);
    p->variance = (1 - share) * (1 - share) * p->variance + share * share * sum_variance;

    float signal = v4_sum(p->amplitude) - p->leak, sigma = sqrtf(p->variance);
    bool heard = is_strong(signal, sigma, HEARD_SHARE * p->at_range, p->heard);
    bool near = heard && is_strong(signal, sigma, p->at_range, p->in_range);
    p->heard = has_lasted(&p->heard_s, heard, p->frame_s);
    p->in_range = has_lasted(&p->near_s, near, p->frame_s);
}
