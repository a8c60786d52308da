/* Chooses the solver for a problem. */
#ifndef SKF_SOLVE_SOLVE_H
#define SKF_SOLVE_SOLVE_H

#include "solve/schedule/answer.h"

/* Improves `answer`, which may hold a schedule already. Running out of time is not a failure. */
bool solve(const Problem *problem, int method, Answer *answer);

#endif
