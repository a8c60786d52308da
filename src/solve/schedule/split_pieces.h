/* Cuts the pieces of a schedule into equal parts. */
#ifndef SKF_SOLVE_SCHEDULE_SPLIT_PIECES_H
#define SKF_SOLVE_SCHEDULE_SPLIT_PIECES_H

#include "solve/schedule/schedule.h"

/* Copies `whole`, a schedule for `solved`, and cuts each demand that `problem` splits otherwise.
 * The parts fill the same airtime. */
bool split_pieces(const Problem *problem, const Problem *solved, const Schedule *whole,
                  Schedule *split);

#endif
