/* Prices freely divided data: the cheapest path of each demand, and of each cell's best use.
 * Demands with one source and one release share a sweep. */
#ifndef SKF_SOLVE_COLUMNS_PRICING_H
#define SKF_SOLVE_COLUMNS_PRICING_H

#include "solve/network/shortest_paths.h"

/* One hop in one cell, between members of the network. */
typedef struct Arc {
    int from, to, cell;
} Arc;
typedef VEC(Arc) Arcs;

typedef struct Path {
    int demand, first, count;
} Path;

typedef struct Pricing {
    VEC(Path) found;
    Arcs arcs;
    double *distance; /* by demand: the price of a unit on its cheapest path */
    /* Private. */
    Pool *pool;
    const Network *network;
    Control *control;
    VEC(struct Group) groups;
    ShortestPaths *sweeps; /* two for each worker */
    Prices prices;
    const double *worth;
    bool wanted;
} Pricing;

/* Covers the demands that are `included`. With a `control`, sweeps run on its threads. */
bool pricing_start(Pool *pool, const Network *network, const bool *included, Control *control,
                   Pricing *paths);

/* Fills `distance` only. */
bool pricing_measure(Pricing *paths, Prices prices);

/* Also fills `found`. `worth` is what a unit of each demand may cost; NULL for its distance. */
bool pricing_find_paths(Pricing *paths, Prices prices, const double *worth);

#endif
