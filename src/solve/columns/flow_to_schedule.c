#include "solve/columns/flow_to_schedule.h"

#include <string.h>

#include "core/units.h"
#include "solve/schedule/buffers.h"
#include "solve/schedule/cell_order.h"

#define SLIVER 1e-3 /* of both a cell and the demand */
#define MOST_PARCELS 50000

typedef struct Chosen {
    const Shares *shares;
    const Column *column;
} Chosen;

typedef struct Assembly {
    Pool *pool;
    const Shares *shares;
    Schedule *schedule;
    double buffer_share;
    Lots lots;
    double *total; /* by demand: the amounts that are kept */
} Assembly;

static const Step *steps_of(const Chosen *chosen) {
    return &chosen->shares->steps.at[chosen->column->first];
}

static int compare_routes(const Chosen *a, const Chosen *b) {
    if (a->column->demand != b->column->demand)
        return ORDER(a->column->demand, b->column->demand);
    if (a->column->count != b->column->count)
        return ORDER(a->column->count, b->column->count);
    for (int i = 0; i < a->column->count; i++)
        if (steps_of(a)[i].to != steps_of(b)[i].to)
            return ORDER(steps_of(a)[i].to, steps_of(b)[i].to);
    return 0;
}

static int compare_chosen(const void *left, const void *right) {
    const Chosen *a = left, *b = right;
    int order = compare_routes(a, b);
    return order ? order : ORDER(a->column, b->column);
}

static bool is_sliver(const Shares *shares, const Column *column) {
    const Step *steps = &shares->steps.at[column->first];
    double airtime = 0;
    for (int i = 0; i < column->count; i++)
        airtime += grid_cost(shares->grid, steps[i].from, steps[i].to, steps[i].cell);
    return column->amount < SLIVER * shares->served &&
           column->amount * demand_size(shares, column->demand) * airtime < SLIVER;
}

static double column_bits(const Assembly *assembly, const Column *column) {
    const Shares *shares = assembly->shares;
    return column->amount / assembly->total[column->demand] * demand_size(shares, column->demand) *
           shares->grid->unit_bits / shares->scale;
}

/* Cuts the next piece off the front of each hop's queue: as much as every hop has received by the
 * cell in which the next one starts to pass it on. First in, first out never breaks causality. */
