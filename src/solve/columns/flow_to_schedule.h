/* Turns shares of cells into pieces and an order of windows. */
#ifndef SKF_SOLVE_COLUMNS_FLOW_TO_SCHEDULE_H
#define SKF_SOLVE_COLUMNS_FLOW_TO_SCHEDULE_H

#include "solve/columns/flow.h"
#include "solve/schedule/schedule.h"

/* Streams become as few pieces as their timing allows, each no more than `buffer_share` of any
 * buffer on its way. PricedPaths that carry less than `sliver` of both their commodity and a cell
 * are dropped. The schedule is left empty if some commodity has no share at all. */
bool flow_to_schedule(const Flow *flow, double buffer_share, double sliver, Schedule *schedule);

/* A quick plan from a flow that streams every demand: each piece takes one of its demand's paths.
 * The schedule is left empty if some piece has none. */
bool flow_round_to_schedule(const Flow *flow, Schedule *schedule);

#endif
