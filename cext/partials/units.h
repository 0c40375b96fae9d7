/* The model's units. The paper's are a hertz and a decibel, but a vibrato moves a high partial by
 * tens of hertz in a frame, so frequency is warped: a unit is some hertz plus a share. */
#ifndef RD_UNITS_H
#define RD_UNITS_H

#include <math.h>

static const double RD_UNIT_HZ = 3.0, RD_UNIT_SHARE = 0.0014, RD_UNIT_DB = 4.0;

static inline double rd_from_hz(double hz) {
    return log1p(RD_UNIT_SHARE / RD_UNIT_HZ * hz) / RD_UNIT_SHARE;
}

static inline double rd_to_hz(double units) {
    return expm1(RD_UNIT_SHARE * units) * (RD_UNIT_HZ / RD_UNIT_SHARE);
}

#endif
