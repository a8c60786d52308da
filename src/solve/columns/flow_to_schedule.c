#include "solve/columns/flow_to_schedule.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"
#include "solve/schedule/buffers.h"
#include "solve/schedule/cell_order.h"

enum { MOST_STREAM_PIECES = 200000 };

/* A column that carries data. */
typedef struct Used {
    const FlowColumn *column;
    const Arc *arcs;
} Used;

typedef struct Assembly {
    Pool *pool;
    const Flow *flow;
    Schedule *schedule;
    double buffer_share, sliver;
    Allotments allotments;
    double *total_amount; /* by commodity, of the columns that are used */
} Assembly;

static int compare_routes(const Used *a, const Used *b) {
    if (a->column->commodity != b->column->commodity)
        return ORDER(a->column->commodity, b->column->commodity);
    if (a->column->count != b->column->count)
        return ORDER(a->column->count, b->column->count);
    for (int i = 0; i < a->column->count; i++)
        if (a->arcs[i].to != b->arcs[i].to)
            return ORDER(a->arcs[i].to, b->arcs[i].to);
    return ORDER(a->arcs[0].from, b->arcs[0].from);
}

static int compare_used(const void *left, const void *right) {
    const Used *a = left, *b = right;
    int order = compare_routes(a, b);
    return order ? order : ORDER(a->column, b->column);
}

static bool is_sliver(const Flow *flow, const FlowColumn *column, double sliver) {
    double cost = 0;
    for (int i = 0; i < column->count; i++)
        cost += arc_cost(flow->network, column_arcs(flow, column)[i]);
    return column->amount < sliver * flow->served &&
           column->amount * commodity_size(flow, column->commodity) * cost < sliver;
}

static double column_bits(const Assembly *assembly, const FlowColumn *column) {
    const Flow *flow = assembly->flow;
    return column->amount / assembly->total_amount[column->commodity] *
           commodity_size(flow, column->commodity) * flow->network->unit_bits / flow->scale;
}

/* What one hop of a stream's route has yet to move, in order of time. */
typedef struct Queue {
    Allotment *front, *end;
} Queue;

/* The next piece off the front of each hop's queue: as much as every hop has received by the cell
 * in which the next one starts to pass it on. First in, first out never breaks causality. */
static double next_piece_bits(const Queue *queues, int hops, double most_bits) {
    for (int h = 0; h < hops; h++) {
        int last_cell = h + 1 < hops ? queues[h + 1].front->cell : INT32_MAX;
        double bits = queues[h].front->bits;
        for (const Allotment *next = queues[h].front + 1;
             next < queues[h].end && bits < most_bits && next->cell <= last_cell; next++)
            bits += next->bits;
        most_bits = lesser(most_bits, bits);
    }
    return most_bits;
}

/* Takes `bits` off a queue, and gives them to `piece` unless that is -1. */
static bool take_bits(Assembly *assembly, Queue *queue, double bits, double dust_bits, int piece) {
    do {
        Allotment taken = *queue->front;
        taken.piece = piece;
        taken.bits = lesser(bits, taken.bits);
        bits -= taken.bits;
        queue->front->bits -= taken.bits;
        if (queue->front->bits <= dust_bits)
            queue->front++;
        if (piece >= 0)
            TRY(PUSH(assembly->pool, assembly->allotments, taken));
    } while (queue->front < queue->end && bits > dust_bits);
    return true;
}

/* Slivers, and what rounding has put out of order, are left out. */
static bool cut_pieces(Assembly *assembly, int demand, const int *route, Queue *queues, int hops,
                       double most_bits, double usual_bits) {
    Schedule *schedule = assembly->schedule;
    for (bool more = true; more && schedule->pieces.count < MOST_STREAM_PIECES;) {
        double bits = next_piece_bits(queues, hops, most_bits);
        bool kept = bits > assembly->sliver * usual_bits;
        for (int h = 1; h < hops; h++)
            kept &= queues[h - 1].front->cell <= queues[h].front->cell;
        int piece = kept ? schedule->pieces.count : -1;
        if (kept)
            TRY(schedule_add_piece(schedule, demand, bits, route, hops));
        for (int h = 0; h < hops; h++) {
            TRY(take_bits(assembly, &queues[h], bits, FLOW_DUST * usual_bits, piece));
            more &= queues[h].front < queues[h].end;
        }
    }
    return true;
}

/* Makes pieces of the `count` columns of one stream that share a route. */
static bool add_stream_route(Assembly *assembly, const Used *used, int count) {
    SCRATCH(scratch, assembly->pool->error);
    const Flow *flow = assembly->flow;
    int hops = used->column->count, *route;
    Allotment *allotments;
    Queue *queues;
    TRY(ALLOC(&scratch, allotments, hops * count) && ALLOC(&scratch, queues, hops) &&
        ALLOC(&scratch, route, hops + 1));
    double least_buffer_bits = INFINITY, mean_bits = 0;
    route[0] = used->arcs[0].from;
    for (int h = 0; h < hops; h++) {
        route[h + 1] = used->arcs[h].to;
        if (h > 0)
            least_buffer_bits =
                lesser(least_buffer_bits, buffer_bits(flow_problem(flow), route[h]));
        queues[h] = (Queue){&allotments[h * count], &allotments[(h + 1) * count]};
        for (int i = 0; i < count; i++)
            queues[h].front[i] =
                (Allotment){0, h, used[i].arcs[h].cell, column_bits(assembly, used[i].column)};
        sort_items(queues[h].front, count, sizeof(Allotment), compare_allotments_by_hop);
    }
    for (int i = 0; i < count; i++)
        mean_bits += allotments[i].bits / count;
    /* Dropped slivers make the other pieces a little larger. */
    double most_bits =
        least_buffer_bits * assembly->buffer_share / flow->buffer_scale * (1 - 2 * SLIVER);
    return cut_pieces(assembly, used->column->commodity, route, queues, hops, most_bits,
                      lesser(mean_bits, most_bits));
}

