/* Flies a batch of runs through a plan side by side, so that they share the work on the radio map.
 * All that are on the air in one step are drawn together, so that links meet each other's fading
 * signals, and protected nodes their sum. A lone sender is the fast case. */
#ifndef SKF_CHECK_BATCH_H
#define SKF_CHECK_BATCH_H

#include "check/runs.h"

bool flights_start(Pool *pool, const Scenario *scenario, const Plan *plan, const Trace *trace,
                   const Simulation *settings, Flights *flights);

/* Starts the runs with numbers from `first` on. */
bool batch_start(Pool *pool, const Flights *flights, FadingCache *laws, int first, int count,
                 Batch *batch);

bool batch_fly(Batch *batch, int scene);

/* What a hop has carried in a run, over the `mbit` that it has to. */
double run_hop_share(const SimulatedRun *run, int hop_number, double mbit);

#endif
