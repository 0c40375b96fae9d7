/* Posts events to the other processes, as the MessagePack that ipc/pipe.py reads.
 * A reader that has stalled loses events, and delays nobody. */
#ifndef RD_POST_H
#define RD_POST_H

#include "publisher.h"

/* A TimedWhack of ipc/events.py. */
void rd_post_whack(const rd_pipes *pipes, const rd_design *design, const rd_whack *whack,
                   double onset_s, rd_deadline deadline);

/* A Positions of ipc/events.py, unless there are none. */
void rd_post_positions(const rd_pipes *pipes, const rd_design *design, const rd_position *positions,
                       size_t count, const bool touching[RD_STICKS]);

#endif
