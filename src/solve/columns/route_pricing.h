/* The pricing problem for streams on given routes, which leave only the cell of each hop to choose.
 */
#ifndef SKF_SOLVE_COLUMNS_ROUTE_PRICING_H
#define SKF_SOLVE_COLUMNS_ROUTE_PRICING_H

#include "solve/network/shortest_paths.h"

/* Its arcs are arcs[first] to before arcs[first + count]. */
typedef struct PricedPath {
    int demand, first, count;
} PricedPath;

typedef struct PricedPaths {
    VEC(PricedPath) list;
    Arcs arcs;
} PricedPaths;

/* Fills `distance` for the demands that are `included`. With `found`, it also adds the paths that
 * pricing_find_paths describes. */
bool price_routes(Pool *pool, const Network *network, const bool *included, Prices prices,
                  const double *worth, double *distance, PricedPaths *found);

#endif
