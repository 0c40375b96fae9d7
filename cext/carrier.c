#include "carrier.h"

#include <math.h>
#include <stdlib.h>

/* Long enough to make no click, and over before a stick has been acquired: to the tracker a
 * rising carrier is a falling stick. */
static const double FADE_S = 0.010;

static uint32_t gcd(uint32_t a, uint32_t b) { return b ? gcd(b, a % b) : a; }

bool rd_carrier_create(rd_carrier *carrier, const rd_design *design, int stick) {
    uint32_t rate = design->sample_rate_hz, hz = design->carriers[stick].frequency_hz;
    uint32_t period = rate / gcd(rate, hz);
    *carrier = (rd_carrier){
        .cycle = malloc(period * sizeof(rd_phasor)),
        .period = period,
        .index = (uint32_t)(design->first_sample % period),
        .level = design->carriers[stick].level,
        .fade_samples = (uint32_t)(FADE_S * rate),
    };
    if (!carrier->cycle) return false;
    for (uint64_t n = 0; n < period; n++) {
        double angle = RD_TAU * (double)(n * hz % rate) / rate;
        carrier->cycle[n] = (rd_phasor){(float)cos(angle), (float)sin(angle)};
    }
    return true;
}

void rd_carrier_destroy(rd_carrier *carrier) { free(carrier->cycle); }

static float next_sample(const rd_carrier *carrier, uint32_t *index) {
    float sample = carrier->cycle[*index].re;
    if (++*index == carrier->period) *index = 0;
    return sample;
}

void rd_carrier_play(rd_carrier *carrier, bool on, float *output, size_t stride, size_t samples) {
    uint32_t index = carrier->index, goal = on ? carrier->fade_samples : 0;
    size_t n = 0;
    for (; n < samples && carrier->faded_in != goal; n++) {
        carrier->faded_in = on ? carrier->faded_in + 1 : carrier->faded_in - 1;
        float t = (float)carrier->faded_in / (float)carrier->fade_samples;
        output[n * stride] = carrier->level * t * t * (3 - 2 * t) * next_sample(carrier, &index);
    }
    float level = on ? carrier->level : 0;
    for (; n < samples; n++) output[n * stride] = level * next_sample(carrier, &index);
    carrier->index = index;
}
