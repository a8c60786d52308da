/* What a plan amounts to, in plain sentences. The summary and the report both open with these. */
#ifndef SKF_REPORT_VERDICT_H
#define SKF_REPORT_VERDICT_H

#include "check/trace.h"
#include "report/wording.h"

/* Here and below, `trace` is NULL when there is no plan. */
bool verdict_write(Pool *pool, const Scenario *scenario, const Plan *plan, const Trace *trace,
                   Verdict *verdict);

/* The promises and assumptions that the plan rests on, one to a line. */
void verdict_assumptions(const Scenario *scenario, const Plan *plan, const Trace *trace,
                         Text *text);

#endif
