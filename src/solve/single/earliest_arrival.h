/* The earliest arrival of one piece at a fixed level. A hop that starts later never ends earlier,
 * so Dijkstra's algorithm is exact. This one moves through time a block at a time, and computes a
 * link's gains only once its ceiling says that the link might have delivered. */
#ifndef SKF_SOLVE_SINGLE_EARLIEST_ARRIVAL_H
#define SKF_SOLVE_SINGLE_EARLIEST_ARRIVAL_H

#include "solve/problem/problem.h"

typedef struct EarliestArrival EarliestArrival;

EarliestArrival *earliest_arrival_new(Pool *pool, const Problem *problem);

/* Searches for `bits` of `demand`, from its release to its deadline. Without a
 * route, `arrival_s` is infinite. Fails with SKF_STOPPED when cancelled. */
bool earliest_arrival_find(EarliestArrival *search, const Demand *demand, double bits,
                           double level_log_mw, double *arrival_s);

/* The route that the last search found, source first. */
const Ints *earliest_arrival_route(const EarliestArrival *search);

#endif
