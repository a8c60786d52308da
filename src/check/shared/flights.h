/* Flies a shared plan. All that are on the air in one step are drawn together, so that links meet
 * each other's fading signals, and protected nodes their sum. */
#ifndef SKF_CHECK_SHARED_FLIGHTS_H
#define SKF_CHECK_SHARED_FLIGHTS_H

#include "check/simulate.h"

/* As simulate, into results that are allocated already. The promise of a shared plan is for each
 * protected node, so `exceed_fraction` is that of the node which is over the limit most often. */
bool fly_shared(const Scenario *scenario, const Plan *plan, const Trace *trace, Control *control,
                Simulation *simulation, Error *error);

#endif
