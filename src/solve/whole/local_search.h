/* One run of the search over the routes and hop boundaries of whole pieces, at a fixed level.
 * Chains share nothing but the network, so they run on separate threads. */
#ifndef SKF_SOLVE_WHOLE_LOCAL_SEARCH_H
#define SKF_SOLVE_WHOLE_LOCAL_SEARCH_H

#include "core/random.h"
#include "solve/columns/column_generation.h"
#include "solve/whole/route_dp.h"

typedef struct LocalSearch {
    Pool pool;
    Random random;
    ColumnGeneration master;
    RouteDp *router; /* NULL on a network too fine to re-route on */
    Congestion congestion;
    Flow best, current, trial;
} LocalSearch;

/* The chain's memory is freed with `owner`. */
bool chain_start(Pool *owner, const Flow *start, uint64_t seed, bool reroutes, LocalSearch *chain);

/* Pieces take turns to buy their cheapest itinerary, while the prices of crowded cells rise from
 * `prices`. Keeps the best round in `best`. */
bool chain_negotiate(LocalSearch *chain, const double *prices, int rounds);

/* Anneals from `best`: re-routes a piece or two, or moves a boundary, and lets the LP judge. */
bool chain_anneal(LocalSearch *chain, int moves, double most_work, double temperature);

#endif
