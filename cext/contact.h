/* Finds where a stick may have touched the foam: in a corner at the end of a descent, or lying
 * still. Whether it has, only the foam's height can say. */
#ifndef RD_CONTACT_H
#define RD_CONTACT_H

#include "corner.h"

/* A rebound is known as soon as it can be. The same contact comes again as a strike, once enough
 * of the path after it is known to learn from. */
typedef enum { RD_NO_CONTACT, RD_REBOUND, RD_STRIKE, RD_STILL } rd_contact_kind;

typedef struct {
    rd_contact_kind kind;
    v4 position_m;          /* of the corner */
    v4 unexplained;         /* the part of the amplitudes near it that its position leaves */
    float variance_m2;      /* of its height */
    float sinking_m_s;      /* the corner's depth, for each second that the contact lasted */
    float speed_m_s, age_s; /* of the touch */
    float sharpness;
} rd_contact;

typedef struct {
    rd_trail trail;
    float lag_s;
    float speed_m_s, peak_m_s; /* of this descent, smoothed */
    uint32_t falling, slowed;  /* the moments since it began, and since it ended */
    float sharpest;            /* of the corners that were tried since then */
    uint32_t still;            /* the moments for which the height has stayed near the next */
    float still_m;
} rd_contact_finder;

/* The lag is from the estimates that it is given to the newest sample. */
void rd_contact_init(rd_contact_finder *finder, float frame_s, float lag_s);
void rd_contact_forget(rd_contact_finder *finder);

/* Call after each moment of the trail. Only a rebound that is younger than awaited_s is sought. */
rd_contact rd_contact_find(rd_contact_finder *finder, const rd_estimate *estimate,
                           float slowest_m_s, float awaited_s);

/* The stick has not moved, but is now said to be this much further on. */
void rd_contact_shift(rd_contact_finder *finder, v4 by_m);

#endif
