/* Chooses the solver for a problem. */
#ifndef SKF_SOLVE_EXCLUSIVE_SOLVE_H
#define SKF_SOLVE_EXCLUSIVE_SOLVE_H

#include "solve/schedule/answer.h"

/* Is it one of the paper's methods, and not Skyferry's own solver? */
bool method_is_published(int method);

/* Improves `answer`, which may hold a schedule already. Running out of time is not a failure. */
bool solve(const Problem *problem, int method, Answer *answer);

#endif
