/* From an answer for one sender at a time to a timetable. */
#ifndef SKF_SOLVE_SCHEDULE_FINISH_H
#define SKF_SOLVE_SCHEDULE_FINISH_H

#include "solve/problem/timetable.h"
#include "solve/schedule/answer.h"

/* Gives the timetable the answer's pieces, windows and settings. With a rate table, it first takes
 * out the power that buys next to nothing, so the value may rise a little. The solvers reckon with
 * the full rate, so that their bounds hold for every plan. */
bool finish_answer(const Problem *problem, const Answer *answer, Timetable *timetable);

/* Adds the schedule's pieces in the order in which they set out, without windows. Fills `hop_of`,
 * which starts as NULLs, with the hop that leaves each stop. */
bool timetable_add_pieces(Timetable *timetable, const Problem *problem, const Schedule *schedule,
                          Hop **hop_of);

#endif
