/* Takes narrow tones, such as a power supply's, out of one carrier's band.
 *
 * A gesture changes only the carrier's amplitude, but a tone beside it shows as much in quadrature.
 * So tones are found and followed in the quadrature alone, and no gesture is lost with them. */
#pragma once

#include "demodulator.h"

enum { RD_TONES = 3, RD_SCAN = 128 };

typedef struct {
    rd_baseband now; /* on each antenna */
    float radians;   /* that it turns through in a frame; 0 if there is no tone */
    rd_phasor turn;
} rd_tone;

typedef struct {
    rd_tone tones[RD_TONES];
    rd_phasor scan[RD_SCAN]; /* what is left, as amplitude and quadrature */
    float window[RD_SCAN];
    v4 twice_cosines[RD_SCAN / 8];
    uint32_t filled, scans;
    float frame_s;
} rd_whine;

void rd_whine_init(rd_whine *whine, float frame_s);

/* Call once for every frame, heard or not. Returns the carrier without the tones. */
rd_baseband rd_whine_remove(rd_whine *whine, rd_baseband carrier);

/* From what was read of that, along these unit phasors. The variance is of one antenna. */
void rd_whine_learn(rd_whine *whine, v4 amplitude, v4 quadrature, rd_baseband along, float variance,
                    float trust);

/* From the carrier to the strongest tone, or 0. */
float rd_whine_hz(const rd_whine *whine);
