/* The report's comparison: the same task, planned by the other methods. */
#ifndef SKF_REPORT_HTML_RIVALS_H
#define SKF_REPORT_HTML_RIVALS_H

#include "plan/plan.h"
#include "scenario/scenario.h"

/* Appends members to an open JSON object. */
bool rivals_write(const Scenario *scenario, const Plan *plan, const Options *given, Text *json);

#endif