static bool add_whole_pieces(Assembly *assembly) {
    const Flow *flow = assembly->flow;
    Ints route = {0};
    for (int p = 0; p < flow->pieces.count; p++) {
        const RoutedPiece *piece = &flow->pieces.at[p];
        route.count = 0;
        TRY(PUSH(assembly->pool, route, piece_hops(flow, p)->from));
        for (int h = 0; h < piece->hop_count; h++)
            TRY(PUSH(assembly->pool, route, piece_hops(flow, p)[h].to));
        TRY(schedule_add_piece(assembly->schedule, piece->demand, piece->bits, route.at,
                               piece->hop_count));
    }
    return true;
}

/* `used` are the columns of one commodity that share a route. */
static bool add_columns(Assembly *assembly, const Used *used, int count) {
    int index = commodity_hop_index(assembly->flow, used->column->commodity);
    int room = assembly->flow->hop_room;
    if (index < 0)
        return add_stream_route(assembly, used, count);
    for (int i = 0; i < count; i++)
        TRY(PUSH(
            assembly->pool, assembly->allotments,
            (Allotment){index / room, index % room, used[i].arcs->cell, used[i].column->amount}));
    return true;
}

/* Makes each stream's pieces add up to its size again. `complete` is false if one has none. */
static bool restore_stream_sizes(Assembly *assembly, bool *complete) {
    const Problem *problem = flow_problem(assembly->flow);
    Schedule *schedule = assembly->schedule;
    double *total_bits;
    TRY(ALLOC(assembly->pool, total_bits, problem->demands.count));
    for (int p = 0; p < schedule->pieces.count; p++)
        total_bits[schedule->pieces.at[p].demand] += schedule->pieces.at[p].bits;
    for (int p = assembly->flow->pieces.count; p < schedule->pieces.count; p++) {
        ScheduledPiece *piece = &schedule->pieces.at[p];
        piece->bits =
            piece->bits / total_bits[piece->demand] * problem->demands.at[piece->demand].bits;
    }
    *complete = true;
    for (int d = 0; d < problem->demands.count; d++)
        *complete &= total_bits[d] > 0;
    return true;
}

/* Makes each hop's allotments add up to what it has to carry. */
static bool restore_hop_sizes(Assembly *assembly) {
    const Problem *problem = flow_problem(assembly->flow);
    const Schedule *schedule = assembly->schedule;
    Allotment *allotments = assembly->allotments.at;
    double *total; /* by stop */
    TRY(ALLOC(assembly->pool, total, schedule->stops.count));
    for (int a = 0; a < assembly->allotments.count; a++)
        total[schedule->pieces.at[allotments[a].piece].first + allotments[a].hop] +=
            allotments[a].bits;
    for (int a = 0; a < assembly->allotments.count; a++) {
        const ScheduledPiece *piece = &schedule->pieces.at[allotments[a].piece];
        int stop = piece->first + allotments[a].hop;
        allotments[a].bits *=
            hop_bits(&problem->demands.at[piece->demand], schedule->stops.at[stop],
                     schedule->stops.at[stop + 1], piece->bits) /
            total[stop];
    }
    return true;
}

bool flow_to_schedule(const Flow *flow, double buffer_share, double sliver, Schedule *schedule) {
    SCRATCH(scratch, schedule->pool->error);
    Assembly assembly = {&scratch, flow, schedule, buffer_share, sliver};
    VEC(Used) used = {0};
    schedule_clear(schedule);
    if (!flow_is_routed(flow))
        return true;
    TRY(ALLOC(&scratch, assembly.total_amount, flow->commodities.count));
    for (int c = 0; c < flow->columns.count; c++) {
        const FlowColumn *column = &flow->columns.at[c];
        if (column->commodity == DROPPED || column->amount <= 0 || is_sliver(flow, column, sliver))
            continue;
        assembly.total_amount[column->commodity] += column->amount;
        TRY(PUSH(&scratch, used, (Used){column, column_arcs(flow, column)}));
    }
    for (int c = 0; c < flow->commodities.count; c++)
        if (commodity_is_live(flow, c) && assembly.total_amount[c] == 0)
            return true;
    SORT(used, compare_used);
    TRY(add_whole_pieces(&assembly));
    for (int first = 0, end = 0; first < used.count; first = end) {
        while (end < used.count && compare_routes(&used.at[first], &used.at[end]) == 0)
            end++;
        TRY(add_columns(&assembly, &used.at[first], end - first));
    }
    bool complete;
    TRY(restore_stream_sizes(&assembly, &complete));
    if (!complete)
        return true;
    return restore_hop_sizes(&assembly) && allotments_to_windows(assembly.allotments, schedule) &&
           buffers_repair(flow_problem(flow), schedule, flow->buffer_scale);
}
