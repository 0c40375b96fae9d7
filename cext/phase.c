#include "phase.h"

/* Short enough to follow input and output clocks that differ by tens of parts per million. */
static const float COMMON_MEMORY_S = 0.008f;
static const float OFFSET_MEMORY_S = 1.0f;
/* A slip stands this far out of the noise, and is at least this large. A smaller one
 * costs under 0.5% of the amplitude. */
static const float SLIP_SIGMAS = 5.0f;
static const float SLIP_RADIANS = 0.1f;
/* Far under any converter's noise. It gives a silent antenna a direction. */
static const float TINY = 1e-12f;

void rd_phase_init(rd_phase *phase, float frame_s) {
    *phase = (rd_phase){
        .offset_units.re = v4_all(1),
        .common_unit.re = 1,
        .offsets_average = rd_average_over(OFFSET_MEMORY_S, frame_s),
        .common_average = rd_average_over(COMMON_MEMORY_S, frame_s),
    };
}

static rd_baseband turned_back(rd_baseband z, v4 re, v4 im) {
    return (rd_baseband){z.re * re + z.im * im, z.im * re - z.re * im};
}

static void follow_common(rd_phase *phase, rd_phasor seen, float trust) {
    rd_phasor *common = &phase->common;
    float share = rd_average_share(&phase->common_average, trust);
    common->re += share * (seen.re - common->re);
    common->im += share * (seen.im - common->im);
    float re = common->re + TINY, im = common->im;
    float scale = 1 / sqrtf(re * re + im * im + TINY * TINY * 1e-6f);
    phase->common_unit = (rd_phasor){re * scale, im * scale};
}

static void follow_offsets(rd_phase *phase, rd_baseband seen, float trust) {
    rd_baseband *offsets = &phase->offsets;
    float share = rd_average_share(&phase->offsets_average, trust);
    offsets->re += share * (seen.re - offsets->re);
    offsets->im += share * (seen.im - offsets->im);
    v4 re = offsets->re + TINY, im = offsets->im;
    v4 scale = 1 / v4_sqrt(re * re + im * im + TINY * TINY * 1e-6f);
    phase->offset_units = (rd_baseband){re * scale, im * scale};
}

rd_reading rd_phase_read(rd_phase *phase, rd_baseband carrier, float variance, float trust) {
    /* Read along the phase of earlier frames only, or noise would look like a carrier. */
    v4 common_re = v4_all(phase->common_unit.re), common_im = v4_all(phase->common_unit.im);
    rd_baseband aligned = turned_back(carrier, phase->offset_units.re, phase->offset_units.im);
    rd_baseband read = turned_back(aligned, common_re, common_im);
    rd_baseband units = turned_back(phase->offset_units, common_re, -common_im);

    float along = v4_sum(read.re), across = v4_sum(read.im);
    float astray = across * across + (along < 0 ? along * along : 0);
    bool slipped = astray > SLIP_SIGMAS * SLIP_SIGMAS * variance &&
                   astray > SLIP_RADIANS * SLIP_RADIANS * along * along;
    if (slipped)
        phase->common_average.frames = 0;
    else
        follow_offsets(phase, turned_back(carrier, common_re, common_im), trust);
    follow_common(phase, (rd_phasor){v4_sum(aligned.re), v4_sum(aligned.im)}, trust);
    return (rd_reading){read.re, read.im, units, slipped};
}
