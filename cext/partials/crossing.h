/* Two partials that cross share one peak for far longer than the zombie frames. Each then coasts
 * on its trend, from when their peaks run together until they have parted again. */
#ifndef RD_CROSSING_H
#define RD_CROSSING_H

#include "bank.h"

/* After the prediction. Puts each track that is in a crossing on its trend, and marks the peaks
 * that are a blend of two tracks. */
void rd_find_crossings(rd_bank *bank, const rd_peak *peaks, size_t count, bool *blended);

/* For a track that has found a peak, and has counted it. */
void rd_learn_trend(rd_track *track);

#endif
