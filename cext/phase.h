/* Finds the phase at which a carrier comes back, and reads its amplitude along it.
 *
 * The loop's delay is different at every start and after every dropout, and turns all four
 * antennas together: that common phase is followed quickly. Each antenna's own offset
 * belongs to its cable and preamplifier, and is learnt slowly. */
#pragma once

#include "average.h"
#include "demodulator.h"

typedef struct {
    rd_baseband offsets, offset_units;
    rd_phasor common, common_unit;
    rd_average offsets_average, common_average;
} rd_phase;

typedef struct {
    v4 amplitude;
    v4 quadrature;     /* holds no signal, so it is a sample of the noise */
    rd_baseband along; /* the unit phasors that they were read along */
    bool slipped;      /* the phase has jumped, and the amplitude is wrong */
} rd_reading;

void rd_phase_init(rd_phase *phase, float frame_s);

/* The variance is that of the four antennas' sum; trust is under 1 during interference. */
rd_reading rd_phase_read(rd_phase *phase, rd_baseband carrier, float variance, float trust);
