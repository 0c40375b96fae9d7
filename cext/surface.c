#include "surface.h"

#include "spline.h"

/* The map is carried on for this far below its bottom and above its top. */
static const float FURTHEST_M = 0.1f;
static const int NEWTON_STEPS = 5;
/* As a share of the map. A longer step would leave the part that its slopes hold for. */
static const float LONGEST_STEP = 0.3f;

v4 rd_surface_confine(const rd_surface *s, v4 position_m) {
    v4 low = {0, 0, s->lowest_m, s->lowest_m};
    v4 high = {s->width_m, s->depth_m, s->highest_m, s->highest_m};
    return v4_clamp(position_m, low, high); /* a NaN becomes `low` */
}

v4 rd_surface_limit(const rd_surface *s, v4 position_m) {
    v4 inside_m = rd_surface_confine(s, position_m);
    v4 furthest_m = {s->margin_m, s->margin_m, FURTHEST_M, FURTHEST_M};
    v4_mask within = v4_abs(position_m - inside_m) <= furthest_m;
    return v4_select(within, position_m,
                     inside_m + v4_clamp(position_m - inside_m, -furthest_m, furthest_m));
}

static v4 stretch(const rd_surface *s, v4 position_m, v4 *per_m) {
    const v4_mask across = {-1, -1, 0, 0};
    v4 over = v4_select(across, (v4){s->width_m, s->depth_m}, position_m - s->lowest_m + s->knee_m);
    v4 per_over = 1 / over, side = 2 * position_m * per_over - 1;
    float crowding = s->edge_crowding, per_edge = 1 / (1 + crowding);
    float top = 1 + s->knee_m / (s->highest_m - s->lowest_m);
    v4 bend = crowding * side * side, fallen = top * s->knee_m * per_over;
    *per_m = per_over * v4_select(across, (1 + 3 * bend) * per_edge, fallen);
    return v4_select(across, 0.5f + 0.5f * per_edge * side * (1 + bend), top - fallen);
}

v4 rd_surface_stretch(const rd_surface *s, v4 position_m) {
    v4 per_m;
    return stretch(s, rd_surface_confine(s, position_m), &per_m);
}

static rd_response within_map(const rd_surface *s, v4 position_m) {
    v4 per_m, along = stretch(s, position_m, &per_m);
    rd_spline x = rd_spline_at(along[RD_X], RD_MAP_X), y = rd_spline_at(along[RD_Y], RD_MAP_Y);
    rd_spline z = rd_spline_at(along[RD_Z], RD_MAP_Z);

    rd_response sum = {.amplitude = v4_load(s->leak)};
    for (int k = 0; k < 4; k++) {
        v4 layer = {0}, layer_by_x = {0}, layer_by_y = {0};
        for (int j = 0; j < 4; j++) {
            v4 row = {0}, row_by_x = {0};
            for (int i = 0; i < 4; i++) {
                v4 node = v4_load(s->map[z.first + k][y.first + j][x.first + i]);
                row += x.weights[i] * node;
                row_by_x += x.slopes[i] * node;
            }
            layer += y.weights[j] * row;
            layer_by_x += y.weights[j] * row_by_x;
            layer_by_y += y.slopes[j] * row;
        }
        sum.amplitude += z.weights[k] * layer;
        sum.slope[RD_X] += z.weights[k] * layer_by_x;
        sum.slope[RD_Y] += z.weights[k] * layer_by_y;
        sum.slope[RD_Z] += z.slopes[k] * layer;
    }
    for (int axis = 0; axis < RD_AXES; axis++) sum.slope[axis] *= per_m[axis];
    return sum;
}

