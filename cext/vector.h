/* Four floats at a time: the four antennas, or the three axes and a spare lane.
 * These are the vector extensions of GCC and Clang, which become SSE or NEON. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* A hot function is compiled twice on x86-64 Linux, and the loader picks the version with
 * fused multiply-add where the processor has it. The binary still runs on any x86-64. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(RD_BASELINE)
#define RD_HOT __attribute__((target_clones("fma", "default"), flatten))
#else
#define RD_HOT
#endif

typedef float v4 __attribute__((vector_size(16)));
typedef int32_t v4_mask __attribute__((vector_size(16)));
typedef struct {
    v4 row[4];
} m4;

enum { RD_X, RD_Y, RD_Z };

static inline v4 v4_all(float x) { return (v4){x, x, x, x}; }

static inline v4 v4_load(const float *from) {
    v4 v;
    memcpy(&v, from, sizeof v);
    return v;
}

static inline void v4_store(float *to, v4 v) { memcpy(to, &v, sizeof v); }

static inline v4 v4_select(v4_mask mask, v4 yes, v4 no) {
    return (v4)((mask & (v4_mask)yes) | (~mask & (v4_mask)no));
}

static inline bool v4_every(v4_mask m) { return (m[0] & m[1] & m[2] & m[3]) != 0; }

static inline v4 v4_min(v4 a, v4 b) { return v4_select(a < b, a, b); }
static inline v4 v4_max(v4 a, v4 b) { return v4_select(a > b, a, b); }
static inline v4 v4_clamp(v4 x, v4 low, v4 high) { return v4_min(v4_max(x, low), high); }
static inline v4 v4_abs(v4 a) { return (v4)((v4_mask)a & INT32_MAX); }

static inline v4 v4_sqrt(v4 a) { return (v4){sqrtf(a[0]), sqrtf(a[1]), sqrtf(a[2]), sqrtf(a[3])}; }

static inline float v4_sum(v4 a) {
    a += (v4){a[2], a[3], a[0], a[1]};
    return a[0] + a[1];
}

/* The sums of three vectors, in the lanes of the three axes. The spare lane repeats z. */
static inline v4 v4_sums(v4 x, v4 y, v4 z) {
    v4 xy = (v4){x[0], y[0], x[1], y[1]} + (v4){x[2], y[2], x[3], y[3]};
    v4 zz = (v4){z[0], z[0], z[1], z[1]} + (v4){z[2], z[2], z[3], z[3]};
    return (v4){xy[0], xy[1], zz[0], zz[1]} + (v4){xy[2], xy[3], zz[2], zz[3]};
}

/* Unlike fminf and fmaxf, these are one instruction everywhere. */
static inline float rd_min(float a, float b) { return a < b ? a : b; }
static inline float rd_max(float a, float b) { return a > b ? a : b; }
static inline float rd_square(float x) { return x * x; }
static inline float rd_clamp(float x, float low, float high) {
    return rd_min(rd_max(x, low), high);
}

/* The rows added, each times its lane of v. For a symmetric matrix that is the usual product. */
static inline v4 m4_times(const m4 *m, v4 v) {
    const v4 *row = m->row;
    return (row[0] * v[0] + row[1] * v[1]) + (row[2] * v[2] + row[3] * v[3]);
}

static inline m4 m4_transposed(m4 m) {
    m4 turned;
    for (int i = 0; i < 4; i++)
        turned.row[i] = (v4){m.row[0][i], m.row[1][i], m.row[2][i], m.row[3][i]};
    return turned;
}

static inline v4 m4_diagonal(const m4 *m) {
    return (v4){m->row[0][0], m->row[1][1], m->row[2][2], m->row[3][3]};
}

static inline v4 v4_unit(int lane) { return (v4){lane == 0, lane == 1, lane == 2, lane == 3}; }

static inline float v4_dot(v4 a, v4 b) { return v4_sum(a * b); }

/* The length along x and y alone. */
static inline float v4_across(v4 a) { return sqrtf(a[RD_X] * a[RD_X] + a[RD_Y] * a[RD_Y]); }

/* A vector at right angles to all three. */
static inline v4 v4_cross(v4 a, v4 b, v4 c) {
    v4 across = {0};
    for (int lane = 0; lane < 4; lane++) {
        int i = (lane + 1) % 4, j = (lane + 2) % 4, k = (lane + 3) % 4;
        float minor = a[i] * (b[j] * c[k] - b[k] * c[j]) - a[j] * (b[i] * c[k] - b[k] * c[i]) +
                      a[k] * (b[i] * c[j] - b[j] * c[i]);
        across[lane] = lane % 2 ? -minor : minor;
    }
    return across;
}

/* Gauss-Jordan elimination in place. A positive definite matrix needs no pivoting. */
static inline m4 m4_inverse(m4 m) {
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++) {
        v4_mask pivot = v4_unit(k) > 0;
        m.row[k] = v4_select(pivot, v4_all(1), m.row[k]) / m.row[k][k];
#pragma GCC unroll 4
        for (int i = 0; i < 4; i++)
            if (i != k) m.row[i] = v4_select(pivot, v4_all(0), m.row[i]) - m.row[i][k] * m.row[k];
    }
    return m;
}
