/* The report's data over time: transfers, windows, and what the radios do in them. */
#ifndef SKF_REPORT_HTML_SERIES_H
#define SKF_REPORT_HTML_SERIES_H

#include "check/trace.h"

/* Appends members to an open JSON object. Without a plan, `trace` is NULL, and it writes how well
 * the first transfer's ends are connected instead. */
bool series_write(const Scenario *scenario, const Plan *plan, const Trace *trace, Text *json);

#endif
