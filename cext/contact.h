/* Finds where a stick may have touched the foam: in a corner at the end of a descent, or lying
 * still. foam.h then decides whether it has. */
#pragma once

#include "corner.h"

typedef enum {
    RD_NO_CONTACT,
    RD_REBOUND, /* as soon as it can be known */
    RD_STRIKE,  /* the same again, once enough of the path after it is known to learn from */
    RD_STILL,
    RD_ALWAYS_STILL /* it has not been lifted since the start */
} rd_contact_kind;

typedef struct {
    rd_contact_kind kind;
    uint32_t age;           /* of the corner, in moments */
    v4 position_m;          /* of the corner */
    v4 unexplained;         /* the part of the amplitudes near it that its position leaves */
    float variance_m2;      /* of its height */
    float depth_m;          /* roughly, under where the stick met the foam */
    float sinking_m_s;      /* more exactly, for each second that the contact lasted; */
    float deepest_m;        /* but only this bound is sure for a deep stroke */
    bool deep;              /* as its path shows */
    float deep_chance;      /* by its path and by the strokes before it */
    float speed_m_s, age_s; /* when it met the foam */
    float sharpness;
    uint32_t spells; /* of a tenth of a second, for which it has been still at this height */
} rd_contact;

typedef struct {
    rd_trail trail;
    float lag_s;
    float speed_m_s, peak_m_s; /* of this descent, smoothed */
    uint32_t falling, slowed;  /* the moments since it began, and since it ended */
    float sharpest;            /* of the corners that were tried since then */
    float log_odds_long;       /* that the next stroke's turn will be */
    float deep_share;          /* of the last few strokes */
    uint32_t settling;         /* the moments left of a deep stroke */
    uint32_t still, spells;    /* the moments of this still spell, and the spells of this rest */
    float still_m, rest_m;     /* the height of each */
    float highest_m;           /* since the start */
} rd_contact_finder;

/* The lag is from the estimates that it is given to the newest sample. */
void rd_contact_init(rd_contact_finder *finder, float frame_s, float lag_s);
void rd_contact_forget(rd_contact_finder *finder);

/* Call after each moment of the trail. Only a rebound that is younger than awaited_s is sought. */
rd_contact rd_contact_find(rd_contact_finder *finder, const rd_estimate *estimate,
                           float slowest_m_s, float awaited_s);

/* The stick has not moved, but is now said to be this much further on. */
void rd_contact_shift(rd_contact_finder *finder, v4 by_m);
