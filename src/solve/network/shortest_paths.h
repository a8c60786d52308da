/* Cheapest paths through the time-expanded network, when each cell's airtime has a price. Any
 * number of hops may follow each other inside one cell. One sweep through the cells carries
 * LANES searches at once, as the lanes of a vector. */
#ifndef SKF_SOLVE_NETWORK_SHORTEST_PATHS_H
#define SKF_SOLVE_NETWORK_SHORTEST_PATHS_H

#include "solve/network/lanes.h"
#include "solve/network/time_expanded.h"

typedef struct Prices {
    const double *airtime; /* by cell */
    const double *holding; /* [cell][node]: a unit kept from that cell to the next; or NULL */
} Prices;

typedef enum { FORWARD, BACKWARD } Direction;

/* Where the paths of a lane start, from this cell on; or going backward, where they end. */
typedef struct Seed {
    int lane, node, cell;
    float cost;
    int demand;
} Seed;
typedef VEC(Seed) Seeds;

/* Forward, the least cost of being at a node by the end of a cell; backward, of going on from
 * there. Only relays are reached over arcs. Any other node has its seed's cost, or none. */
typedef struct Label {
    float cost[LANES];
    int32_t via[LANES];
} Label;

typedef struct Sweep {
    Direction direction;
    int first, last; /* cells */
    Prices prices;
    const Seeds *seeds;
    float cutoff; /* paths that cost this much are not followed further */
    /* Called with each cell's finished labels, by node. May be NULL. */
    void (*visit)(void *context, int cell, const Label *labels);
    void *context;
} Sweep;

typedef struct ShortestPaths {
    const Network *network;
    bool traceable; /* it keeps the labels of every cell */
    Direction direction;
    Label *labels;
    float (*relaxed)[LANES]; /* by node: the costs that its arcs were last relaxed with */
} ShortestPaths;

bool shortest_paths_start(Pool *pool, const Network *network, bool traceable, ShortestPaths *paths);
void shortest_paths_sweep(ShortestPaths *paths, const Sweep *sweep);

static inline Label *labels_at(const ShortestPaths *paths, int cell) {
    return &paths->labels[cell_node(paths->network, paths->traceable ? cell : 0, 0)];
}

/* Appends the arcs between a labelled node and its seed, in the order in which data takes them,
 * and gives the seed's demand. */
bool shortest_paths_trace(const ShortestPaths *paths, int lane, int node, int cell, Pool *pool,
                          Arcs *arcs, int *demand);

/* Gives each of `nodes` a seed like `seed`. */
bool seeds_add(Pool *pool, Seeds *seeds, const Ints *nodes, Seed seed);

float airtime_price(Prices prices, int cell);

#endif
