/* Says why there is no plan, and what would work instead. */
#ifndef SKF_PLANNER_EXPLAIN_H
#define SKF_PLANNER_EXPLAIN_H

#include "plan/plan.h"
#include "solve/schedule.h"

/* With `brief`, sets only the status and a short reason. */
bool explain_failure(const Problem *problem, const Answer *answer, bool brief, Plan *plan);

#endif
