/* Time cut into cells, and what each link costs in each. Cells are cut at every release, deadline
 * and radio-off time, so shares of a cell can be laid out in any order. A fine network has one rate
 * in each cell; a coarse one joins slots and averages over them. */
#ifndef SKF_SOLVE_NETWORK_TIME_EXPANDED_H
#define SKF_SOLVE_NETWORK_TIME_EXPANDED_H

#include "solve/problem.h"

enum { NETWORK_LANES = 16, NETWORK_MOST_MEMBERS = 256 };

typedef struct Network {
    const Problem *problem;
    const Ints *members; /* the nodes that take part; links are between positions in this list */
    int *member_of;      /* by node; -1 for one that is left out */
    int width;           /* members, padded to a multiple of NETWORK_LANES */
    int cells;
    double *edge_s; /* cells + 1 */
    bool fine;
    int *first_cell, *last_cell; /* by demand */
    double level, unit_bits;
    /* The share of a cell's airtime that one unit of data takes; infinite where there is no link.
     * [cell][from][to] and [cell][to][from]. */
    float *outward, *inward;
} Network;

/* About `most_cells` cells, or the real slots if they are no more. */
Network *network_new(Pool *pool, const Problem *problem, const Ints *members, int most_cells);

/* The most members whose tables fit in memory. */
int network_most_members(const Problem *problem);

bool network_set_level(Network *network, double level);

static inline size_t network_row(const Network *network, int cell, int member) {
    return ((size_t)cell * network->members->count + member) * network->width;
}

static inline double arc_cost(const Network *network, int from, int to, int cell) {
    return network->outward[network_row(network, cell, from) + to];
}

static inline double cell_length_s(const Network *network, int cell) {
    return network->edge_s[cell + 1] - network->edge_s[cell];
}

/* The cell that holds a time, or the nearest. */
int cell_at(const Network *network, double time_s);

/* Spreads prices evenly over time, from one network's cells to another's. */
void carry_prices(const Network *from, const double *prices, const Network *to, double *carried);

#endif
