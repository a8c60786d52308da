/* A corridor is the part of the fleet in which a whole piece is routed. In a small fleet it is
 * everyone. In a large one it is the nodes that lie on the demand's nearly cheapest paths at the
 * prices of the stream relaxation. That limits the search only, and no bound rests on it. */
#ifndef SKF_SOLVE_WHOLE_CORRIDOR_H
#define SKF_SOLVE_WHOLE_CORRIDOR_H

#include "solve/columns/level_search.h"

typedef struct Corridors {
    Ints *nodes_of; /* by demand, sorted */
    int most_nodes;
    bool everyone;
} Corridors;

/* `incumbent` lends the nodes of its routes. */
bool corridors_choose(Pool *pool, const Master *relaxed, const Schedule *incumbent,
                      Corridors *corridors);

/* A network of every link inside any corridor. */
Network *corridors_network(Pool *pool, const Problem *problem, const Corridors *corridors,
                           int most_cells);

/* The costs inside one corridor as dense tables. A member is a place in `nodes`. */
typedef struct CorridorCosts {
    const Network *network;
    const Ints *nodes;
    int width;               /* members, padded for vector loops */
    float *outward, *inward; /* [cell][from][to] and [cell][to][from] */
    float *by_link;          /* [from][to][cell] */
} CorridorCosts;

bool corridor_costs_start(Pool *pool, const Network *network, int most_nodes, CorridorCosts *costs);

/* Copies the costs at the network's level. */
void corridor_costs_fill(CorridorCosts *costs, const Ints *nodes);

int corridor_width(int members);

static inline size_t corridor_row(const CorridorCosts *costs, int cell, int member) {
    return ((size_t)cell * costs->nodes->count + member) * costs->width;
}

static inline float *corridor_link(const CorridorCosts *costs, int from, int to) {
    return &costs->by_link[((size_t)from * costs->nodes->count + to) * costs->network->cells.count];
}

#endif
