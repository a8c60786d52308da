/* The verdict's sentences about single transfers. */
#ifndef SKF_REPORT_TRAFFIC_H
#define SKF_REPORT_TRAFFIC_H

#include "plan/plan.h"
#include "report/wording.h"
#include "scenario/scenario.h"

/* What a partial plan delivers, and what it does not. */
void write_left_out(const Plan *plan, Verdict *verdict);

/* Which transfers and which hop set the peak, and what dropping or delaying them would gain. */
void write_limits(const Plan *plan, Text *text);

/* How old produced data gets, where its age is limited. */
void write_ages(const Scenario *scenario, const Plan *plan, Text *text);

#endif
