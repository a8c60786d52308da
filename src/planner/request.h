/* What the planner is asked, and the options that its plan then has. */
#ifndef SKF_PLANNER_REQUEST_H
#define SKF_PLANNER_REQUEST_H

#include "plan/plan.h"
#include "scenario/scenario.h"

typedef struct Request {
    const Scenario *scenario;
    const Options *options;
    Notes *notes;
    bool brief; /* for studies: leave out the comparison with direct sending, and what would work */

    /* For a replan. */
    const Plan *previous;
    double at_s;
    const char *const *lost;
    int lost_count;
    LateNodes late;          /* the scenario has them late already */
    const char *const *sent; /* the paths of the nodes' logs */
    int sent_count;
    const Plan *draft; /* for an evaluation */
} Request;

/* The slots of a plan. `wanted_s` may be NaN. */
bool planner_slots(const Scenario *scenario, double wanted_s, Slots *slots, Error *error);

/* Fills in the unset `options` as the request's plan would have them. */
bool planner_options(const Request *request, PlanOptions *options, Slots *slots, Error *error);

/* What they would be if the request had not asked for shared air. */
PlanOptions exclusive_options(const Request *request, const PlanOptions *shared);

#endif
