/* A time-expanded network whose arcs choose their power. An arc's cost is the least energy for a
 * bit, with the price of its airtime. The middle slot of a cell stands for all of it. */
#ifndef SKF_SOLVE_ENERGY_PRICED_NETWORK_H
#define SKF_SOLVE_ENERGY_PRICED_NETWORK_H

#include "link/settings.h"
#include "solve/network/cells.h"
#include "solve/problem/problem.h"

typedef struct PricedArc {
    int from, to, cell;
    double cost;
    LinkSlot link;
} PricedArc;

typedef struct PricedNetwork {
    const Problem *problem;
    Cells cells;
    int node_count;
    VEC(PricedArc) arcs; /* by cell */
    int *first_arc;      /* by cell, and one more */
} PricedNetwork;

/* Gives each sender its best few links in each cell. Fails with SKF_STOPPED when time runs out. */
bool priced_network_start(Pool *pool, const Problem *problem, Cells cells, PricedNetwork *network);

/* `price_mw` is by cell. */
void priced_network_set_prices(PricedNetwork *network, const double *price_mw);

/* Are both radios on in this cell? */
bool link_is_on(const PricedNetwork *network, int from, int to, int cell);

typedef enum { NO_ROLE, RELAY, SOURCE, SINK } NodeRole;

/* Data that flows freely from its sources to its sinks in cells `first` to `last`: a demand as a
 * stream, or one hop of a whole piece. */
typedef struct EnergyCommodity {
    int demand;
    int piece, hop; /* -1 for a stream */
    double bits;
    int first, last;
    unsigned char *roles; /* by node */
} EnergyCommodity;

static inline bool may_use_link(const EnergyCommodity *commodity, int from, int to) {
    const unsigned char *roles = commodity->roles;
    return (roles[from] == SOURCE || roles[from] == RELAY) &&
           (roles[to] == SINK || roles[to] == RELAY);
}

/* The cheapest path's cost, and the arc next to the node on that path; -1 where it has none. */
typedef struct Distance {
    double cost;
    int arc;
} Distance;

/* Both tables are by [cell][node]. */
typedef struct Distances {
    Distance *from_source, *to_sink;
    double least_cost; /* of a whole path */
} Distances;

static inline size_t place_of(const PricedNetwork *network, int cell, int node) {
    return (size_t)cell * network->node_count + node;
}

bool distances_start(Pool *pool, const PricedNetwork *network, Distances *distances);

/* Fills the commodity's own cells only. */
void distances_measure(const PricedNetwork *network, const EnergyCommodity *commodity,
                       Distances *distances);

#endif
