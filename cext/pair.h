/* Both sticks as one estimate. Before each frame, their predicted positions give the shadow that
 * each casts on the other. Each tracker then measures its stick with that shadow taken out. */
#ifndef RD_PAIR_H
#define RD_PAIR_H

#include "stick.h"

typedef struct {
    rd_stick sticks[RD_STICKS];
    rd_foam foam;
    uint32_t revision; /* of the drift, when the sticks were last told of it */
    bool shadowed;     /* whether both were tracked then */
} rd_pair;

void rd_pair_init(rd_pair *pair, const rd_design *design, const rd_tuning *tuning,
                  const rd_learnt *learnt);

/* Call before each stick's step, in their order. */
void rd_pair_prepare(rd_pair *pair, int stick);

#endif
