/* The energy objective's part in a planning call. A first plan, sought as for the least
 * interference, tells whether there is any. The search for energy starts from it. */
#ifndef SKF_PLANNER_ENERGY_H
#define SKF_PLANNER_ENERGY_H

#include "planner/planning.h"

/* For that objective, schedules the power and refuses what it cannot be combined with. */
bool suit_energy(const Request *request, PlanOptions *options, Error *error);

/* Any plan that works, or the proof that there is none, as solve() gives them. */
bool find_first_plan(const Problem *problem, Answer *answer);

/* Lowers the energy of the answer, and replaces the plan's status, figures and deliveries. */
bool publish_least_energy(Planning *planning);

#endif
