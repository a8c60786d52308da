/* The plan in words, for a terminal. */
#ifndef SKF_REPORT_SUMMARY_H
#define SKF_REPORT_SUMMARY_H

#include "check/trace.h"

/* `trace` is NULL without a plan. `limits` has the lines on the tightest protected nodes, if any.
 */
bool summary_write(const Scenario *scenario, const Plan *plan, const Trace *trace,
                   const char *limits, Text *text);

#endif
