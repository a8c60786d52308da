#include "solve/columns/holding.h"

#include <string.h>

#include "core/units.h"
#include "solve/problem/tolerances.h"

#define SPELL_OVER 0.8 /* of its peak */

/* Data at its own origin fills no buffer. */
static int first_holding_hop(const Flow *flow, int piece, const RoutedHop *hops, int count) {
    return count > 0 && hops[0].from != piece_demand(flow, piece)->origin ? 0 : 1;
}

/* A piece takes its room from the first cell of the hop that brings it. */
static int holding_start(const RoutedHop *hops, int hop) {
    return hop > 0 ? hops[hop - 1].first : 0;
}

void count_held_bits(const Flow *flow, int except, double *held_bits) {
    const Network *network = flow->network;
    if (!held_bits)
        return;
    memset(held_bits, 0, sizeof(double) * cell_node(network, network->cells.count, 0));
    for (int p = 0; p < flow->pieces.count; p++) {
        const RoutedHop *hops = piece_hops(flow, p);
        int count = p == except ? 0 : flow->pieces.at[p].hop_count;
        for (int h = first_holding_hop(flow, p, hops, count); h < count; h++)
            for (int cell = holding_start(hops, h); cell < hops[h].last; cell++)
                held_bits[cell_node(network, cell, hops[h].from)] +=
                    flow->pieces.at[p].bits * flow->buffer_scale;
    }
}

bool has_room(const Flow *flow, int piece, int node, int cell, const double *held_bits) {
    if (!held_bits)
        return true;
    double bits = held_bits[cell_node(flow->network, cell, node)] +
                  flow->pieces.at[piece].bits * flow->buffer_scale;
    return bits <= buffer_bits(flow_problem(flow), node) * (1 + BUFFER_FIT);
}

bool route_has_room(const Flow *flow, int piece, const Route *route, const double *held_bits) {
    if (!held_bits)
        return true;
    for (int h = first_holding_hop(flow, piece, route->at, route->count); h < route->count; h++)
        for (int cell = holding_start(route->at, h); cell < route->at[h].last; cell++)
            if (!has_room(flow, piece, route->at[h].from, cell, held_bits))
                return false;
    return true;
}

int path_stays(const Arc *arcs, int count, const BufferRow *row) {
    int stays = 0;
    for (int i = 1; i < count; i++)
        stays +=
            arcs[i].from == row->node && arcs[i - 1].cell <= row->cell && row->cell < arcs[i].cell;
    return stays;
}

double column_buffer_share(const Flow *flow, const FlowColumn *column, int node) {
    return commodity_size(flow, column->commodity) * flow->network->unit_bits /
           buffer_bits(flow_problem(flow), node);
}

/* `change` is the share of the buffer that streams take or free in each cell. */
static bool add_rows_of_node(Flow *flow, int node, const double *change, const double *held_bits,
                             int *added) {
    const Network *network = flow->network;
    double streamed = 0, peak = 0, room_bits = buffer_bits(network->problem, node);
    int peak_cell = -1;
    for (int cell = 0; cell < network->cells.count; cell++) {
        size_t at = cell_node(network, cell, node);
        streamed += change[at];
        double excess = streamed - greater(0, 1 - held_bits[at] / room_bits);
        bool spell_over = excess < SPELL_OVER * peak || cell + 1 == network->cells.count;
        if (excess > greater(peak, BUFFER_ROW_TOLERANCE)) {
            peak = excess;
            peak_cell = cell;
        } else if (peak_cell >= 0 && spell_over) {
            TRY(PUSH(flow->pool, flow->buffer_rows, (BufferRow){node, peak_cell, 0, true}));
            ++*added;
            peak_cell = -1;
            peak = 0;
        }
    }
    return true;
}

bool add_buffer_rows(Flow *flow, const double *held_bits, int *added) {
    SCRATCH(scratch, flow->pool->error);
    const Network *network = flow->network;
    double *change;
    TRY(ALLOC(&scratch, change, cell_node(network, network->cells.count, 0)));
    for (int c = 0; c < flow->columns.count; c++) {
        const FlowColumn *column = &flow->columns.at[c];
        const Arc *arcs = column_arcs(flow, column);
        for (int i = 1; column->amount > 0 && i < column->count; i++) {
            double share = column->amount * column_buffer_share(flow, column, arcs[i].from);
            change[cell_node(network, arcs[i - 1].cell, arcs[i].from)] += share;
            change[cell_node(network, arcs[i].cell, arcs[i].from)] -= share;
        }
    }
    for (int node = 0; node < network->node_count; node++)
        if (network->relays[node] && isfinite(buffer_bits(network->problem, node)))
            TRY(add_rows_of_node(flow, node, change, held_bits, added));
    return true;
}
