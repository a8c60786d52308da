/* The report's data on what each protected node hears, summed over the senders on the air. */
#ifndef SKF_REPORT_HTML_EXPOSURE_H
#define SKF_REPORT_HTML_EXPOSURE_H

#include "check/trace.h"

/* Appends a member to an open JSON object. With scheduled power the samples are means. Adaptive
 * power follows the fading, so there they are geometric means. */
bool exposure_write(const Scenario *scenario, const Plan *plan, const Trace *trace,
                    Control *control, Text *json);

#endif
