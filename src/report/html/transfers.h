/* The report's data on each transfer: what it asks for, and how it fares. */
#ifndef SKF_REPORT_HTML_TRANSFERS_H
#define SKF_REPORT_HTML_TRANSFERS_H

#include "plan/plan.h"
#include "scenario/scenario.h"

/* Appends a member to an open JSON object. The plan may be one that does not exist. */
void transfers_write(const Scenario *scenario, const Plan *plan, Text *json);

#endif
