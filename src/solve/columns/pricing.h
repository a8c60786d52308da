/* The pricing problem for streams: each demand's cheapest path, and each cell's best use.
 *
 * Demands with the same sinks and deadline share one search, backward from there; or those with
 * the same sources and release share one forward, if that makes fewer. The shared end is the
 * group's root, and the demands' other ends are its leaves. */
#ifndef SKF_SOLVE_COLUMNS_PRICING_H
#define SKF_SOLVE_COLUMNS_PRICING_H

#include "solve/columns/route_pricing.h"

typedef struct Pricing {
    double *distance; /* by demand: the price of a unit on its cheapest path */
    PricedPaths found;
    const Network *network;
    const bool *included; /* by demand */
    /* Private. */
    Pool *pool;
    Control *control;
    Direction from_root;
    VEC(struct PricingBatch) batches;
    struct Searcher *searchers; /* [worker] */
    Prices prices;
    const double *worth;
    bool finds_paths;
} Pricing;

/* Covers the demands that are `included`. With a `control`, it runs on its threads. */
bool pricing_start(Pool *pool, const Network *network, const bool *included, Control *control,
                   Pricing *pricing);

/* Fills `distance` only. */
bool pricing_measure(Pricing *pricing, Prices prices);

/* Also fills `found`: each demand's cheapest path, and for each cell the path that could pay most
 * for its airtime. `worth` is what a unit of each demand may cost; NULL for its distance. */
bool pricing_find_paths(Pricing *pricing, Prices prices, const double *worth);

#endif
