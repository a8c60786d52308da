/* Flies a plan many times through drawn fading, map error and timing error, with the real power
 * policy and on a finer time grid than the plan's. */
#ifndef SKF_CHECK_SIMULATE_H
#define SKF_CHECK_SIMULATE_H

#include "check/batch.h"
#include "core/control.h"

/* `trace` must be that of a plan that has passed verify, or at least names only known nodes
 * and modes. */
bool simulate(Pool *pool, const Scenario *scenario, const Plan *plan, const Trace *trace,
              Control *control, Simulation *simulation);

#endif
