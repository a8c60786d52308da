/* The cheapest route for one whole piece, by dynamic programming over (node, cell). Each hop buys
 * its cheapest cells, and the price of a cell rises with the share taken. */
#ifndef SKF_SOLVE_WHOLE_ROUTE_DP_H
#define SKF_SOLVE_WHOLE_ROUTE_DP_H

#include "solve/whole/corridor.h"

/* A share s of a cell costs price * exp(steepness * (s - free)) at the margin. */
typedef struct Congestion {
    double *price, *free; /* by cell */
    double steepness;
} Congestion;

typedef struct RouteRequest {
    const Flow *flow;
    int piece;
    const CorridorCosts *costs;
    const Congestion *congestion;
    const double *held_bits; /* by other pieces; may be NULL */
    int banned;              /* a node that may not relay, or -1 */
    bool overlap;            /* a hop may start in the cell where the last one ends */
} RouteRequest;

typedef struct RouteDp RouteDp;

RouteDp *route_dp_new(Pool *pool, int cells, int most_members);

/* The effort so far, in the units of the restricted master's count. */
double route_dp_work(const RouteDp *dp);

/* Leaves `route` empty if the piece has none. Adds the shares that it buys to `load`. */
bool route_dp_find(RouteDp *dp, const RouteRequest *request, Pool *pool, Route *route,
                   double *load);

#endif
