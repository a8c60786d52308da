/* The parts of the report's data. Each appends members to an open JSON object. */
#ifndef SKF_REPORT_HTML_PARTS_H
#define SKF_REPORT_HTML_PARTS_H

#include "check/trace.h"

/* The sites and their paths, the buildings and the ground. Metres are drawn at latitude 0. */
bool scene_write(const Scenario *scenario, Text *json);

/* The plan may be one that does not exist. */
void transfers_write(const Scenario *scenario, const Plan *plan, Text *json);
bool windows_write(const Scenario *scenario, const Plan *plan, const Trace *trace, Text *json);

/* What each protected node takes in from all senders. With scheduled power the samples are means.
 * Adaptive power follows the fading, so there they are geometric means. */
bool exposure_write(const Scenario *scenario, const Plan *plan, const Trace *trace,
                    Control *control, Text *json);

/* The same task, planned by the other methods. */
bool rivals_write(const Scenario *scenario, const Plan *plan, const Options *given, Text *json);

/* A partial plan records no reason, so this asks the planner why the whole does not fit. */
bool shortfall_write(const Scenario *scenario, const Plan *plan, const Options *given, Text *json);

#endif
