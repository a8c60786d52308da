/* The cheapest itinerary for one whole piece, by dynamic programming over (node, cell). Each leg
 * buys its cheapest cells, and the price of a cell rises with the share taken. */
#ifndef SKF_SOLVE_WHOLE_ROUTE_DP_H
#define SKF_SOLVE_WHOLE_ROUTE_DP_H

#include "solve/columns/flow.h"

/* A share s of a cell costs price * exp(steepness * (s - free)) at the margin. */
typedef struct Market {
    double *price, *free; /* by cell */
    double steepness;
    int banned;              /* a member that may not relay, or -1 */
    bool overlap;            /* a leg may start in the cell where the last one ends */
    const double *held_bits; /* by other pieces; may be NULL */
} Market;

typedef struct Router Router;

Router *router_new(Pool *pool, const Grid *grid);

/* The effort so far, in the units of the LP's count. */
double router_work(const Router *router);

/* False if the piece has no route. Adds the shares that it buys to `load`, unless that is NULL. */
bool router_find(Router *router, const Shares *shares, int whole, const Market *market,
                 Itinerary *way, double *load);

#endif
