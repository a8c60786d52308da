/* The cheapest itinerary for one whole piece, by dynamic programming over (node, cell). Each hop
 * buys its cheapest cells, and the price of a cell rises with the share taken. */
#ifndef SKF_SOLVE_WHOLE_ROUTE_DP_H
#define SKF_SOLVE_WHOLE_ROUTE_DP_H

#include "solve/columns/flow.h"

/* A share s of a cell costs price * exp(steepness * (s - free)) at the margin. */
typedef struct Congestion {
    double *price, *free; /* by cell */
    double steepness;
    int banned;              /* a member that may not relay, or -1 */
    bool overlap;            /* a hop may start in the cell where the last one ends */
    const double *held_bits; /* by other pieces; may be NULL */
} Congestion;

typedef struct RouteDp RouteDp;

RouteDp *route_dp_new(Pool *pool, const Network *network);

/* The effort so far, in the units of the LP's count. */
double route_dp_work(const RouteDp *router);

/* False if the piece has no route. Adds the shares that it buys to `load`, unless that is NULL. */
bool route_dp_find(RouteDp *router, const Flow *flow, int whole, const Congestion *congestion,
                   Route *route, double *load);

#endif
