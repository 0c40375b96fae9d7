/* Follows how the levels and the foam have moved since the calibration. Both sticks share it.
 *
 * Only contacts teach, since a stick in the air could be at any height. This judges which of them
 * were with the foam, and hands those to the inquiry. */
#ifndef RD_DRIFT_H
#define RD_DRIFT_H

#include "contact.h"
#include "inquiry.h"

typedef struct {
    rd_inquiry inquiry;
    double untaught_s; /* since the last lesson; the engine counts it */
    uint32_t lessons[RD_STICKS], revision;
    uint32_t sunken[RD_STICKS]; /* rests in a row that were inside the foam */
    bool pressed;               /* whether those have lowered it since the last strike */
    rd_verdict witness;         /* the last strike that was too faint to be believed alone */
    uint32_t agreeing;          /* and how many since have had its level */
} rd_drift;

typedef struct {
    float doubt_m;          /* the RMS error of the foam's height */
    float below_m, above_m; /* how far from it a rival belief has the foam */
    bool disputed;          /* it may be no more than the height at which a feint turned */
} rd_foam_doubt;

void rd_drift_init(rd_drift *drift, const rd_tuning *tuning);

/* Turns amplitudes as they are read into the calibration's. */
v4 rd_drift_scale(const rd_drift *drift, int stick, v4 position_m);

rd_foam_doubt rd_drift_doubt(const rd_drift *drift, int stick, v4 position_m);

/* A rebound is only judged, and the others are learnt from. Returns whether it was surely a strike
 * on the foam, and corrects its speed. */
bool rd_drift_learn(rd_drift *drift, int stick, rd_contact *contact);

void rd_drift_meter(const rd_drift *drift, rd_meters *meters);

#endif
