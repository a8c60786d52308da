/* Rounds a flow of streams to whole pieces. */
#include "core/units.h"
#include "solve/columns/flow_to_schedule.h"
#include "solve/schedule/buffers.h"
#include "solve/schedule/cell_order.h"

static bool relays_hold(const Flow *flow, const FlowColumn *column, double bits) {
    for (int i = 1; i < column->count; i++)
        if (!can_relay(flow_problem(flow), column_arcs(flow, column)[i].from, bits))
            return false;
    return true;
}

/* The demand's column with the most of its amount left, or -1. */
static int fullest_column(const Flow *flow, const double *amount_left, int demand, double bits) {
    int best = -1;
    for (int c = 0; c < flow->columns.count; c++) {
        const FlowColumn *column = &flow->columns.at[c];
        if (column->commodity == demand && (best < 0 || amount_left[c] > amount_left[best]) &&
            relays_hold(flow, column, bits * flow->buffer_scale))
            best = c;
    }
    return best;
}

static bool add_piece(Pool *pool, const Flow *flow, const FlowColumn *column, double bits,
                      Schedule *schedule, Allotments *allotments) {
    const Arc *arcs = column_arcs(flow, column);
    const Demand *demand = &flow_problem(flow)->demands.at[column->commodity];
    Ints route = {0};
    TRY(PUSH(pool, route, arcs[0].from));
    for (int h = 0; h < column->count; h++)
        TRY(PUSH(pool, route, arcs[h].to) &&
            PUSH(pool, *allotments,
                 (Allotment){schedule->pieces.count, h, arcs[h].cell,
                             hop_bits(demand, arcs[h].from, arcs[h].to, bits)}));
    return schedule_add_piece(schedule, column->commodity, bits, route.at, column->count);
}

bool flow_round_to_schedule(const Flow *flow, Schedule *schedule) {
    const Problem *problem = flow_problem(flow);
    SCRATCH(scratch, problem->error);
    Allotments allotments = {0};
    double *amount_left;
    schedule_clear(schedule);
    TRY(ALLOC(&scratch, amount_left, flow->columns.count));
    for (int c = 0; c < flow->columns.count; c++)
        amount_left[c] = flow->columns.at[c].amount;
    for (int d = 0; d < problem->demands.count; d++) {
        int pieces = imax(1, problem->demands.at[d].split);
        double bits = problem->demands.at[d].bits / pieces;
        for (int p = 0; p < pieces; p++) {
            int c = fullest_column(flow, amount_left, d, bits);
            if (c < 0)
                return true;
            amount_left[c] -= flow->served / pieces;
            TRY(add_piece(&scratch, flow, &flow->columns.at[c], bits, schedule, &allotments));
        }
    }
    return allotments_to_windows(allotments, NULL, schedule) &&
           buffers_repair(problem, schedule, flow->buffer_scale);
}
