#include "solve/columns/hop_boundaries.h"

#include <string.h>

#include "core/units.h"

bool has_room(const Flow *flow, int whole, int member, int cell, const double *held_bits) {
    const Network *network = flow->network;
    double buffer_bits =
        network->problem->scenario->sites.at[network->members->at[member]].buffer_bits;
    return !held_bits || held_bits[cell * network->width + member] +
                                 flow->pieces.at[whole].bits * flow->buffer_scale <=
                             buffer_bits * (1 + 1e-10);
}

bool hops_fit(const Flow *flow, int whole, const Route *route, const double *held_bits) {
    for (int l = demand_is_held(&flow->network->problem->demands.at[flow->pieces.at[whole].demand])
                     ? 0
                     : 1;
         held_bits && l < route->count; l++)
        for (int cell = l ? route->hops[l - 1].first : 0; cell < route->hops[l].last; cell++)
            TRY(has_room(flow, whole, route->hops[l].from, cell, held_bits));
    return true;
}

static bool trim_to_use(Flow *flow) {
    SCRATCH(scratch, flow->pool->error);
    bool *seen;
    TRY(ALLOC(&scratch, seen, flow->commodities.count));
    for (const Column *column = flow->columns.at; column < flow->columns.at + flow->columns.count;
         column++) {
        int index = column->commodity - hop_commodity(flow, 0, 0);
        if (column->amount <= 0 || index < 0)
            continue;
        RoutedHop *hop = &flow->pieces.at[index / MOST_HOPS].route.hops[index % MOST_HOPS];
        int cell = flow->arcs.at[column->first].cell;
        hop->first = seen[column->commodity] ? imin(hop->first, cell) : cell;
        hop->last = seen[column->commodity] ? imax(hop->last, cell) : cell;
        seen[column->commodity] = true;
    }
    return true;
}

/* What a hop could pay for a cell, over its price. It grows steeply, so the best cells decide. */
static double appetite(const Flow *flow, int commodity, int cell) {
    const RoutedHop *hop = commodity_hop(flow, commodity);
    double bid =
        flow->commodities.at[commodity].dual / arc_cost(flow->network, hop->from, hop->to, cell);
    return square(square(square(lesser(bid / (flow->prices.at[cell] + 1e-30), 2))));
}

static int meeting_cell(const Flow *flow, int commodity) {
    int first = commodity_hop(flow, commodity)->last,
        last = commodity_hop(flow, commodity + 1)->first, best = first;
    double gain = 0, best_gain = 0;
    for (int cell = first + 1; cell <= last; cell++) {
        gain += appetite(flow, commodity, cell) - appetite(flow, commodity + 1, cell - 1);
        if (gain <= best_gain)
            continue;
        best_gain = gain;
        best = cell;
    }
    return best;
}

static bool take_room(const Flow *flow, int whole, int member, int cell, double *held_bits) {
    TRY(has_room(flow, whole, member, cell, held_bits));
    if (held_bits)
        held_bits[cell * flow->network->width + member] +=
            flow->pieces.at[whole].bits * flow->buffer_scale;
    return true;
}

static void stretch_hops(Flow *flow, int w, double *held_bits) {
    RoutedPiece *whole = &flow->pieces.at[w];
    bool held = demand_is_held(&flow->network->problem->demands.at[whole->demand]);
    int first = flow->network->first_cell[whole->demand];
    for (int l = 0; l < whole->route.count; l++) {
        RoutedHop *hop = &whole->route.hops[l];
        bool final = l + 1 == whole->route.count;
        int last = final ? flow->network->last_cell[whole->demand]
                         : meeting_cell(flow, hop_commodity(flow, w, l));
        while (hop->first > first &&
               (final || take_room(flow, w, hop->to, hop->first - 1, held_bits)))
            hop->first--;
        while (hop->last < last &&
               ((l == 0 && !held) || take_room(flow, w, hop->from, hop->last, held_bits)))
            hop->last++;
        first = hop->last;
    }
}

bool hops_slide(Flow *flow, double *held_bits) {
    if (!flow->pieces.count)
        return true;
    TRY(trim_to_use(flow));
    if (held_bits)
        memset(held_bits, 0, sizeof(double) * flow->network->cells * flow->network->width);
    for (int w = 0; held_bits && w < flow->pieces.count; w++)
        flow_add_held(flow, w, 1, held_bits);
    for (int w = 0; w < flow->pieces.count; w++)
        stretch_hops(flow, w, held_bits);
    return true;
}
