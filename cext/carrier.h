/* The sine wave that a stick radiates.
 *
 * A whole number of hertz repeats exactly within a second, so one period is tabulated and
 * the phase is an index: it cannot drift, however long the engine runs. */
#pragma once

#include "radiodrum.h"

#define RD_TAU 6.283185307179586

typedef struct {
    float re, im;
} rd_phasor;

typedef struct {
    rd_phasor *cycle;
    uint32_t period, index;
    float level;
    uint32_t fade_samples, faded_in; /* silent at 0, and at full level at fade_samples */
} rd_carrier;

/* False if memory runs out. */
bool rd_carrier_create(rd_carrier *carrier, const rd_design *design, int stick);
void rd_carrier_destroy(rd_carrier *carrier);

/* Writes every stride-th float of output, fading in or out as need be. */
void rd_carrier_play(rd_carrier *carrier, bool on, float *output, size_t stride, size_t samples);
