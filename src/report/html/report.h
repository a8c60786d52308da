/* The interactive report: one HTML file that works offline. */
#ifndef SKF_REPORT_HTML_REPORT_H
#define SKF_REPORT_HTML_REPORT_H

#include "plan/plan.h"
#include "scenario/scenario.h"

/* With the option `compare`, it plans the same task by the other methods too. A plan that fails its
 * check is shown as such, and leaves `findings`. */
bool report_write(const Scenario *scenario, const Plan *plan, const Options *options,
                  Text *findings, Text *html);

#endif
