#include "whine.h"

/* A tone's size and phase are followed with this memory, and its pitch more slowly. */
static const float MEMORY_S = 0.012f, PITCH_MEMORY_S = 0.03f;
/* Nearer to the carrier than this, the phase follows a tone; it is then measured as wobble. */
static const float NEAREST_HZ = 35.0f;
/* A tone stands this far over the usual bin's power, and over its mirror image's. */
static const float PEAK_RATIO = 14.0f, MIRROR_RATIO = 3.0f;
/* One with less than this share of a frame's noise does no harm, and cannot be followed. */
static const float FAINTEST_SHARE = 0.06f;
/* Scans take these sums of the antennas in turn, so that no tone can hide from all of them. */
static const v4 SUMS[] = {{1, 1, 1, 1},   {1, 1, -1, -1}, {1, 1, 1, 1},
                          {1, -1, 1, -1}, {1, 1, 1, 1},   {1, -1, -1, 1}};
static const float RADIANS_TO_A_BIN = (float)RD_TAU / RD_SCAN;

void rd_whine_init(rd_whine *w, float frame_s) {
    *w = (rd_whine){.frame_s = frame_s};
    for (int n = 0; n < RD_SCAN; n++) w->window[n] = 1 - cosf(RADIANS_TO_A_BIN * ((float)n + 0.5f));
    for (int bin = 0; bin < RD_SCAN / 2; bin++)
        w->twice_cosines[bin / 4][bin % 4] = 2 * cosf(RADIANS_TO_A_BIN * (float)bin);
}

static float power_of(rd_baseband z) { return v4_sum(z.re * z.re + z.im * z.im); }

rd_baseband rd_whine_remove(rd_whine *w, rd_baseband carrier) {
    for (rd_tone *tone = w->tones; tone < w->tones + RD_TONES; tone++) {
        if (tone->radians == 0) continue;
        rd_baseband z = tone->now;
        tone->now.re = z.re * tone->turn.re - z.im * tone->turn.im;
        tone->now.im = z.im * tone->turn.re + z.re * tone->turn.im;
        carrier.re -= tone->now.re, carrier.im -= tone->now.im;
    }
    return carrier;
}

static void tune(rd_tone *tone, float radians) {
    tone->radians = radians;
    tone->turn = (rd_phasor){cosf(radians), sinf(radians)};
}

/* A phase-locked loop, whose error is the quadrature that is left. */
static void follow(rd_tone *tone, rd_baseband error, float frame_s, float faintest) {
    rd_baseband z = tone->now;
    float share = 2 * frame_s * (1 / MEMORY_S); /* the quadrature holds half of the error */
    float lead = share * v4_sum(error.im * z.re - error.re * z.im) / (power_of(z) + faintest);
    float bend = lead * frame_s * (1 / PITCH_MEMORY_S);
    tone->now.re += share * error.re, tone->now.im += share * error.im;
    tone->radians += bend;
    tone->turn =
        (rd_phasor){tone->turn.re - bend * tone->turn.im, tone->turn.im + bend * tone->turn.re};
}

/* The power of the scan's quadrature in each bin, by Goertzel's recurrence. */
static void spectrum(const rd_whine *w, float powers[RD_SCAN / 2]) {
    enum { GROUPS = RD_SCAN / 8, AT_ONCE = 4 };
    for (int first = 0; first < GROUPS; first += AT_ONCE) {
        const v4 *c = w->twice_cosines + first;
        v4 newer[AT_ONCE] = {0}, older[AT_ONCE] = {0};
        for (int n = 0; n < RD_SCAN; n += 2)
            for (int g = 0; g < AT_ONCE; g++) {
                older[g] = (w->scan[n].im - older[g]) + c[g] * newer[g];
                newer[g] = (w->scan[n + 1].im - newer[g]) + c[g] * older[g];
            }
        for (int g = 0; g < AT_ONCE; g++) {
            v4 power = newer[g] * newer[g] + older[g] * (older[g] - c[g] * newer[g]);
            memcpy(powers + 4 * (first + g), &power, sizeof power);
        }
    }
}

