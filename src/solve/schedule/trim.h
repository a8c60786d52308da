/* Takes the power that buys next to nothing out of a finished schedule. The solvers reckon with the
 * full rate, so that their bounds hold for every plan. */
#ifndef SKF_SOLVE_SCHEDULE_TRIM_H
#define SKF_SOLVE_SCHEDULE_TRIM_H

#include "solve/schedule/answer.h"

/* Sets the links' trim as deep as a value of `most_value` allows, and lays the answer's schedule
 * out with it. Its value may rise that far. The caller turns the trim off before solving again. */
bool trim_answer(const Problem *problem, Answer *answer, double most_value);

#endif
