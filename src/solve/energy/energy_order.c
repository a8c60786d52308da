#include "solve/energy/energy_order.h"

#include "core/units.h"

#define DUST 1e-5 /* of a commodity: less gets no window, and the rest makes up for it */

/* What one commodity has of one arc. */
typedef struct ArcFlow {
    int arc;
    double bits, s_per_bit;
} ArcFlow;

/* What one hop has of one cell. */
typedef struct EnergyAllotment {
    int cell, piece, hop;
    double bits, airtime_s;
} EnergyAllotment;

typedef struct CellRange {
    int first, last;
} CellRange;

typedef struct Orderer {
    Pool *pool;
    const EnergyMaster *master;
    Schedule *schedule;
    VEC(ArcFlow) flows; /* of one commodity, by arc and so by cell */
    Ints path, route;   /* the flows of one path in order, and its nodes */
    VEC(EnergyAllotment) allotments;
    VEC(CellRange) used; /* by the schedule's stop: the cells of the hop that leaves it */
} Orderer;

static const PricedArc *arc_of(const Orderer *orderer, int flow) {
    return &orderer->master->network->arcs.at[orderer->flows.at[flow].arc];
}

static bool gather_flows(Orderer *orderer, int commodity) {
    const EnergyMaster *master = orderer->master;
    orderer->flows.count = 0;
    for (int c = 0; c < master->columns.count; c++) {
        const EnergyColumn *column = &master->columns.at[c];
        if (column->commodity != commodity || column->airtime_s == 0)
            continue;
        int at = orderer->flows.count;
        while (at > 0 && orderer->flows.at[at - 1].arc >= column->arc)
            at--;
        if (at == orderer->flows.count || orderer->flows.at[at].arc != column->arc) {
            TRY(PUSH(orderer->pool, orderer->flows, (ArcFlow){0}));
            copy_items(&orderer->flows.at[at + 1], &orderer->flows.at[at],
                       orderer->flows.count - 1 - at, sizeof(ArcFlow));
            orderer->flows.at[at] = (ArcFlow){column->arc};
        }
        ArcFlow *flow = &orderer->flows.at[at];
        double airtime_s = flow->bits * flow->s_per_bit + column->airtime_s;
        flow->bits += column->airtime_s * column->setting.rate_bps;
        flow->s_per_bit = airtime_s / flow->bits;
    }
    return true;
}

/* The latest flow that is left into the sender of `next`, and comes in time; or -1. An earlier one
 * might be all that some other onward flow can use. */
static int flow_before(const Orderer *orderer, int next, double dust_bits) {
    const PricedArc *onward = arc_of(orderer, next);
    for (int f = orderer->flows.count - 1; f >= 0; f--)
        if (arc_of(orderer, f)->cell <= onward->cell && arc_of(orderer, f)->to == onward->from &&
            orderer->flows.at[f].bits > dust_bits && !ints_contain(&orderer->path, f))
            return f;
    return -1;
}

/* Follows a flow back to a source. At a dead end, the flow there goes. */
static bool trace_path(Orderer *orderer, const EnergyCommodity *commodity, int last, bool *found) {
    Ints *path = &orderer->path;
    path->count = orderer->route.count = 0;
    for (int flow = last; flow >= 0; flow = flow_before(orderer, flow, DUST * commodity->bits)) {
        TRY(PUSH(orderer->pool, *path, flow));
        copy_items(path->at + 1, path->at, path->count - 1, sizeof(int));
        path->at[0] = flow;
    }
    int origin = arc_of(orderer, path->at[0])->from;
    *found = commodity->roles[origin] == SOURCE;
    if (!*found)
        orderer->flows.at[path->at[0]].bits = 0;
    TRY(PUSH(orderer->pool, orderer->route, origin));
    for (int h = 0; h < path->count; h++)
        TRY(PUSH(orderer->pool, orderer->route, arc_of(orderer, path->at[h])->to));
    return true;
}

/* Has the piece this route, and would each of its hops still end before the next starts? */
static bool can_join(const Orderer *orderer, const ScheduledPiece *piece) {
    Ints route = {&orderer->schedule->stops.at[piece->first], piece->hops + 1};
    if (!ints_equal(&route, &orderer->route))
        return false;
    const CellRange *used = &orderer->used.at[piece->first];
    for (int h = 0; h + 1 < piece->hops; h++)
        if (imax(used[h].last, arc_of(orderer, orderer->path.at[h])->cell) >
            imin(used[h + 1].first, arc_of(orderer, orderer->path.at[h + 1])->cell))
            return false;
    return true;
}

