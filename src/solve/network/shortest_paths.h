/* Cheapest paths through (node, cell), when each cell's airtime has a price. Any number of hops
 * may follow each other inside one cell. */
#ifndef SKF_SOLVE_NETWORK_SHORTEST_PATHS_H
#define SKF_SOLVE_NETWORK_SHORTEST_PATHS_H

#include "solve/network/time_expanded.h"

typedef struct Prices {
    const double *airtime; /* by cell */
    const double *holding; /* [cell][member]: a unit kept from that cell to the next; or NULL */
} Prices;

/* Where a sweep's paths start (or end, going backward), from this cell on. */
typedef struct Seed {
    int member, cell;
    float cost;
    int demand;
} Seed;

/* Forward, cost[cell][member] is the least cost of being there by the end of the cell. Backward,
 * it is the least cost of going on from there. */
typedef struct ShortestPaths {
    const Network *network;
    bool *relays; /* by member */
    float *cost;
    int *via, *since; /* the neighbour and the cell of the last hop; a seed has via = -1 - demand */
} ShortestPaths;

bool shortest_paths_start(Pool *pool, const Network *network, ShortestPaths *sweep);

/* Covers cells `first` to `last`. Only relays pass data on, and it never re-enters `source`. */
void shortest_paths_forward(ShortestPaths *sweep, Prices prices, int source, int first, int last);

/* Pricing end at a seed, no later than its cell. */
void shortest_paths_backward(ShortestPaths *sweep, Prices prices, const Seed *seeds, int count,
                             int first, int last);

static inline size_t label_index(const ShortestPaths *sweep, int cell, int member) {
    return (size_t)cell * sweep->network->width + member;
}

#endif