static double next_piece_bits(const Lot *queues, const int *front, int length, int hops,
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

static bool take_lots(Assembly *assembly, Lot *queue, int *front, int length, double bits,
                      double dust_bits, bool kept) {
    while (*front < length && bits > dust_bits) {
        Lot lot = queue[*front];
        lot.parcel = assembly->schedule->parcels.count - 1;
        lot.bits = lesser(bits, lot.bits);
        bits -= lot.bits;
        queue[*front].bits -= lot.bits;
        *front += queue[*front].bits <= dust_bits;
        TRY(!kept || PUSH(assembly->pool, assembly->lots, lot));
    }
    return true;
}

/* Makes pieces of the `length` columns of one stream that share a route. */
static bool add_stream_route(Assembly *assembly, const Chosen *chosen, int length) {
    SCRATCH(scratch, assembly->pool->error);
    const Grid *grid = assembly->shares->grid;
    int hops = chosen->column->count, job = chosen->column->demand, *front, *route;
    Lot *queues;
    TRY(ALLOC(&scratch, queues, hops * length) && ALLOC(&scratch, front, hops) &&
        ALLOC(&scratch, route, hops + 1));
    double most_bits = INFINITY, mean_bits = 0;
    route[0] = grid->problem->jobs.at[job].from;
    for (int h = 0; h < hops; h++) {
        route[h + 1] = grid->members->at[steps_of(chosen)[h].to];
        if (h)
            most_bits =
                lesser(most_bits, grid->problem->scenario->sites.at[route[h]].buffer_bits *
                                      assembly->buffer_share / assembly->shares->buffer_scale);
        for (int i = 0; i < length; i++)
            queues[h * length + i] = (Lot){0, h, steps_of(&chosen[i])[h].cell,
                                           column_bits(assembly, chosen[i].column), 0};
        sort_items(&queues[h * length], length, sizeof(Lot), compare_lots_by_hop);
    }
    for (int i = 0; i < length; i++)
        mean_bits += queues[i].bits / length;
    most_bits *= 1 - 2 * SLIVER; /* dropped slivers make the other pieces a little larger */
    for (bool more = true; more && assembly->schedule->parcels.count < MOST_PARCELS;) {
        double bits = next_piece_bits(queues, front, length, hops, most_bits),
               dust_bits = 1e-9 * lesser(mean_bits, most_bits);
        bool kept = bits > SLIVER * lesser(mean_bits, most_bits);
        for (int h = 1; h < hops; h++)
            kept &=
                queues[(h - 1) * length + front[h - 1]].cell <= queues[h * length + front[h]].cell;
        TRY(!kept || schedule_add_parcel(assembly->schedule, job, bits, route, hops));
        for (int h = 0; h < hops; h++) {
            int before = front[h];
            TRY(take_lots(assembly, &queues[h * length], &front[h], length, bits, dust_bits, kept));
            front[h] += front[h] == before && queues[h * length + before].bits <= dust_bits;
            more &= front[h] < length;
        }
    }
    return true;
}

static bool add_wholes(Assembly *assembly) {
    const Shares *shares = assembly->shares;
    for (const Whole *whole = shares->wholes.at; whole < shares->wholes.at + shares->wholes.count;
         whole++) {
        int route[MOST_LEGS + 1] = {shares->grid->problem->jobs.at[whole->job].from};
        for (int l = 0; l < whole->way.count; l++)
            route[l + 1] = shares->grid->members->at[whole->way.legs[l].to];
        TRY(schedule_add_parcel(assembly->schedule, whole->job, whole->bits, route,
                                whole->way.count));
    }
    return true;
}

/* Makes each stream's pieces add up to its size again, and each hop's lots to its piece. */
static bool restore_sizes(Assembly *assembly) {
    const Problem *problem = assembly->shares->grid->problem;
    Schedule *schedule = assembly->schedule;
    double *job_bits, *hop_total;
    TRY(ALLOC(assembly->pool, job_bits, problem->jobs.count) &&
        ALLOC(assembly->pool, hop_total, schedule->stops.count));
    for (int p = 0; p < schedule->parcels.count; p++)
        job_bits[schedule->parcels.at[p].job] += schedule->parcels.at[p].bits;
    for (int p = assembly->shares->wholes.count; p < schedule->parcels.count; p++) {
        Parcel *parcel = &schedule->parcels.at[p];
        parcel->bits = parcel->bits / job_bits[parcel->job] * problem->jobs.at[parcel->job].bits;
    }
    for (int pass = 0; pass < 2; pass++) {
        for (Lot *lot = assembly->lots.at; lot < assembly->lots.at + assembly->lots.count; lot++) {
            const Parcel *parcel = &schedule->parcels.at[lot->parcel];
            int stop = parcel->first + lot->hop;
            if (pass == 0)
                hop_total[stop] += lot->bits;
            else
                lot->bits *= hop_bits(&problem->jobs.at[parcel->job], schedule->stops.at[stop],
                                      schedule->stops.at[stop + 1], parcel->bits) /
                             hop_total[stop];
        }
    }
    for (int j = 0; j < problem->jobs.count; j++)
        if (job_bits[j] == 0)
            assembly->lots.count = 0;
    return true;
}

bool assemble(const Shares *shares, double buffer_share, Schedule *schedule) {
    SCRATCH(scratch, schedule->pool->error);
    Assembly assembly = {&scratch, shares, schedule, buffer_share};
    VEC(Chosen) chosen = {0};
    schedule_clear(schedule);
    TRY(ALLOC(&scratch, assembly.total, shares->demands.count));
    for (const Column *column = shares->columns.at;
         column < shares->columns.at + shares->columns.count; column++) {
        if (column->demand < 0 || column->amount <= 0 || is_sliver(shares, column))
            continue;
        assembly.total[column->demand] += column->amount;
        TRY(PUSH(&scratch, chosen, (Chosen){shares, column}));
    }
    for (int d = 0; d < shares->demands.count; d++)
        if (demand_is_live(shares, d) && assembly.total[d] == 0)
            return true;
    SORT(chosen, compare_chosen);
    TRY(add_wholes(&assembly));
    for (int first = 0, end; first < chosen.count; first = end) {
        for (end = first;
             end < chosen.count && compare_routes(&chosen.at[first], &chosen.at[end]) == 0;)
            end++;
        int leg = chosen.at[first].column->demand - leg_demand(shares, 0, 0);
        TRY(leg >= 0 || add_stream_route(&assembly, &chosen.at[first], end - first));
        for (int i = first; leg >= 0 && i < end; i++)
            TRY(PUSH(&scratch, assembly.lots,
                     (Lot){leg / MOST_LEGS, leg % MOST_LEGS, steps_of(&chosen.at[i])->cell,
                           chosen.at[i].column->amount, 0}));
    }
    return restore_sizes(&assembly) && lots_schedule(assembly.lots, schedule) &&
           buffers_repair(shares->grid->problem, schedule, shares->buffer_scale);
}
