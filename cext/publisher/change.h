/* What a stick is doing, from its latest change alone, so that the next makes up for a lost one. */
#ifndef RD_CHANGE_H
#define RD_CHANGE_H

#include "../radiodrum.h"

static inline bool rd_is_present_after(rd_change_kind kind) {
    return kind != RD_NO_CHANGE && kind != RD_LEAVE;
}

static inline bool rd_is_touching_after(rd_change_kind kind) {
    return rd_is_present_after(kind) && kind != RD_ENTER && kind != RD_LIFT;
}

#endif
