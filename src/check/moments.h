/* Cuts a plan's windows into moments, at every edge of a slot and at every step of a setting. */
#ifndef SKF_CHECK_MOMENTS_H
#define SKF_CHECK_MOMENTS_H

#include "check/trace.h"

/* Fills in the trace's moments with what the plan says. A power that it leaves open is NaN. */
bool cut_into_moments(Pool *pool, const Scenario *scenario, const Plan *plan, Trace *trace);

#endif