/* The power of amplitude and quadrature together, which tells above the carrier from below. */
static float power_at(const rd_whine *w, float radians) {
    rd_phasor sum = {0}, turn = {cosf(radians), sinf(radians)};
    for (const rd_phasor *z = w->scan; z < w->scan + RD_SCAN; z++)
        sum = (rd_phasor){sum.re * turn.re - sum.im * turn.im + z->re,
                          sum.im * turn.re + sum.re * turn.im + z->im};
    return sum.re * sum.re + sum.im * sum.im;
}

/* The pitch of a tone that is left in the scan, in radians to a frame; or 0. */
static float search(const rd_whine *w, float nearest) {
    float powers[RD_SCAN / 2], mean = 0, quiet_sum = 0, quiet_count = 0;
    spectrum(w, powers);
    int peak = 2;
    for (int bin = 2; bin < RD_SCAN / 2 - 1; bin++) {
        mean += powers[bin] * (2.0f / RD_SCAN);
        if (powers[bin] > powers[peak]) peak = bin;
    }
    /* The bins under the mean are noise: all of it beside a strong tone, else its lower part. */
    for (int bin = 2; bin < RD_SCAN / 2 - 1; bin++)
        if (powers[bin] < mean) quiet_sum += powers[bin], quiet_count++;
    if (!(powers[peak] * quiet_count > PEAK_RATIO * 2.4f * quiet_sum)) return 0;

    float below = sqrtf(powers[peak - 1]), above = sqrtf(powers[peak + 1]);
    float radians = RADIANS_TO_A_BIN *
                    ((float)peak + 2 * (above - below) / (below + 2 * sqrtf(powers[peak]) + above));
    float up = power_at(w, radians), down = power_at(w, -radians);
    if (radians < nearest || rd_max(up, down) < MIRROR_RATIO * rd_min(up, down)) return 0;
    return up > down ? radians : -radians;
}

/* Drops the tones that have gone, and starts on a new one if there is room. */
static void review(rd_whine *w, float faintest) {
    float nearest = NEAREST_HZ * (float)RD_TAU * w->frame_s, found = search(w, nearest);
    rd_tone *vacant = NULL;
    for (rd_tone *tone = w->tones; tone < w->tones + RD_TONES; tone++) {
        float size = fabsf(tone->radians);
        bool holds = power_of(tone->now) > faintest && size > nearest && size < (float)RD_TAU / 2;
        /* Two at one distance from the carrier would share one quadrature, and fight over it. */
        for (rd_tone *other = w->tones; other < tone; other++)
            holds &= fabsf(size - fabsf(other->radians)) > RADIANS_TO_A_BIN / 2;
        if (holds) {
            tune(tone, tone->radians);
            if (fabsf(size - fabsf(found)) < RADIANS_TO_A_BIN) found = 0;
        } else {
            *(vacant = tone) = (rd_tone){0};
        }
    }
    if (vacant && found != 0) tune(vacant, found);
}

void rd_whine_learn(rd_whine *w, v4 amplitude, v4 quadrature, rd_baseband along, float variance,
                    float trust) {
    float faintest = FAINTEST_SHARE * RD_ANTENNAS * variance;
    quadrature *= trust;
    rd_baseband error = {-quadrature * along.im, quadrature * along.re};
    for (rd_tone *tone = w->tones; tone < w->tones + RD_TONES; tone++)
        if (tone->radians != 0) follow(tone, error, w->frame_s, faintest);

    v4 sum = w->window[w->filled] * SUMS[w->scans];
    w->scan[w->filled] = (rd_phasor){v4_dot(sum, amplitude), v4_dot(sum, quadrature)};
    if (++w->filled < RD_SCAN) return;
    review(w, faintest);
    w->filled = 0;
    w->scans = (w->scans + 1) % (sizeof SUMS / sizeof *SUMS);
}

float rd_whine_hz(const rd_whine *w) {
    const rd_tone *strongest = w->tones;
    for (const rd_tone *tone = w->tones; tone < w->tones + RD_TONES; tone++)
        if (power_of(tone->now) > power_of(strongest->now)) strongest = tone;
    return strongest->radians / ((float)RD_TAU * w->frame_s);
}
