/* The lines of a plan's summary that list the protected nodes nearest to their limits. */
#ifndef SKF_AUDIT_TIGHTEST_H
#define SKF_AUDIT_TIGHTEST_H

#include "check/trace.h"

/* Adds nothing if there is no limit. */
bool write_tightest(const Scenario *scenario, const Plan *plan, const Trace *trace,
                    Control *control, Text *text);

#endif
