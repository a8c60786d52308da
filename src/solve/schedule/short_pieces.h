/* The linear program leaves streams with pieces that are on the air for microseconds. A radio with
 * modes sends frames, each with a preamble and an answer, and cannot fit one in such a window. */
#ifndef SKF_SOLVE_SCHEDULE_SHORT_PIECES_H
#define SKF_SOLVE_SCHEDULE_SHORT_PIECES_H

#include "solve/schedule/answer.h"

/* Shares the data of such pieces among the stream's others, and settles the answer again. The value
 * may get worse. If that leaves no schedule at all, the answer stays as it was. */
bool absorb_short_pieces(const Problem *problem, Answer *answer);

#endif
