/* Asks only whether a set of demands can be met at all, which the first plan that is found settles.
 * Searches over sets of demands know the solvers through this alone. */
#ifndef SKF_SOLVE_PARTIAL_FEASIBILITY_H
#define SKF_SOLVE_PARTIAL_FEASIBILITY_H

#include "solve/schedule/answer.h"

typedef enum { WORKS, NOT_FOUND, IMPOSSIBLE } Feasibility;

/* Tries the demands at the highest level that is allowed. IMPOSSIBLE is proven, for any way of
 * cutting produced data. */
bool test_feasibility(const Problem *problem, Feasibility *result);

/* Tries the demands as they are cut. If they work, `schedule` shows how; it stays empty
 * if they work only by sharing the air. */
bool find_any_schedule(const Problem *problem, Schedule *schedule, bool *found);

/* How many such tests a search may spend on doing better than a first answer, among this many
 * demands. It depends on sizes and not on the clock, so that results repeat. */
int feasibility_budget(const Problem *problem, int demands);

#endif
