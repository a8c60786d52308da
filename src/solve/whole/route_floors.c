#include "solve/whole/route_floors.h"

#include "core/vmath.h"
#include "solve/problem/tolerances.h"

bool route_floors_start(Pool *pool, int cells, int most_members, RouteFloors *floors) {
    int width = corridor_width(most_members);
    size_t size = (size_t)cells * width;
    return ALLOC(pool, floors->onward, size) && ALLOC(pool, floors->by_hop, size * most_members) &&
           ALLOC(pool, floors->has_hops, most_members) && ALLOC(pool, floors->barrier, width) &&
           ALLOC(pool, floors->relaxed, width);
}

/* Bellman and Ford's method inside one cell, a row of senders at a time. */
VECTORISED static void close_cell(RouteFloors *floors, const RouteRole *roles, int cell) {
    const CorridorCosts *costs = floors->costs;
    int members = costs->nodes->count, width = costs->width;
    float *restrict onward = &floors->onward[(size_t)cell * width];
    const float *restrict barrier = floors->barrier;
    float price = (float)greater(floors->prices[cell], LEAST_PRICE);
    for (int m = 0; m < members; m++)
        floors->relaxed[m] = roles[m] == ROLE_SOURCE ? -INFINITY : INFINITY;
    for (bool changed = true; changed;) {
        changed = false;
        for (int m = 0; m < members; m++) {
            float here = onward[m];
            if (!(here < floors->relaxed[m]))
                continue;
            floors->relaxed[m] = here;
            changed = true;
            const float *restrict row = &costs->inward[corridor_row(costs, cell, m)];
            for (int sender = 0; sender < width; sender++) {
                float offer = here + price * row[sender] + barrier[sender];
                onward[sender] = offer < onward[sender] ? offer : onward[sender];
            }
        }
    }
}

void route_floors_find(RouteFloors *floors, const CorridorCosts *costs, const RouteRole *roles,
                       const double *prices, int first, int last) {
    size_t width = costs->width;
    floors->costs = costs;
    floors->prices = prices;
    floors->first = first;
    floors->last = last;
    for (int m = 0; m < costs->width; m++) {
        RouteRole role = m < costs->nodes->count ? roles[m] : ROLE_NONE;
        floors->barrier[m] = role == ROLE_NONE ? INFINITY : 0;
        floors->onward[last * width + m] = role == ROLE_SINK ? 0 : INFINITY;
    }
    memset(floors->has_hops, 0, sizeof(bool) * costs->nodes->count);
    for (int cell = last; cell >= first; cell--) {
        if (cell < last)
            memcpy(&floors->onward[cell * width], &floors->onward[(cell + 1) * width],
                   sizeof(float) * width);
        close_cell(floors, roles, cell);
    }
}

static float *hop_row(const RouteFloors *floors, int cell, int sender) {
    const CorridorCosts *costs = floors->costs;
    return &floors->by_hop[((size_t)sender * costs->network->cells.count + cell) * costs->width];
}

VECTORISED static void find_hop_floors(const RouteFloors *floors, int sender) {
    const CorridorCosts *costs = floors->costs;
    int width = costs->width;
    for (int cell = floors->last; cell >= floors->first; cell--) {
        float *restrict by_hop = hop_row(floors, cell, sender), price = (float)floors->prices[cell];
        const float *row = &costs->outward[corridor_row(costs, cell, sender)];
        const float *onward = &floors->onward[(size_t)cell * width];
        for (int to = 0; to < width; to++)
            by_hop[to] = price * row[to] + onward[to];
        if (cell == floors->last)
            continue;
        const float *later = hop_row(floors, cell + 1, sender);
        for (int to = 0; to < width; to++)
            by_hop[to] = later[to] < by_hop[to] ? later[to] : by_hop[to];
    }
}

const float *floors_by_hop(RouteFloors *floors, int cell, int sender) {
    if (!floors->has_hops[sender])
        find_hop_floors(floors, sender);
    floors->has_hops[sender] = true;
    return hop_row(floors, cell, sender);
}
