/* A Lagrangian bound that holds for every shared plan. docs/shared-air.md has the proof. */
#ifndef SKF_SOLVE_SHARED_DUAL_BOUND_H
#define SKF_SOLVE_SHARED_DUAL_BOUND_H

#include "solve/problem/objective.h"
#include "solve/shared/shared_problem.h"

/* No plan has a value below `bound`, which is INFINITY if there is no plan at all. `guess` is a
 * value to start from. */
bool shared_dual_bound(const SharedProblem *shared, const Objective *objective, double guess,
                       double *bound);

#endif
