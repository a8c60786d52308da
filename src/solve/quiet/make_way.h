/* A transfer whose level is fixed need not keep its windows. Its hops that have time to spare can
 * move out of the way of the transfers that are still to be lowered. */
#ifndef SKF_SOLVE_QUIET_MAKE_WAY_H
#define SKF_SOLVE_QUIET_MAKE_WAY_H

#include "solve/quiet/timeline.h"

/* Marks, by stop, the hops outside `group` that could use other time than they do. */
bool find_movable_hops(const Timeline *timeline, const bool *group, bool *movable, bool *any);

/* Moves those hops to the time that the group values least in `wished`, a timeline in which it has
 * had their time too. The group's own windows are then out of date. */
bool make_way(Timeline *timeline, const bool *group, const bool *movable, const Timeline *wished);

#endif
