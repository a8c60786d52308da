/* The time-expanded network: a copy of the fleet for each cell, and an arc for a link in a cell.
 * An arc's cost is the share of its cell's airtime that one unit of data takes. A large fleet has
 * too many arcs to hold, so a network holds some, and gains more as the prices ask for them. */
#ifndef SKF_SOLVE_NETWORK_TIME_EXPANDED_H
#define SKF_SOLVE_NETWORK_TIME_EXPANDED_H

#include "solve/network/cells.h"

typedef struct Arc {
    int from, to, cell;
} Arc;
typedef VEC(Arc) Arcs;

/* Compressed rows, one for each node in each cell, sorted by the node at the other end. */
typedef struct Adjacency {
    int *start; /* [cell][node], and one more in each cell */
    uint16_t *node;
    float *cost; /* infinite where the link is dead */
} Adjacency;

typedef struct Network {
    Pool *pool;
    const Problem *problem;
    Cells cells;
    int node_count, arc_count;
    bool *relays, *sends, *receives; /* by node */
    double unit_bits;
    double level_log_mw; /* of the costs; NaN while they are out of date */
    Adjacency out;
    Adjacency in;    /* the live arcs again, by receiver; only if `has_paths` */
    bool has_paths;  /* shortest paths will be sought in it */
    bool exhaustive; /* no arc that could carry data is left out */
    /* Otherwise, by [cell][sender]: none that is left out is faster than this, at this level. */
    float *omitted_bps;
    double omitted_log_mw;
} Network;

/* A network without arcs. */
Network *network_new(Pool *pool, const Problem *problem, int most_cells, bool has_paths);

/* Gives an empty network some links in every cell: for each sender, its sorted receivers. */
bool network_add_links(Network *network, const Ints *receivers_of);

/* Gives an empty network every link. */
bool network_add_all_links(Network *network);

/* Adds arcs that it does not have. Each sender's are sorted by cell, and then by receiver. */
bool network_add_arcs(Network *network, const Arcs *arcs_of);

/* Brings the costs up to date. */
bool network_set_level(Network *network, double level_log_mw);

/* A row runs from start[0] to before start[1]. */
static inline const int *row_start(const Network *network, const Adjacency *adjacency, int cell,
                                   int node) {
    return &adjacency->start[(size_t)cell * (network->node_count + 1) + node];
}

/* An arc's place in `out`, or -1. */
static inline int arc_index(const Network *network, Arc arc) {
    const int *start = row_start(network, &network->out, arc.cell, arc.from);
    int low = start[0], high = start[1];
    if (high - low == network->node_count)
        return low + arc.to;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (network->out.node[middle] < arc.to)
            low = middle + 1;
        else
            high = middle;
    }
    return low < start[1] && network->out.node[low] == arc.to ? low : -1;
}

/* Infinite for an arc that the network does not have. */
static inline double arc_cost(const Network *network, Arc arc) {
    int index = arc_index(network, arc);
    return index < 0 ? INFINITY : network->out.cost[index];
}

/* One link's cost in each cell. */
void network_link_costs(const Network *network, int from, int to, float *costs);

/* The place of a node in a table by [cell][node]. */
static inline size_t cell_node(const Network *network, int cell, int node) {
    return (size_t)cell * network->node_count + node;
}

#endif
