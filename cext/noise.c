#include "noise.h"

#include "surface.h"

static const float MEMORY_S = 0.3f;
/* Steady noise seldom exceeds its mean power by this factor over two frames. */
static const float BURST_RATIO = 2.2f;
/* One frame counts for at most this many times the floor, so a click cannot deafen us. */
static const float OUTLIER_RATIO = 8.0f;
/* A burst's pattern in the carrier's band is never exactly its pattern outside. */
static const float DIAGONAL_LOADING = 1e-3f;
/* No surface matches its model better than this share of its signal, however quiet it is. */
static const float LEAST_NOISE = 2e-3f;
/* The slow quadrature is smoothed over the first, and a new tone is met within the next. */
static const float SLOW_S = 0.003f, ONSET_S = 0.03f;
/* White noise alone seldom gives this many times its share of the slow quadrature. */
static const float WHITE_MARGIN = 2.0f;
/* The phase follows part of a slow tone, which leaves about this share of its power to be seen. */
static const float WOBBLE_SEEN = 0.3f;

void rd_noise_init(rd_noise *noise, const rd_design *design, int stick, const rd_surface *surface) {
    const float *tap = design->carriers[stick].low_pass;
    uint32_t hop = design->decimation;
    float energy = 0, overlap = 0;
    for (uint32_t k = 0; k < design->taps; k++) {
        energy += tap[k] * tap[k];
        if (k >= hop) overlap += tap[k] * tap[k - hop];
    }
    /* Frames overlap, but the tracker takes them as independent. It is given the variance
     * of independent frames with the same noise at low frequencies, where gestures are. */
    float least = LEAST_NOISE * rd_surface_total(surface, 0) / RD_ANTENNAS;
    *noise = (rd_noise){
        .per_difference = 1 / ((float)hop * 2 * (energy - overlap)),
        .per_sample = 2 / (float)hop,
        .least_variance = least * least,
        .slow_share = (float)hop / (float)design->sample_rate_hz / SLOW_S,
        .average = rd_average_over(MEMORY_S, (float)hop / (float)design->sample_rate_hz),
    };
    noise->average.frames = 1; /* the calibration's guess */
    for (int a = 0; a < RD_ANTENNAS; a++) noise->floor.row[a][a] = surface->noise_variance[a];
}

static float white_shaking(const rd_noise *noise) {
    const v4 *row = noise->floor.row;
    return (v4_sum(row[0] + row[1] + row[2] + row[3]) + noise->least_variance) * noise->slow_share /
           2;
}

float rd_noise_wobble(const rd_noise *noise) {
    float excess = rd_max(noise->shaking - WHITE_MARGIN * white_shaking(noise), 0);
    float frames = RD_WOBBLE_S / SLOW_S / noise->slow_share;
    return frames * excess * (1 / (WOBBLE_SEEN * RD_ANTENNAS * RD_ANTENNAS));
}

rd_frame_noise rd_noise_assess(rd_noise *noise, const m4 *broadband, rd_baseband offsets) {
    v4 powers = m4_diagonal(broadband);
    float power = v4_sum(powers);
    if (noise->broadband_floor == 0) noise->broadband_floor = power;
    float usual = BURST_RATIO * rd_max(noise->broadband_floor, noise->least_variance);

    rd_frame_noise now = {.covariance = noise->floor, .trust = 1};
    v4 *row = now.covariance.row;
    v4 loading = v4_all(noise->least_variance) + DIAGONAL_LOADING * m4_diagonal(&noise->floor);
    if (power > usual) {
        now.trust = usual / power;
        float excess = (1 - now.trust) * noise->per_sample;
        /* Two antennas that are read along different phases share that much less of it. */
        for (int a = 0; a < RD_ANTENNAS; a++)
            row[a] += excess * broadband->row[a] *
                      (offsets.re[a] * offsets.re + offsets.im[a] * offsets.im);
        loading += DIAGONAL_LOADING * excess * powers;
    }
    for (int a = 0; a < RD_ANTENNAS; a++) row[a] += loading * v4_unit(a);
    now.sum_variance = v4_sum(row[0] + row[1] + row[2] + row[3]);
    float wobble = rd_noise_wobble(noise); /* mostly common, but of any pattern */
    for (int a = 0; a < RD_ANTENNAS; a++) row[a] += wobble * (1 + v4_unit(a));
    return now;
}

/* Clocks that differ make the phase lag, which lets a steady share of the amplitude through. */
static void follow_shaking(rd_noise *noise, float along, float across, float trust) {
    float share = trust * noise->slow_share * (SLOW_S / MEMORY_S);
    noise->slow_along += noise->slow_share * trust * (along - noise->slow_along);
    noise->slow_across += noise->slow_share * trust * (across - noise->slow_across);
    float shake = noise->slow_across - noise->lag * noise->slow_along;
    float usual = noise->shaking + white_shaking(noise);
    noise->lag += share * shake * noise->slow_along / (rd_square(noise->slow_along) + 100 * usual);
    if (shake * shake > OUTLIER_RATIO * usual) share *= MEMORY_S / ONSET_S;
    noise->shaking += share * (rd_min(shake * shake, OUTLIER_RATIO * usual) - noise->shaking);
}

void rd_noise_learn(rd_noise *noise, const m4 *broadband, v4 amplitude, v4 quadrature,
                    float trust) {
    /* The difference drops whatever signal a small phase error lets through. */
    v4 change = quadrature - noise->last_quadrature, scaled = change * noise->per_difference;
    noise->last_quadrature = quadrature;

    float share = rd_average_share(&noise->average, trust);
    noise->broadband_floor += share * (v4_sum(m4_diagonal(broadband)) - noise->broadband_floor);

    follow_shaking(noise, v4_sum(amplitude), v4_sum(quadrature), trust);

    float size = v4_sum(change * scaled);
    float most = OUTLIER_RATIO * v4_sum(m4_diagonal(&noise->floor) + noise->least_variance);
    if (size > most) scaled *= most / size;
    for (int a = 0; a < RD_ANTENNAS; a++)
        noise->floor.row[a] += share * (change[a] * scaled - noise->floor.row[a]);
}
