#include "solve/columns/flow_to_schedule.h"

#include <string.h>

#include "core/units.h"
#include "solve/schedule/buffers.h"
#include "solve/schedule/cell_order.h"
#include "solve/tolerances.h"

#define MOST_PIECES 50000

typedef struct Chosen {
    const Flow *flow;
    const Column *column;
} Chosen;

typedef struct Assembly {
    Pool *pool;
    const Flow *flow;
    Schedule *schedule;
    double buffer_share;
    Allotments allotments;
    double *total; /* by commodity: the amounts that are kept */
} Assembly;

static const Arc *arcs_of(const Chosen *chosen) {
    return &chosen->flow->arcs.at[chosen->column->first];
}

static int compare_routes(const Chosen *a, const Chosen *b) {
    if (a->column->commodity != b->column->commodity)
        return ORDER(a->column->commodity, b->column->commodity);
    if (a->column->count != b->column->count)
        return ORDER(a->column->count, b->column->count);
    for (int i = 0; i < a->column->count; i++)
        if (arcs_of(a)[i].to != arcs_of(b)[i].to)
            return ORDER(arcs_of(a)[i].to, arcs_of(b)[i].to);
    return 0;
}

static int compare_chosen(const void *left, const void *right) {
    const Chosen *a = left, *b = right;
    int order = compare_routes(a, b);
    return order ? order : ORDER(a->column, b->column);
}

static bool is_sliver(const Flow *flow, const Column *column) {
    const Arc *arcs = &flow->arcs.at[column->first];
    double airtime = 0;
    for (int i = 0; i < column->count; i++)
        airtime += arc_cost(flow->network, arcs[i].from, arcs[i].to, arcs[i].cell);
    return column->amount < SLIVER * flow->served &&
           column->amount * commodity_size(flow, column->commodity) * airtime < SLIVER;
}

static double column_bits(const Assembly *assembly, const Column *column) {
    const Flow *flow = assembly->flow;
    return column->amount / assembly->total[column->commodity] *
           commodity_size(flow, column->commodity) * flow->network->unit_bits / flow->scale;
}

/* Cuts the next piece off the front of each hop's queue: as much as every hop has received by the
 * cell in which the next one starts to pass it on. First in, first out never breaks causality. */
static double next_piece_bits(const Allotment *queues, const int *front, int length, int hops,
                              double most_bits) {
    for (int h = 0; h < hops; h++) {
        int until = h + 1 < hops ? queues[(h + 1) * length + front[h + 1]].cell : INT32_MAX;
        double bits = 0;
        for (int i = front[h]; i < length && bits < most_bits &&
                               (i == front[h] || queues[h * length + i].cell <= until);
             i++)
            bits += queues[h * length + i].bits;
        most_bits = lesser(most_bits, bits);
    }
    return most_bits;
}

static bool take_allotments(Assembly *assembly, Allotment *queue, int *front, int length,
                            double bits, double dust_bits, bool kept) {
    while (*front < length && bits > dust_bits) {
        Allotment allotment = queue[*front];
        allotment.piece = assembly->schedule->pieces.count - 1;
        allotment.bits = lesser(bits, allotment.bits);
        bits -= allotment.bits;
        queue[*front].bits -= allotment.bits;
        *front += queue[*front].bits <= dust_bits;
        TRY(!kept || PUSH(assembly->pool, assembly->allotments, allotment));
    }
    return true;
}

/* Makes pieces of the `length` columns of one stream that share a route. */
static bool add_stream_route(Assembly *assembly, const Chosen *chosen, int length) {
    SCRATCH(scratch, assembly->pool->error);
    const Network *network = assembly->flow->network;
    int hops = chosen->column->count, demand = chosen->column->commodity, *front, *route;
    Allotment *queues;
    TRY(ALLOC(&scratch, queues, hops * length) && ALLOC(&scratch, front, hops) &&
        ALLOC(&scratch, route, hops + 1));
    double most_bits = INFINITY, mean_bits = 0;
    route[0] = network->problem->demands.at[demand].sources.at[0];
    for (int h = 0; h < hops; h++) {
        route[h + 1] = network->members->at[arcs_of(chosen)[h].to];
        if (h)
            most_bits =
                lesser(most_bits, network->problem->scenario->sites.at[route[h]].buffer_bits *
                                      assembly->buffer_share / assembly->flow->buffer_scale);
        for (int i = 0; i < length; i++)
            queues[h * length + i] = (Allotment){0, h, arcs_of(&chosen[i])[h].cell,
                                                 column_bits(assembly, chosen[i].column), 0};
        sort_items(&queues[h * length], length, sizeof(Allotment), compare_allotments_by_hop);
    }
    for (int i = 0; i < length; i++)
        mean_bits += queues[i].bits / length;
    most_bits *= 1 - 2 * SLIVER; /* dropped slivers make the other pieces a little larger */
    for (bool more = true; more && assembly->schedule->pieces.count < MOST_PIECES;) {
        double bits = next_piece_bits(queues, front, length, hops, most_bits),
               dust_bits = 1e-9 * lesser(mean_bits, most_bits);
        bool kept = bits > SLIVER * lesser(mean_bits, most_bits);
        for (int h = 1; h < hops; h++)
            kept &=
                queues[(h - 1) * length + front[h - 1]].cell <= queues[h * length + front[h]].cell;
        TRY(!kept || schedule_add_piece(assembly->schedule, demand, bits, route, hops));
        for (int h = 0; h < hops; h++) {
            int before = front[h];
            TRY(take_allotments(assembly, &queues[h * length], &front[h], length, bits, dust_bits,
                                kept));
            front[h] += front[h] == before && queues[h * length + before].bits <= dust_bits;
            more &= front[h] < length;
        }
    }
    return true;
}

