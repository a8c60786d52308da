/* The linear program leaves streams with pieces that are on the air for microseconds. A radio with
 * modes sends frames, each with a preamble and an answer, and cannot fit one in such a window. */
#ifndef SKF_SOLVE_SCHEDULE_SHORT_PIECES_H
#define SKF_SOLVE_SCHEDULE_SHORT_PIECES_H

#include "solve/schedule/schedule.h"

/* Copies a schedule without such pieces, or any below `least_share` of their stream's largest. The
 * stream's other pieces take over their data. `new_index` gets each piece's number in the copy, or
 * -1. */
bool drop_short_pieces(const Problem *problem, const Schedule *schedule, double least_share,
                       Schedule *target, int *new_index);

#endif
