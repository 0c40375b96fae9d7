/* Evenly spaced cubic B-splines over 0 to 1. Any place lies under four of them. */
#pragma once

#include "vector.h"

typedef struct {
    int first;
    v4 weights, slopes;
} rd_spline;

static inline rd_spline rd_spline_at(float along, int count) {
    float pieces = (float)(count - 3), at = along * pieces;
    int first = (int)rd_clamp(at, 0, pieces - 1);
    float t = at - (float)first;
    const v4 constant = (v4){1, 4, 1, 0} / 6, linear = (v4){-3, 0, 3, 0} / 6;
    const v4 square = (v4){3, -6, 3, 0} / 6, cube = (v4){-1, 3, -3, 1} / 6;
    return (rd_spline){first, constant + t * (linear + t * (square + t * cube)),
                       pieces * (linear + t * (2 * square + t * 3 * cube))};
}