rd_response rd_surface_response(const rd_surface *s, v4 position_m) {
    v4 at = rd_surface_confine(s, position_m), beyond_m = position_m - at;
    rd_response r = within_map(s, at);
    if (v4_every(beyond_m == 0)) return r;
    /* What is added beyond an edge fades with height as the rest does. */
    v4 aside = beyond_m[RD_X] * r.slope[RD_X] + beyond_m[RD_Y] * r.slope[RD_Y];
    r.slope[RD_Z] += aside * (v4_sum(r.slope[RD_Z]) / v4_sum(r.amplitude));
    r.amplitude += aside + beyond_m[RD_Z] * r.slope[RD_Z];
    return r;
}

float rd_surface_total(const rd_surface *s, float height_m) {
    v4 centre = {s->width_m / 2, s->depth_m / 2, height_m, 0};
    return v4_sum(rd_surface_response(s, centre).amplitude - v4_load(s->leak));
}

/* For the lane of each axis, the value of the axis after it: x, y, z become y, z, x. */
static v4 following(v4 v) { return (v4){v[1], v[2], v[0], v[0]}; }
static v4 preceding(v4 v) { return (v4){v[2], v[0], v[1], v[1]}; }

rd_fix rd_surface_fix(const rd_response *response, v4 amplitude, const m4 *precision, v4 prior_m2,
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
     * differences, if x and y are known. An error in j lasts, so over the 1 / (ii prior)
     * frames that i remembers it weighs as white noise that many times larger would. */
    v4 lean = reliance * ii * prior_m2;
    v4 jj = following(ii) + lean / following(prior_m2);
    v4 kk = preceding(ii) + lean / preceding(prior_m2);

    v4 per_determinant = 1 / (jj * kk - jk * jk);
    v4 via_j = (ij * kk - ik * jk) * per_determinant, via_k = (ik * jj - ij * jk) * per_determinant;
    v4 variance = 1 / v4_max(ii - via_j * ij - via_k * ik, 1e-5f * ii);
    return (rd_fix){(pull - via_j * following(pull) - via_k * preceding(pull)) * variance,
                    variance};
}

v4 rd_surface_refine(const rd_surface *s, v4 amplitude, v4 position_m) {
    v4 size_m = {s->width_m, s->depth_m, s->highest_m, s->highest_m};
    for (int step = 0; step < NEWTON_STEPS; step++) {
        v4 at = rd_surface_confine(s, position_m);
        rd_response response = rd_surface_response(s, at);
        m4 precision; /* equal weights, of a size that keeps the products in a float's range */
        float power = v4_dot(response.amplitude, response.amplitude);
        for (int a = 0; a < RD_ANTENNAS; a++) precision.row[a] = v4_unit(a) / power;
        v4 offset_m = rd_surface_fix(&response, amplitude, &precision, v4_all(1), 0).offset_m;
        position_m = at + v4_clamp(offset_m, -LONGEST_STEP * size_m, LONGEST_STEP * size_m);
    }
    return position_m;
}

/* The height of the lowest layer of splines that is weaker than this over the centre. */
static float height_of(const rd_surface *s, float total) {
    int layer = 1;
    while (layer < RD_MAP_Z - 2 &&
           v4_sum(v4_load(s->map[layer][RD_MAP_Y / 2][RD_MAP_X / 2])) > total)
        layer++;
    float range_m = s->highest_m - s->lowest_m;
    float risen = (float)(layer - 1) / (RD_MAP_Z - 3) * range_m / (range_m + s->knee_m);
    return s->lowest_m + s->knee_m * risen / (1 - risen);
}

v4 rd_surface_locate(const rd_surface *s, v4 amplitude) {
    float height_m = height_of(s, v4_sum(amplitude - v4_load(s->leak)));
    return rd_surface_refine(s, amplitude,
                             (v4){s->width_m / 2, s->depth_m / 2, height_m, height_m});
}

void rd_surface_locate_all(const rd_surface *s, const float *antennas, float *positions_m,
                           size_t count) {
    for (size_t n = 0; n < count; n++) {
        v4 position = rd_surface_locate(s, v4_load(antennas + n * RD_ANTENNAS));
        memcpy(positions_m + n * RD_AXES, &position, RD_AXES * sizeof(float));
    }
}