static bool add_wholes(Assembly *assembly) {
    const Flow *flow = assembly->flow;
    for (const RoutedPiece *whole = flow->pieces.at; whole < flow->pieces.at + flow->pieces.count;
         whole++) {
        int route[MOST_HOPS + 1] = {
            flow->network->problem->demands.at[whole->demand].sources.at[0]};
        for (int l = 0; l < whole->route.count; l++)
            route[l + 1] = flow->network->members->at[whole->route.hops[l].to];
        TRY(schedule_add_piece(assembly->schedule, whole->demand, whole->bits, route,
                               whole->route.count));
    }
    return true;
}

/* Makes each stream's pieces add up to its size again, and each hop's allotments to its piece. */
static bool restore_sizes(Assembly *assembly) {
    const Problem *problem = assembly->flow->network->problem;
    Schedule *schedule = assembly->schedule;
    double *job_bits, *hop_total;
    TRY(ALLOC(assembly->pool, job_bits, problem->demands.count) &&
        ALLOC(assembly->pool, hop_total, schedule->stops.count));
    for (int p = 0; p < schedule->pieces.count; p++)
        job_bits[schedule->pieces.at[p].demand] += schedule->pieces.at[p].bits;
    for (int p = assembly->flow->pieces.count; p < schedule->pieces.count; p++) {
        ScheduledPiece *piece = &schedule->pieces.at[p];
        piece->bits =
            piece->bits / job_bits[piece->demand] * problem->demands.at[piece->demand].bits;
    }
    for (int pass = 0; pass < 2; pass++) {
        for (Allotment *allotment = assembly->allotments.at;
             allotment < assembly->allotments.at + assembly->allotments.count; allotment++) {
            const ScheduledPiece *piece = &schedule->pieces.at[allotment->piece];
            int stop = piece->first + allotment->hop;
            if (pass == 0)
                hop_total[stop] += allotment->bits;
            else
                allotment->bits *=
                    hop_bits(&problem->demands.at[piece->demand], schedule->stops.at[stop],
                             schedule->stops.at[stop + 1], piece->bits) /
                    hop_total[stop];
        }
    }
    for (int j = 0; j < problem->demands.count; j++)
        if (job_bits[j] == 0)
            assembly->allotments.count = 0;
    return true;
}

bool flow_to_schedule(const Flow *flow, double buffer_share, Schedule *schedule) {
    SCRATCH(scratch, schedule->pool->error);
    Assembly assembly = {&scratch, flow, schedule, buffer_share};
    VEC(Chosen) chosen = {0};
    schedule_clear(schedule);
    TRY(ALLOC(&scratch, assembly.total, flow->commodities.count));
    for (const Column *column = flow->columns.at; column < flow->columns.at + flow->columns.count;
         column++) {
        if (column->commodity < 0 || column->amount <= 0 || is_sliver(flow, column))
            continue;
        assembly.total[column->commodity] += column->amount;
        TRY(PUSH(&scratch, chosen, (Chosen){flow, column}));
    }
    for (int d = 0; d < flow->commodities.count; d++)
        if (commodity_is_live(flow, d) && assembly.total[d] == 0)
            return true;
    SORT(chosen, compare_chosen);
    TRY(add_wholes(&assembly));
    for (int first = 0, end; first < chosen.count; first = end) {
        for (end = first;
             end < chosen.count && compare_routes(&chosen.at[first], &chosen.at[end]) == 0;)
            end++;
        int hop = chosen.at[first].column->commodity - hop_commodity(flow, 0, 0);
        TRY(hop >= 0 || add_stream_route(&assembly, &chosen.at[first], end - first));
        for (int i = first; hop >= 0 && i < end; i++)
            TRY(PUSH(&scratch, assembly.allotments,
                     (Allotment){hop / MOST_HOPS, hop % MOST_HOPS, arcs_of(&chosen.at[i])->cell,
                                 chosen.at[i].column->amount, 0}));
    }
    return restore_sizes(&assembly) && allotments_to_windows(assembly.allotments, schedule) &&
           buffers_repair(flow->network->problem, schedule, flow->buffer_scale);
}
