/* What a plan's radios do, slot by slot, worked out afresh from the radio map in plain scalar
 * code. Nothing here is shared with the solvers' tables or kernels. */
#ifndef SKF_CHECK_TRACE_H
#define SKF_CHECK_TRACE_H

#include "check/moments.h"

/* Windows between unknown nodes, and time outside the horizon, get no moments. */
bool trace_plan(Pool *pool, const Scenario *scenario, const Plan *plan, Control *control,
                Trace *trace);

double trace_energy_mj(const Trace *trace);

#endif
