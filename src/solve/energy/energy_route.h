/* The cheapest route of one whole piece, by dynamic programming over a grid of times. A hop between
 * two times costs the energy of water-filling there, and the price of the airtime that it takes. */
#ifndef SKF_SOLVE_ENERGY_ENERGY_ROUTE_H
#define SKF_SOLVE_ENERGY_ENERGY_ROUTE_H

#include "solve/energy/priced_network.h"

/* It may use cells `first` to `last`, and the next hop may start in that last cell. */
typedef struct EnergyHop {
    int from, to, first, last;
} EnergyHop;
typedef VEC(EnergyHop) EnergyRoute;

typedef struct EnergyRouteRequest {
    const EnergyCommodity *stream; /* of the piece's demand */
    double bits;
    const double *price_mw; /* by cell: what airtime is worth to all other data */
    int steps;              /* of the grid, at most */
} EnergyRouteRequest;

/* Tries the nodes nearest to the stream's cheapest paths, at the network's own costs. The route is
 * left empty if none is found. */
bool find_energy_route(Pool *pool, const PricedNetwork *network, EnergyRouteRequest request,
                       EnergyRoute *route);

#endif
