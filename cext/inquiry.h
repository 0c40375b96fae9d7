/* Finds out why the levels have changed, by keeping a belief for each possible cause.
 *
 * One belief follows slow change. A touch that surprises it may mean that one knob was turned, or
 * all four, or that the foam has worn. Each cause then gets a copy of the belief, with room for
 * what that cause would have done, and the next touches choose between them. */
#ifndef RD_INQUIRY_H
#define RD_INQUIRY_H

#include "belief.h"

enum {
    RD_NOTHING,   /* it was only noise */
    RD_STRAY,     /* it was a feint, or a stick that was pressed in */
    RD_ALL_KNOBS, /* by the same amount */
    RD_ONE_KNOB,  /* and the next three */
    RD_EACH_KNOB = RD_ONE_KNOB + RD_ANTENNAS,
    RD_OWN_LEVEL, /* of that stick */
    RD_PLACE,     /* the foam differs from place to place */
    RD_CAUSES
};

typedef struct {
    rd_belief beliefs[RD_CAUSES];
    float log_odds[RD_CAUSES]; /* against the leader */
    int leader;
    uint32_t age; /* the touches since causes were last sought */
    bool retried; /* whether that was a second try */
    bool struck;  /* whether any strike has been learnt from */
} rd_inquiry;

/* The chi-squares at which a touch is suspect, and at which it is certainly a surprise. */
#define RD_SUSPECT 9.0f
#define RD_SURPRISE 20.0f
/* The RMS of a knob's turn, as a natural logarithm. */
#define RD_TURN 0.25f

void rd_inquiry_init(rd_inquiry *inquiry, const rd_tuning *tuning);

static inline const rd_belief *rd_inquiry_leader(const rd_inquiry *inquiry) {
    return &inquiry->beliefs[inquiry->leader];
}

/* The belief of this cause if it is a rival worth minding, or else NULL. */
const rd_belief *rd_inquiry_rival(const rd_inquiry *inquiry, int cause);

/* So much time has passed, in which the levels may have crept. */
void rd_inquiry_wait(rd_inquiry *inquiry, float seconds);

/* The stray odds are those of its not showing the foam, against those of a change. */
void rd_inquiry_strike(rd_inquiry *inquiry, const rd_touch *touch, float stray_odds);

/* A rest where the foam should be, and one so far inside it that something must have changed. */
void rd_inquiry_rest(rd_inquiry *inquiry, const rd_touch *touch);
void rd_inquiry_sunken_rest(rd_inquiry *inquiry, const rd_touch *touch);

/* The levels are at least this much higher, and no better known than before. */
void rd_inquiry_raise(rd_inquiry *inquiry, float level);

#endif
