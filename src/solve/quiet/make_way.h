/* A transfer whose level is fixed need not keep its windows. Its hops that have time to spare can
 * move out of the way of the transfers that are still to be lowered. */
#ifndef SKF_SOLVE_QUIET_MAKE_WAY_H
#define SKF_SOLVE_QUIET_MAKE_WAY_H

#include "solve/quiet/itinerary.h"

/* Marks, by stop, the hops outside `group` that could use other time than they do. */
bool find_movable_hops(const Itinerary *itinerary, const bool *group, bool *movable, bool *any);

/* Moves those hops to the time that the group values least in `wished`, a itinerary in which it has
 * had their time too. The group's own windows are then out of date. */
bool make_way(Itinerary *itinerary, const bool *group, const bool *movable,
              const Itinerary *wished);

#endif
