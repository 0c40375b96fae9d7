#include "surface.h"

/* A stick is followed this share of the surface's size beyond its edges. */
static const float MARGIN = 0.1f;
static const int NEWTON_STEPS = 3;

v4 rd_surface_confine(const rd_surface *s, v4 position_m) {
    float highest_m = s->lowest_m + s->step_m * (RD_HEIGHTS - 1.01f);
    v4 size = {s->width_m, s->depth_m, 0, 0};
    v4 low = -MARGIN * size + s->lowest_m * (v4){0, 0, 1, 1};
    v4 high = (1 + MARGIN) * size + highest_m * (v4){0, 0, 1, 1};
    return v4_min(v4_max(position_m, low), high); /* in this order a NaN becomes `low` */
}

rd_response rd_surface_response(const rd_surface *s, v4 position_m) {
    v4 per_m = 1 / (v4){s->width_m, s->depth_m, s->step_m, 1};
    v4 at = (rd_surface_confine(s, position_m) - (v4){0, 0, s->lowest_m, 0}) * per_m;
    float u = at[RD_X] - 0.5f, v = at[RD_Y] - 0.5f;
    int below = (int)at[RD_Z];

    v4 term[3], rise[3];
    for (int k = 0; k < 3; k++) {
        rise[k] = v4_load(s->table[below + 1][k]) - v4_load(s->table[below][k]);
        term[k] = v4_load(s->table[below][k]) + (at[RD_Z] - (float)below) * rise[k];
    }
    v4 plane = term[0] + u * term[1] + v * term[2];
    float edge = 1 - s->edge_loss[0] * u * u - s->edge_loss[1] * v * v;
    return (rd_response){
        .amplitude = v4_load(s->leak) + edge * plane,
        .slope = {(edge * term[1] - 2 * s->edge_loss[0] * u * plane) * per_m[RD_X],
                  (edge * term[2] - 2 * s->edge_loss[1] * v * plane) * per_m[RD_Y],
                  edge * (rise[0] + u * rise[1] + v * rise[2]) * per_m[RD_Z]},
    };
}

float rd_surface_total(const rd_surface *s, float height_m) {
    v4 centre = {s->width_m / 2, s->depth_m / 2, height_m, 0};
    return v4_sum(rd_surface_response(s, centre).amplitude - v4_load(s->leak));
}

/* For the lane of each axis, the value of the axis after it: x, y, z become y, z, x. */
static v4 following(v4 v) { return (v4){v[1], v[2], v[0], v[0]}; }
static v4 preceding(v4 v) { return (v4){v[2], v[0], v[1], v[1]}; }

rd_fix rd_surface_fix(const rd_response *response, v4 amplitude, const m4 *precision, v4 doubt_m2,
                      float reliance) {
    const v4 *h = response->slope;
    v4 wx = m4_times(precision, h[RD_X]), wy = m4_times(precision, h[RD_Y]);
    v4 wz = m4_times(precision, h[RD_Z]), residual = amplitude - response->amplitude;

    /* The normal equations. Each lane solves for its own axis i, and eliminates the
     * following axis j and the preceding axis k. */
    v4 pull = v4_sums(wx * residual, wy * residual, wz * residual);
    v4 ii = v4_sums(wx * h[RD_X], wy * h[RD_Y], wz * h[RD_Z]);
    v4 ij = v4_sums(wx * h[RD_Y], wy * h[RD_Z], wz * h[RD_X]);
    v4 jk = following(ij), ik = preceding(ij);

    /* Common-mode noise hides z in the antennas' sum, but off centre z also shows in their
     * differences, if x and y are known. An error in j lasts, so over the 1 / (ii doubt)
     * frames that i remembers it weighs as white noise that many times larger would. */
    v4 lean = reliance * ii * doubt_m2;
    v4 jj = following(ii) + lean / following(doubt_m2);
    v4 kk = preceding(ii) + lean / preceding(doubt_m2);

    v4 per_determinant = 1 / (jj * kk - jk * jk);
    v4 via_j = (ij * kk - ik * jk) * per_determinant, via_k = (ik * jj - ij * jk) * per_determinant;
    v4 variance = 1 / v4_max(ii - via_j * ij - via_k * ik, 1e-5f * ii);
    return (rd_fix){(pull - via_j * following(pull) - via_k * preceding(pull)) * variance,
                    variance};
}

static float height_of(const rd_surface *s, float total) {
    int low = 0, high = RD_HEIGHTS - 1;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(v4_sum(v4_load(s->table[middle][0])) > total ? &low : &high) = middle;
    }
    return s->lowest_m + s->step_m * (float)low;
}

v4 rd_surface_locate(const rd_surface *s, v4 amplitude) {
    m4 precision; /* equal weights, of a size that keeps the products in a float's range */
    float total = rd_surface_total(s, 0);
    for (int a = 0; a < RD_ANTENNAS; a++) precision.row[a] = v4_unit(a) / (total * total);

    float height_m = height_of(s, v4_sum(amplitude - v4_load(s->leak)));
    v4 position = {s->width_m / 2, s->depth_m / 2, height_m, height_m};
    for (int step = 0; step < NEWTON_STEPS; step++) {
        rd_response response = rd_surface_response(s, position);
        rd_fix fix = rd_surface_fix(&response, amplitude, &precision, v4_all(1), 0);
        position = rd_surface_confine(s, position + fix.offset_m);
    }
    return position;
}

void rd_surface_locate_all(const rd_surface *s, const float *antennas, float *positions_m,
                           size_t count) {
    for (size_t n = 0; n < count; n++) {
        v4 position = rd_surface_locate(s, v4_load(antennas + n * RD_ANTENNAS));
        memcpy(positions_m + n * RD_AXES, &position, RD_AXES * sizeof(float));
    }
}
