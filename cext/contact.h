/* Finds where a stick has touched the foam, from the shape of its path and not from its height.
 *
 * A hand turns a stick round in a curve, and takes tens of milliseconds. The foam does it in a
 * corner. So when a descent ends, the recent heights are fitted both ways. A stick that lies
 * still may be touching too; whether it is, only the foam's height can say. */
#ifndef RD_CONTACT_H
#define RD_CONTACT_H

#include "estimate.h"

enum { RD_MOMENTS = 128 };

/* The foam holds a stick for about this long, which rounds the corner. */
#define RD_USUAL_CONTACT_S 0.006f

/* About a millisecond of frames. */
typedef struct {
    v4 position_m;          /* filtered */
    v4 unexplained;         /* of the amplitudes */
    float height_m, weight; /* measured, and 1 over its variance */
} rd_moment;

typedef enum { RD_NO_CONTACT, RD_REBOUND, RD_STRIKE, RD_STILL } rd_contact_kind;

/* A rebound is known as soon as it can be. The same contact comes again as a strike, once enough
 * of the path after it is known to learn from. */
typedef struct {
    rd_contact_kind kind;
    v4 position_m;     /* of the corner: the paths down and up would meet there, inside the foam */
    v4 unexplained;    /* the mean part of the amplitudes near it that no position gives */
    float variance_m2; /* of its height */
    float sinking_m_s; /* the corner's depth, for each second that the contact lasted */
    float returned_share;   /* of the speed */
    float speed_m_s, age_s; /* of the touch */
    float sharpness;        /* by how much the corner fits better than a curve, as a chi-square */
} rd_contact;

typedef struct {
    rd_moment moments[RD_MOMENTS], forming;
    uint32_t count; /* it wraps, as the moments do */
    uint32_t known; /* how many of them are of this track */
    uint32_t frames, frames_to_a_moment;
    float moment_s, lag_s;
    float speed_m_s, peak_m_s; /* of this descent, smoothed */
    uint32_t falling, slowed;  /* the moments since it began, and since it ended */
    uint32_t still;            /* and since the height last left this one */
    float still_m;
    float sharpest; /* of the corners that were tried since it ended */
} rd_contact_finder;

/* The lag is from the estimates that it is given to the newest sample. */
void rd_contact_init(rd_contact_finder *finder, float frame_s, float lag_s);
void rd_contact_forget(rd_contact_finder *finder);

/* Takes one frame, and returns true if that completes a moment. */
bool rd_contact_note(rd_contact_finder *finder, const rd_estimate *estimate);

/* Call after each moment. Only a rebound that is younger than awaited_s is sought. */
rd_contact rd_contact_find(rd_contact_finder *finder, const rd_estimate *estimate,
                           float slowest_m_s, float awaited_s);

/* The stick has not moved, but is now said to be this much further on. */
void rd_contact_shift(rd_contact_finder *finder, v4 by_m);

#endif
