/* The report's data on the plan's windows, and on what the radios do in them. */
#ifndef SKF_REPORT_HTML_WINDOWS_H
#define SKF_REPORT_HTML_WINDOWS_H

#include "check/trace.h"

/* Appends members to an open JSON object. */
bool windows_write(const Scenario *scenario, const Plan *plan, const Trace *trace, Text *json);

#endif
