#include "solve/columns/hop_boundaries.h"

#include "core/units.h"
#include "solve/columns/holding.h"
#include "solve/problem/tolerances.h"

#define HIGHEST_BID 2.0 /* over the price; an idle cell would otherwise outweigh all others */

static bool trim_to_use(Flow *flow) {
    SCRATCH(scratch, flow->pool->error);
    bool *seen;
    TRY(ALLOC(&scratch, seen, flow->hops.count));
    for (int c = 0; c < flow->columns.count; c++) {
        const FlowColumn *column = &flow->columns.at[c];
        int index = commodity_hop_index(flow, column->commodity);
        if (column->amount <= 0 || index < 0)
            continue;
        RoutedHop *hop = &flow->hops.at[index];
        int cell = column_arcs(flow, column)->cell;
        hop->first = seen[index] ? imin(hop->first, cell) : cell;
        hop->last = seen[index] ? imax(hop->last, cell) : cell;
        seen[index] = true;
    }
    return true;
}

/* What a hop could pay for a cell, over its price, to the eighth power so that the best cells
 * decide. */
static double cell_worth(const Flow *flow, int commodity, int cell) {
    const RoutedHop *hop = commodity_hop(flow, commodity);
    double bid = flow->commodities.at[commodity].dual /
                 arc_cost(flow->network, (Arc){hop->from, hop->to, cell});
    double ratio = lesser(bid / (flow->prices.at[cell] + LEAST_PRICE), HIGHEST_BID);
    return square(square(square(ratio)));
}

/* The best cell for a hop to meet the next in. */
static int meeting_cell(const Flow *flow, int commodity) {
    int first = commodity_hop(flow, commodity)->last, best = first;
    double gain = 0, best_gain = 0;
    for (int cell = first + 1; cell <= commodity_hop(flow, commodity + 1)->first; cell++) {
        gain += cell_worth(flow, commodity, cell) - cell_worth(flow, commodity + 1, cell - 1);
        if (gain > best_gain) {
            best_gain = gain;
            best = cell;
        }
    }
    return best;
}

/* Books room for a piece in one cell, if there is some. */
static bool take_room(const Flow *flow, int piece, int node, int cell, double *held_bits) {
    if (!has_room(flow, piece, node, cell, held_bits))
        return false;
    if (held_bits)
        held_bits[cell_node(flow->network, cell, node)] +=
            flow->pieces.at[piece].bits * flow->buffer_scale;
    return true;
}

static void stretch_hops(Flow *flow, int piece, double *held_bits) {
    const Cells *cells = &flow->network->cells;
    int demand = flow->pieces.at[piece].demand, count = flow->pieces.at[piece].hop_count;
    int first = cells->first[demand];
    for (int h = 0; h < count; h++) {
        RoutedHop *hop = &flow->hops.at[piece * flow->hop_room + h];
        bool to_sink = h + 1 == count, from_origin = hop->from == piece_demand(flow, piece)->origin;
        int last =
            to_sink ? cells->last[demand] : meeting_cell(flow, hop_commodity(flow, piece, h));
        while (hop->first > first &&
               (to_sink || take_room(flow, piece, hop->to, hop->first - 1, held_bits)))
            hop->first--;
        while (hop->last < last &&
               (from_origin || take_room(flow, piece, hop->from, hop->last, held_bits)))
            hop->last++;
        first = hop->last;
    }
}

bool slide_hop_boundaries(Flow *flow, double *held_bits) {
    if (!flow->pieces.count)
        return true;
    TRY(trim_to_use(flow));
    count_held_bits(flow, -1, held_bits);
    for (int p = 0; p < flow->pieces.count; p++)
        stretch_hops(flow, p, held_bits);
    return true;
}
