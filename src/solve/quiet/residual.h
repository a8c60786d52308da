/* Plans a group of transfers again, in the airtime that the others leave. */
#ifndef SKF_SOLVE_QUIET_RESIDUAL_H
#define SKF_SOLVE_QUIET_RESIDUAL_H

#include "solve/quiet/itinerary.h"

typedef struct Replanned {
    Itinerary itinerary;
    double level_log_mw; /* of the group; INFINITY if nothing lower was found */
    bool *limiting;      /* by transfer: those of the group that seem to set that level */
} Replanned;

/* `group` is by transfer. The windows of the other transfers' hops stay where they are, but for
 * those that are `ignored`, by stop, which may be NULL. Those vanish from the result. */
bool replan_group(Pool *pool, const Itinerary *itinerary, const bool *group, const bool *ignored,
                  Replanned *result);

#endif
