#include "solve/columns/flow_to_schedule.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"
#include "solve/schedule/buffers.h"
#include "solve/schedule/decomposition.h"

static bool is_sliver(const Flow *flow, const FlowColumn *column, double sliver) {
    double cost = 0;
    for (int i = 0; i < column->count; i++)
        cost += arc_cost(flow->network, column_arcs(flow, column)[i]);
    return column->amount < sliver * flow->served &&
           column->amount * commodity_size(flow, column->commodity) * cost < sliver;
}

static bool add_whole_pieces(Pool *pool, const Flow *flow, Schedule *schedule) {
    Ints route = {0};
    for (int p = 0; p < flow->pieces.count; p++) {
        const RoutedPiece *piece = &flow->pieces.at[p];
        route.count = 0;
        TRY(PUSH(pool, route, piece_hops(flow, p)->from));
        for (int h = 0; h < piece->hop_count; h++)
            TRY(PUSH(pool, route, piece_hops(flow, p)[h].to));
        TRY(schedule_add_piece(schedule, piece->demand, piece->bits, route.at, piece->hop_count));
    }
    return true;
}

/* A hop's bits are only in proportion. */
static CarriedPath path_of(const Flow *flow, const FlowColumn *column, double total_amount) {
    int index = commodity_hop_index(flow, column->commodity);
    CarriedPath path = {column->commodity, -1, -1, column_arcs(flow, column), column->count,
                        column->amount};
    if (index < 0) {
        path.bits = column->amount / total_amount * commodity_size(flow, column->commodity) *
                    flow->network->unit_bits / flow->scale;
        return path;
    }
    path.piece = index / flow->hop_room;
    path.hop = index % flow->hop_room;
    path.demand = flow->pieces.at[path.piece].demand;
    return path;
}

static bool is_used(const Flow *flow, const FlowColumn *column, double sliver) {
    return column->commodity != DROPPED && column->amount > 0 && !is_sliver(flow, column, sliver);
}

bool flow_to_schedule(const Flow *flow, double buffer_share, double sliver, Schedule *schedule) {
    SCRATCH(scratch, schedule->pool->error);
    Decomposition paths = {flow_problem(flow), &flow->network->cells,
                           .buffer_share = buffer_share / flow->buffer_scale, .sliver = sliver};
    const FlowColumn *first = flow->columns.at, *end = first + flow->columns.count;
    double *total_amount; /* by commodity */
    schedule_clear(schedule);
    if (!flow_is_routed(flow))
        return true;
    TRY(ALLOC(&scratch, total_amount, flow->commodities.count));
    for (const FlowColumn *column = first; column < end; column++)
        if (is_used(flow, column, sliver))
            total_amount[column->commodity] += column->amount;
    for (const FlowColumn *column = first; column < end; column++)
        if (is_used(flow, column, sliver))
            TRY(PUSH(&scratch, paths.paths,
                     path_of(flow, column, total_amount[column->commodity])));
    TRY(add_whole_pieces(&scratch, flow, schedule) && decompose(&paths, schedule));
    if (schedule->windows.count)
        return buffers_repair(flow_problem(flow), schedule, flow->buffer_scale);
    schedule_clear(schedule);
    return true;
}