/* The piece of a stream that takes the path, which may be a new one. */
static bool find_piece(Orderer *orderer, int demand, int *piece) {
    Schedule *schedule = orderer->schedule;
    *piece = schedule->pieces.count - 1;
    for (; *piece >= 0 && schedule->pieces.at[*piece].demand == demand; --*piece)
        if (can_join(orderer, &schedule->pieces.at[*piece]))
            return true;
    *piece = schedule->pieces.count;
    TRY(schedule_add_piece(schedule, demand, 0, orderer->route.at, orderer->path.count));
    while (orderer->used.count < schedule->stops.count)
        TRY(PUSH(orderer->pool, orderer->used,
                 (CellRange){orderer->master->network->cells.count, 0}));
    return true;
}

/* Takes all that the path can carry out of its flows. */
static bool allot_path(Orderer *orderer, const EnergyCommodity *commodity, double *allotted_bits) {
    const Ints *path = &orderer->path;
    int piece = commodity->piece, first_hop = imax(commodity->hop, 0);
    if (piece < 0)
        TRY(find_piece(orderer, commodity->demand, &piece));
    double bits = INFINITY;
    for (int h = 0; h < path->count; h++)
        bits = lesser(bits, orderer->flows.at[path->at[h]].bits);
    *allotted_bits += bits;
    for (int h = 0; h < path->count; h++) {
        ArcFlow *flow = &orderer->flows.at[path->at[h]];
        int cell = arc_of(orderer, path->at[h])->cell;
        flow->bits -= bits;
        TRY(PUSH(orderer->pool, orderer->allotments,
                 (EnergyAllotment){cell, piece, first_hop + h, bits, bits * flow->s_per_bit}));
        if (commodity->piece >= 0)
            continue;
        CellRange *used = &orderer->used.at[orderer->schedule->pieces.at[piece].first + h];
        *used = (CellRange){imin(used->first, cell), imax(used->last, cell)};
    }
    return true;
}

static bool allot_commodity(Orderer *orderer, int index, bool *allotted) {
    const EnergyCommodity *commodity = &orderer->master->delivered.at[index].commodity;
    int first = orderer->allotments.count;
    double allotted_bits = 0;
    TRY(gather_flows(orderer, index));
    for (int f = 0; f < orderer->flows.count; f++) {
        while (commodity->roles[arc_of(orderer, f)->to] == SINK &&
               orderer->flows.at[f].bits > DUST * commodity->bits) {
            bool found;
            TRY(trace_path(orderer, commodity, f, &found));
            if (found)
                TRY(allot_path(orderer, commodity, &allotted_bits));
        }
    }
    *allotted = allotted_bits > 0;
    for (int i = first; i < orderer->allotments.count; i++) {
        EnergyAllotment *allotment = &orderer->allotments.at[i];
        allotment->bits *= commodity->bits / allotted_bits;
        if (commodity->piece < 0 && allotment->hop == 0)
            orderer->schedule->pieces.at[allotment->piece].bits += allotment->bits;
    }
    return true;
}

static int compare_allotments(const void *left, const void *right) {
    const EnergyAllotment *a = left, *b = right;
    if (a->cell != b->cell)
        return ORDER(a->cell, b->cell);
    if (a->piece != b->piece)
        return ORDER(a->piece, b->piece);
    return a->hop != b->hop ? ORDER(a->hop, b->hop) : ORDER(a->bits, b->bits);
}

/* The allotments of a cell stretch to fill it, and share the idle cells that follow. */
static bool add_windows(Orderer *orderer) {
    const Cells *cells = &orderer->master->network->cells;
    const EnergyAllotment *allotments = orderer->allotments.at;
    int count = orderer->allotments.count;
    for (int first = 0, end = 0; first < count; first = end) {
        int cell = allotments[first].cell;
        double busy_s = 0, time_s = cells->edge_s[cell];
        for (; end < count && allotments[end].cell == cell; end++)
            busy_s += allotments[end].airtime_s;
        for (int i = first; i < end; i++) {
            TRY(schedule_add_window(orderer->schedule, allotments[i].piece, allotments[i].hop,
                                    allotments[i].bits));
            time_s += allotments[i].airtime_s / busy_s * cell_length_s(cells, cell);
            if (i + 1 == end && end < count)
                time_s = (time_s + cells->edge_s[allotments[end].cell]) / 2;
            LAST(orderer->schedule->windows).end_s = time_s;
        }
    }
    return true;
}

bool order_energy_windows(const EnergyMaster *master, Schedule *schedule) {
    SCRATCH(scratch, schedule->pool->error);
    Orderer orderer = {&scratch, master, schedule};
    for (int k = 0; k < master->delivered.count; k++) {
        bool allotted = true;
        if (master->delivered.at[k].share > 0)
            TRY(allot_commodity(&orderer, k, &allotted));
        if (!allotted)
            return true;
    }
    SORT(orderer.allotments, compare_allotments);
    return add_windows(&orderer);
}
