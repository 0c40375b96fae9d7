/* Tells a strike from a turn in the air by the shape of the path, whatever its height.
 *
 * A hand turns a stick round in a curve, and takes tens of milliseconds. The foam does it in a
 * corner. So the heights are fitted both ways, by weighted least squares. */
#pragma once

#include "trail.h"

/* The foam holds a stick for about this long, which rounds the corner. */
#define RD_USUAL_CONTACT_S 0.006f
/* Most of the turn takes this long on a firm foam, and the next or more in a deep stroke. */
#define RD_SHORT_TURN_S 0.0045f
#define RD_LONG_TURN_S 0.01f

/* In moments: the path that is fitted, back from the newest, and where its corner may be. */
typedef struct {
    uint32_t oldest;
    uint32_t newest_corner, oldest_corner;
    float peak_m_s; /* the greatest speed of the descent */
} rd_descent;

typedef struct {
    uint32_t age;
    float height_m, variance_m2; /* where the paths down and up would meet, inside the foam */
    float down_m_s, up_m_s;
    float sharpness; /* by how much it fits better than a hand's turn, as a chi-square */
} rd_corner;

/* False if no corner is such as a strike would give. */
bool rd_corner_find(const rd_trail *trail, const rd_descent *descent, rd_corner *corner);

/* That the turn at a corner was long and not short. */
float rd_corner_log_odds_long(const rd_trail *trail, const rd_descent *descent, uint32_t age);
