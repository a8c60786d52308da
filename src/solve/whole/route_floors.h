/* Lower bounds that prune the search for one piece's route: what a unit would pay from a member to
 * a sink, if it could be divided freely and every cell stayed at its lowest price. */
#ifndef SKF_SOLVE_WHOLE_ROUTE_FLOORS_H
#define SKF_SOLVE_WHOLE_ROUTE_FLOORS_H

#include "solve/whole/corridor.h"

typedef enum { ROLE_NONE, ROLE_SOURCE, ROLE_RELAY, ROLE_SINK } RouteRole;

typedef struct RouteFloors {
    const CorridorCosts *costs;
    const double *prices;
    int first, last;          /* cells */
    float *onward;            /* [cell][member] */
    float *by_hop;            /* [sender][cell][receiver] */
    bool *has_hops;           /* by sender */
    float *barrier, *relaxed; /* by member */
} RouteFloors;

bool route_floors_start(Pool *pool, int cells, int most_members, RouteFloors *floors);

void route_floors_find(RouteFloors *floors, const CorridorCosts *costs, const RouteRole *roles,
                       const double *prices, int first, int last);

static inline float floor_from(const RouteFloors *floors, int cell, int member) {
    return floors->onward[(size_t)cell * floors->costs->width + member];
}

/* The same by receiver, if the first hop goes there, in this cell or a later one. */
const float *floors_by_hop(RouteFloors *floors, int cell, int sender);

#endif
