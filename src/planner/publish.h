/* Turns a solver's answer into a plan. */
#ifndef SKF_PLANNER_PUBLISH_H
#define SKF_PLANNER_PUBLISH_H

#include "plan/plan.h"
#include "solve/schedule.h"

/* Replaces the plan's status, figures and deliveries. */
bool publish(const Problem *problem, Answer *answer, Plan *plan);

#endif
