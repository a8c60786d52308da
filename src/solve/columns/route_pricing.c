#include "solve/columns/route_pricing.h"

#include "core/units.h"

/* The least price of a unit up to a stop in a cell, or from there on, and where the hop to or from
 * that stop then lies. */
typedef struct Leg {
    double cost;
    int cell;
} Leg;

typedef struct RouteLegs {
    const Ints *route;
    int first, last; /* cells */
    Leg *legs[2];    /* by direction: [cell][stop] */
} RouteLegs;

/* The hop that could pay most for a cell's airtime. */
typedef struct HopBid {
    double price;
    int demand, hop;
} HopBid;

static Leg *leg_at(const RouteLegs *own, Direction direction, int cell, int stop) {
    return &own->legs[direction][(size_t)(cell - own->first) * own->route->count + stop];
}

static Arc hop_arc(const RouteLegs *own, int hop, int cell) {
    return (Arc){own->route->at[hop], own->route->at[hop + 1], cell};
}

/* Data waits at its own ends for free. */
static void sweep_route(const Network *network, Prices prices, const RouteLegs *own,
                        Direction direction) {
    int hops = own->route->count - 1, step = direction == FORWARD ? 1 : -1;
    int start = direction == FORWARD ? own->first : own->last,
        root = direction == FORWARD ? 0 : hops;
    for (int cell = start; cell >= own->first && cell <= own->last; cell += step) {
        *leg_at(own, direction, cell, root) = (Leg){0, cell};
        for (int stop = root + step; stop >= 0 && stop <= hops; stop += step) {
            Leg waited = {INFINITY, cell};
            if (cell != start)
                waited = *leg_at(own, direction, cell - step, stop);
            if (cell != start && prices.holding && stop > 0 && stop < hops)
                waited.cost +=
                    prices
                        .holding[cell_node(network, imin(cell, cell - step), own->route->at[stop])];
            double cost = leg_at(own, direction, cell, stop - step)->cost +
                          airtime_price(prices, cell) *
                              arc_cost(network, hop_arc(own, imin(stop, stop - step), cell));
            *leg_at(own, direction, cell, stop) = cost < waited.cost ? (Leg){cost, cell} : waited;
        }
    }
}

/* The cheapest path on which `hop` lies in `cell`. */
static bool add_path(Pool *pool, const RouteLegs *own, int demand, int hop, int cell,
                     PricedPaths *found) {
    int hops = own->route->count - 1, first = found->arcs.count;
    for (int h = 0; h < hops; h++)
        TRY(PUSH(pool, found->arcs, hop_arc(own, h, cell)));
    Arc *arcs = &found->arcs.at[first];
    for (int h = hop - 1; h >= 0; h--)
        arcs[h].cell = leg_at(own, FORWARD, arcs[h + 1].cell, h + 1)->cell;
    for (int h = hop + 1; h < hops; h++)
        arcs[h].cell = leg_at(own, BACKWARD, arcs[h - 1].cell, h)->cell;
    return PUSH(pool, found->list, (PricedPath){demand, first, hops});
}

static void bid_for_cells(const Network *network, const RouteLegs *own, int demand, double worth,
                          HopBid *bids) {
    for (int cell = own->first; cell <= own->last; cell++) {
        for (int hop = 0; hop + 1 < own->route->count; hop++) {
            double left = worth - leg_at(own, FORWARD, cell, hop)->cost -
                          leg_at(own, BACKWARD, cell, hop + 1)->cost;
            double price = left / arc_cost(network, hop_arc(own, hop, cell));
            if (price > bids[cell].price)
                bids[cell] = (HopBid){price, demand, hop};
        }
    }
}

bool price_routes(Pool *pool, const Network *network, const bool *included, Prices prices,
                  const double *worth, double *distance, PricedPaths *found) {
    SCRATCH(scratch, pool->error);
    const Problem *problem = network->problem;
    RouteLegs *all;
    HopBid *bids;
    TRY(ALLOC(&scratch, all, problem->demands.count) &&
        ALLOC(&scratch, bids, network->cells.count));
    for (int d = 0; d < problem->demands.count; d++) {
        RouteLegs *own = &all[d];
        *own = (RouteLegs){&problem->demands.at[d].route, network->cells.first[d],
                           network->cells.last[d]};
        if (included[d])
            distance[d] = INFINITY;
        if (!included[d] || own->first > own->last)
            continue;
        for (Direction direction = FORWARD; direction <= BACKWARD; direction++) {
            TRY(ALLOC(&scratch, own->legs[direction],
                      (size_t)(own->last - own->first + 1) * own->route->count));
            sweep_route(network, prices, own, direction);
        }
        Leg cheapest = *leg_at(own, BACKWARD, own->first, 0);
        distance[d] = cheapest.cost;
        if (!found || isinf(cheapest.cost))
            continue;
        TRY(add_path(pool, own, d, 0, cheapest.cell, found));
        bid_for_cells(network, own, d, worth ? worth[d] : cheapest.cost, bids);
    }
    for (int cell = 0; cell < network->cells.count; cell++)
        if (bids[cell].price > 0)
            TRY(add_path(pool, &all[bids[cell].demand], bids[cell].demand, bids[cell].hop, cell,
                         found));
    return true;
}
