/* The score that one guess has written: which of the recent onsets fell on which tick. */
#ifndef RD_SCORE_H
#define RD_SCORE_H

#include "rhythm.h"

/* Writes the last onset, so many ticks after the guess's last. */
void rd_score_write(const rd_search *search, rd_guess *guess, int steps);

/* For a new guess, on whose tick the last onset fell: the earlier ones, as its pulse has them. */
void rd_score_recall(const rd_search *search, rd_guess *guess, double period_s);

/* Favours the places that follow if the playing began a bar, for so long a time. A pattern that
 * repeats would otherwise outvote how it began, however little it said of its own bar. */
void rd_score_favour_opening(const rd_search *search, rd_guess *guess, double gap_s);

/* Weighs the guess and its places by what became known of an onset. */
void rd_score_review(const rd_search *search, rd_guess *guess, const rd_review *review);

#endif
