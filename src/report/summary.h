/* The short summary of a plan, for a person at a terminal. */
#ifndef SKF_REPORT_SUMMARY_H
#define SKF_REPORT_SUMMARY_H

#include "check/trace.h"

bool summary_write(const Scenario *scenario, const Plan *plan, Control *control, Text *text);

#endif
