/* What the user of a sound plan may not expect of it. */
#ifndef SKF_CHECK_WARNINGS_H
#define SKF_CHECK_WARNINGS_H

#include "check/trace.h"

bool warn_of_plan(const Scenario *scenario, const Trace *trace, Notes *notes);

#endif
