/* Decides whether a contact was with the foam: whether it may sound, and be learnt from.
 *
 * Only contacts are learnt from, since a stick in the air could be at any height. A feint, a
 * conductor's beat and a click of the sticks end above the foam, and a press or a deep stroke ends
 * inside it. */
#pragma once

#include "contact.h"
#include "drift.h"

typedef struct {
    rd_drift drift;
    rd_residual unconfirmed; /* the last strike that was too high to be believed alone */
    uint32_t agreeing;       /* and how many since have had its level */
    bool sank_too_far;       /* the last stroke did */
} rd_foam;

/* As rd_drift_init. */
void rd_foam_init(rd_foam *foam, const rd_tuning *tuning, const rd_learnt *learnt);

/* A rebound is only judged, and the others may be learnt from. Returns whether it was surely a
 * strike on the foam, and corrects its speed. The other stick's position is NULL if unknown. */
bool rd_foam_judge(rd_foam *foam, int stick, rd_contact *contact, const v4 *other_m);
