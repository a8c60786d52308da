/* Flies a plan many times through drawn fading, map error and timing error, with the real power
 * policy and on a finer time grid than the plan's. */
#ifndef SKF_CHECK_SIMULATE_H
#define SKF_CHECK_SIMULATE_H

#include "check/trace.h"
#include "core/control.h"

enum { SIMULATION_STEPS = 4 }; /* in each slot; must divide BLOCK */

typedef struct Exposure {
    double mean_mw, peak_mw; /* over the airtime of all runs */
    double exceed_fraction;
} Exposure;

typedef struct Simulation {
    /* The caller's settings. */
    int runs, steps_per_slot;
    uint64_t seed;
    double loss_db;        /* taken off every data link */
    bool delivery_only;    /* skips the protected nodes where they do not set the power */
    bool keeps_time_limit; /* fails with SKF_STOPPED once the control has expired */
    /* By [run][transfer]. */
    double *delivered; /* delivered over planned data; above 1 where there was room to spare */
    /* About how much weaker every link could have been; negative if the transfer failed. With a
     * rate table, only its sign can be relied on. */
    double *spare_db;
    /* By run: the share of airtime in which any protected node was over the limit. */
    double *exceed_fraction;
    Exposure *exposures; /* by protected node */
} Simulation;

/* `trace` must be that of a plan that has passed verify, or at least names only known nodes
 * and modes. */
bool simulate(Pool *pool, const Scenario *scenario, const Plan *plan, const Trace *trace,
              Control *control, Simulation *simulation);

#endif
