/* The report's comparison: the same task, planned in other ways. */
#ifndef SKF_REPORT_HTML_RIVALS_H
#define SKF_REPORT_HTML_RIVALS_H

#include "plan/plan.h"
#include "scenario/scenario.h"

/* Appends members to an open JSON object. */
bool rivals_write(const Scenario *scenario, const Plan *plan, const Options *given, Text *json);

/* A partial plan records no reason, so this asks the planner why the whole does not fit. */
bool shortfall_write(const Scenario *scenario, const Plan *plan, const Options *given, Text *json);

#endif
