/* From a scenario and options to a verified plan, or to the reason that there is none. */
#ifndef SKF_PLANNER_PLANNER_H
#define SKF_PLANNER_PLANNER_H

#include "planner/request.h"

/* NULL on failure. */
Plan *planner_run(const Request *request, Error *error);

#endif
