#include "solve/network/shortest_paths.h"

#include "core/limits.h"
#include "core/vmath.h"
#include "solve/problem/tolerances.h"

/* A label's `via` holds the cell and the other node of its last arc, or -1 - demand at a seed. */
enum { NODE_BITS = 13 };
_Static_assert(MAX_NODES <= 1 << NODE_BITS, "a node must fit in its bits");

bool shortest_paths_start(Pool *pool, const Network *network, bool traceable,
                          ShortestPaths *paths) {
    *paths = (ShortestPaths){network, traceable};
    return ALLOC(pool, paths->labels,
                 cell_node(network, traceable ? network->cells.count : 1, 0)) &&
           ALLOC(pool, paths->relaxed, network->node_count);
}

/* A price of 0 would also make free hops of pointless ones. */
float airtime_price(Prices prices, int cell) {
    return (float)greater(prices.airtime[cell], LEAST_PRICE);
}

/* Bellman and Ford's method inside one cell. */
VECTORISED static void close_cell(ShortestPaths *paths, const Sweep *sweep, int cell) {
    const Network *network = paths->network;
    const Adjacency *adjacency = sweep->direction == FORWARD ? &network->out : &network->in;
    const int *start = row_start(network, adjacency, cell, 0);
    const uint16_t *other_end = adjacency->node;
    const float *arc_costs = adjacency->cost;
    const bool *relays = network->relays;
    Label *labels = labels_at(paths, cell);
    FloatLanes *relaxed = (FloatLanes *)paths->relaxed, zeros = {0};
    float price = airtime_price(sweep->prices, cell);
    int nodes = network->node_count;
    for (int node = 0; node < nodes; node++)
        relaxed[node] = zeros + sweep->cutoff;
    for (bool changed = true; changed;) {
        changed = false;
        for (int node = 0; node < nodes; node++) {
            FloatLanes here = *(FloatLanes *)labels[node].cost;
            IntLanes fallen = here < relaxed[node];
            if (!any_lane(&fallen))
                continue;
            relaxed[node] = SELECT_FLOATS(fallen, here, relaxed[node]);
            changed = true;
            int32_t via = (int32_t)((uint32_t)cell << NODE_BITS | (uint32_t)node);
            for (int a = start[node], end = start[node + 1]; a < end; a++) {
                if (!relays[other_end[a]])
                    continue;
                FloatLanes *cost = (FloatLanes *)labels[other_end[a]].cost;
                IntLanes *vias = (IntLanes *)labels[other_end[a]].via;
                FloatLanes offer = here + price * arc_costs[a];
                IntLanes better = offer < *cost;
                *cost = SELECT_FLOATS(better, offer, *cost);
                *vias = (via & better) | (*vias & ~better);
            }
        }
    }
}

static void clear_labels(const ShortestPaths *paths, int cell) {
    Label *labels = labels_at(paths, cell);
    for (int node = 0; node < paths->network->node_count; node++)
        for (int lane = 0; lane < LANES; lane++)
            labels[node].cost[lane] = INFINITY;
}

/* Data waits where it is from one cell to its neighbour. */
static void carry_labels(const ShortestPaths *paths, Prices prices, int from_cell, int cell) {
    const Network *network = paths->network;
    Label *labels = labels_at(paths, cell);
    if (paths->traceable)
        memcpy(labels, labels_at(paths, from_cell), sizeof(Label) * network->node_count);
    if (!prices.holding)
        return;
    const double *holding = &prices.holding[cell_node(network, imin(from_cell, cell), 0)];
    for (int node = 0; node < network->node_count; node++)
        for (int lane = 0; holding[node] > 0 && lane < LANES; lane++)
            labels[node].cost[lane] += (float)holding[node];
}

/* Seeds are planted again in each cell, because data waits at its own ends for free. */
static void plant_seeds(const ShortestPaths *paths, const Sweep *sweep, int cell) {
    Label *labels = labels_at(paths, cell);
    for (int i = 0; i < sweep->seeds->count; i++) {
        const Seed *seed = &sweep->seeds->at[i];
        bool in_time = sweep->direction == FORWARD ? cell >= seed->cell : cell <= seed->cell;
        if (!in_time || !(seed->cost <= labels[seed->node].cost[seed->lane]))
            continue;
        labels[seed->node].cost[seed->lane] = seed->cost;
        labels[seed->node].via[seed->lane] = -1 - seed->demand;
    }
}

void shortest_paths_sweep(ShortestPaths *paths, const Sweep *sweep) {
    bool forward = sweep->direction == FORWARD;
    paths->direction = sweep->direction;
    for (int step = 0; step <= sweep->last - sweep->first; step++) {
        int cell = forward ? sweep->first + step : sweep->last - step;
        if (step == 0)
            clear_labels(paths, cell);
        else
            carry_labels(paths, sweep->prices, forward ? cell - 1 : cell + 1, cell);
        plant_seeds(paths, sweep, cell);
        close_cell(paths, sweep, cell);
        if (sweep->visit)
            sweep->visit(sweep->context, cell, labels_at(paths, cell));
    }
}

bool shortest_paths_trace(const ShortestPaths *paths, int lane, int node, int cell, Pool *pool,
                          Arcs *arcs, int *demand) {
    bool forward = paths->direction == FORWARD;
    int first = arcs->count;
    int32_t via;
    while ((via = labels_at(paths, cell)[node].via[lane]) >= 0) {
        int other = via & ((1 << NODE_BITS) - 1);
        cell = via >> NODE_BITS;
        TRY(PUSH(pool, *arcs, forward ? (Arc){other, node, cell} : (Arc){node, other, cell}));
        node = other;
    }
    *demand = -1 - via;
    for (int a = first, b = arcs->count - 1; forward && a < b; a++, b--) {
        Arc swapped = arcs->at[a];
        arcs->at[a] = arcs->at[b];
        arcs->at[b] = swapped;
    }
    return true;
}

bool seeds_add(Pool *pool, Seeds *seeds, const Ints *nodes, Seed seed) {
    for (int i = 0; i < nodes->count; i++) {
        seed.node = nodes->at[i];
        TRY(PUSH(pool, *seeds, seed));
    }
    return true;
}
