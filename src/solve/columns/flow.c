#include "solve/columns/flow.h"

#include <string.h>

#include "core/units.h"

enum { FIRST_HOP_ROOM = 4 };
#define INSIDE_CELL 1e-6 /* of its length: keeps a time off the cell's edges */

static const CommodityRow NEW_ROW = {0, true};

/* Prices start in proportion to time. */
static bool add_rows(Flow *flow) {
    const Cells *cells = &flow->network->cells;
    double span_s = cells_span_s(cells);
    for (int c = 0; c < hop_commodity(flow, flow->pieces.count, 0); c++)
        TRY(PUSH(flow->pool, flow->commodities, NEW_ROW));
    for (int cell = 0; cell < cells->count; cell++)
        TRY(PUSH(flow->pool, flow->prices, span_s > 0 ? cell_length_s(cells, cell) / span_s : 1) &&
            PUSH(flow->pool, flow->idle, true));
    return true;
}

bool flow_start(Pool *pool, const Network *network, bool relaxed, Flow *flow) {
    const Problem *problem = network->problem;
    bool *streamed;
    TRY(ALLOC(pool, streamed, problem->demands.count));
    *flow =
        (Flow){pool, network, streamed, .scale = 1, .buffer_scale = 1, .hop_room = FIRST_HOP_ROOM};
    for (int d = 0; d < problem->demands.count; d++) {
        const Demand *demand = &problem->demands.at[d];
        streamed[d] = relaxed || demand->split == SPLIT_STREAM;
        for (int p = 0; !streamed[d] && p < demand->split; p++)
            TRY(PUSH(pool, flow->pieces, (RoutedPiece){d, demand->bits / demand->split}));
    }
    for (int h = 0; h < flow->pieces.count * flow->hop_room; h++)
        TRY(PUSH(pool, flow->hops, (RoutedHop){0}));
    return add_rows(flow);
}

bool flow_copy(Flow *target, const Flow *source) {
    Pool *pool = target->pool;
    target->network = source->network;
    target->streamed = source->streamed;
    target->scale = source->scale;
    target->buffer_scale = source->buffer_scale;
    target->hop_room = source->hop_room;
    target->served = source->served;
    return ASSIGN(pool, target->pieces, source->pieces) &&
           ASSIGN(pool, target->hops, source->hops) &&
           ASSIGN(pool, target->columns, source->columns) &&
           ASSIGN(pool, target->arcs, source->arcs) &&
           ASSIGN(pool, target->commodities, source->commodities) &&
           ASSIGN(pool, target->prices, source->prices) &&
           ASSIGN(pool, target->idle, source->idle) &&
           ASSIGN(pool, target->buffer_rows, source->buffer_rows);
}

bool commodity_is_live(const Flow *flow, int commodity) {
    int index = commodity_hop_index(flow, commodity);
    if (index < 0)
        return flow->streamed[commodity];
    return index % flow->hop_room < flow->pieces.at[index / flow->hop_room].hop_count;
}

/* As a stream, a piece that is under way has only its remainder to send. That is a relaxation. */
double commodity_size(const Flow *flow, int commodity) {
    int index = commodity_hop_index(flow, commodity);
    double bits;
    if (index < 0) {
        const Demand *demand = &flow_problem(flow)->demands.at[commodity];
        bits = demand->bits - demand->ahead_bits;
    } else {
        const RoutedHop *hop = &flow->hops.at[index];
        int piece = index / flow->hop_room;
        bits = hop_bits(piece_demand(flow, piece), hop->from, hop->to, flow->pieces.at[piece].bits);
    }
    return bits * flow->scale / flow->network->unit_bits;
}

bool flow_add_column(Flow *flow, int commodity, const Arc *arcs, int count) {
    TRY(PUSH(flow->pool, flow->columns, (FlowColumn){commodity, flow->arcs.count, count}));
    for (int i = 0; i < count; i++)
        TRY(PUSH(flow->pool, flow->arcs, arcs[i]));
    return true;
}

/* An open hash table of the columns that are kept: each entry is a column's number plus one. */
typedef struct ColumnSet {
    int *entries, size;
} ColumnSet;

/* Enters a column that is to get the number `place`, unless its like is there. */
static bool enter_if_new(const Flow *flow, ColumnSet set, const FlowColumn *column, int place) {
    static const uint32_t GOLDEN = 2654435761U; /* Knuth's multiplicative hash */
    const Arc *arcs = column_arcs(flow, column);
    uint32_t hash = (uint32_t)column->commodity;
    for (int i = 0; i < column->count; i++)
        hash = (hash * 257 + (uint32_t)arcs[i].to) * GOLDEN + (uint32_t)arcs[i].cell;
    int at = (int)((uint64_t)(hash * GOLDEN) * (uint64_t)set.size >> 32);
    for (; set.entries[at]; at = (at + 1) % set.size) {
        const FlowColumn *other = &flow->columns.at[set.entries[at] - 1];
        if (other->commodity == column->commodity && other->count == column->count &&
            memcmp(column_arcs(flow, other), arcs, sizeof *arcs * column->count) == 0)
            return false;
    }
    set.entries[at] = place + 1;
    return true;
}

/* Pricing finds one path through each cell, so it finds most paths several times. */
bool flow_compact(Flow *flow) {
    SCRATCH(scratch, flow->pool->error);
    ColumnSet set = {.size = 2 * flow->columns.count + 1};
    int kept = 0, kept_arcs = 0;
    TRY(ALLOC(&scratch, set.entries, set.size));
    for (int c = 0; c < flow->columns.count; c++) {
        FlowColumn column = flow->columns.at[c];
        if (column.commodity == DROPPED || !enter_if_new(flow, set, &column, kept))
            continue;
        copy_items(&flow->arcs.at[kept_arcs], column_arcs(flow, &column), column.count,
                   sizeof(Arc));
        column.first = kept_arcs;
        kept_arcs += column.count;
        flow->columns.at[kept++] = column;
    }
    flow->columns.count = kept;
    flow->arcs.count = kept_arcs;
    return true;
}

/* Spreads the pieces' hops out, and renumbers their commodities. */
static bool grow_hop_room(Flow *flow, int room) {
    int old_room = flow->hop_room, demands = flow_problem(flow)->demands.count;
    int count = flow->pieces.count * room;
    TRY(RESERVE(flow->pool, flow->hops, count) &&
        RESERVE(flow->pool, flow->commodities, demands + count));
    CommodityRow *rows = &flow->commodities.at[demands];
    for (int index = count - 1; index >= 0; index--) {
        int hop = index % room, old_index = index / room * old_room + hop;
        flow->hops.at[index] = hop < old_room ? flow->hops.at[old_index] : (RoutedHop){0};
        rows[index] = hop < old_room ? rows[old_index] : NEW_ROW;
    }
    for (int c = 0; c < flow->columns.count; c++) {
        int old_index = commodity_hop_index(flow, flow->columns.at[c].commodity);
        if (old_index >= 0)
            flow->columns.at[c].commodity =
                demands + old_index / old_room * room + old_index % old_room;
    }
    flow->hop_room = room;
    flow->hops.count = count;
    flow->commodities.count = demands + count;
    return true;
}

static int find_link(const RoutedHop *hops, int count, const RoutedHop *link) {
    for (int h = 0; h < count; h++)
        if (hops[h].from == link->from && hops[h].to == link->to)
            return h;
    return -1;
}

/* A link that is on both routes keeps its columns and its dual. */
bool flow_reroute(Flow *flow, int piece, const Route *route) {
    SCRATCH(scratch, flow->pool->error);
    if (route->count > flow->hop_room)
        TRY(grow_hop_room(flow, route->count + route->count / 2));
    int first = hop_commodity(flow, piece, 0), old_count = flow->pieces.at[piece].hop_count;
    const RoutedHop *old_hops = piece_hops(flow, piece);
    CommodityRow *rows = &flow->commodities.at[first];
    const CommodityRow *old_rows = pool_copy(&scratch, rows, flow->hop_room, sizeof *rows);
    TRY(old_rows);
    for (int h = 0; h < route->count; h++) {
        int old = find_link(old_hops, old_count, &route->at[h]);
        rows[h] = old < 0 ? NEW_ROW : old_rows[old];
    }
    for (int c = 0; c < flow->columns.count; c++) {
        int *commodity = &flow->columns.at[c].commodity, old = *commodity - first;
        if (old < 0 || old >= flow->hop_room)
            continue;
        int hop = old < old_count ? find_link(route->at, route->count, &old_hops[old]) : -1;
        *commodity = hop < 0 ? DROPPED : first + hop;
    }
    copy_items(&flow->hops.at[piece * flow->hop_room], route->at, route->count, sizeof(RoutedHop));
    flow->pieces.at[piece].hop_count = route->count;
    return true;
}

bool flow_route(Pool *pool, const Flow *flow, int piece, Route *route) {
    route->count = 0;
    for (int h = 0; h < flow->pieces.at[piece].hop_count; h++)
        TRY(PUSH(pool, *route, piece_hops(flow, piece)[h]));
    return true;
}

bool flow_is_routed(const Flow *flow) {
    for (int p = 0; p < flow->pieces.count; p++)
        if (!flow->pieces.at[p].hop_count)
            return false;
    return true;
}

static void add_load(const Flow *flow, int first_commodity, int end_commodity, double *load) {
    for (int c = 0; c < flow->columns.count; c++) {
        const FlowColumn *column = &flow->columns.at[c];
        if (column->commodity < first_commodity || column->commodity >= end_commodity ||
            column->amount <= 0)
            continue;
        const Arc *arcs = column_arcs(flow, column);
        double size = column->amount * commodity_size(flow, column->commodity);
        for (int i = 0; i < column->count; i++)
            load[arcs[i].cell] += size * arc_cost(flow->network, arcs[i]);
    }
}

void flow_add_piece_load(const Flow *flow, int piece, double *load) {
    add_load(flow, hop_commodity(flow, piece, 0), hop_commodity(flow, piece + 1, 0), load);
}

void flow_add_stream_load(const Flow *flow, double *load) {
    add_load(flow, 0, hop_commodity(flow, 0, 0), load);
}

/* The fine cell at a fraction of the way through a coarse one. */
static int cell_within(const Cells *coarse, int cell, double share, const Cells *fine) {
    share = clamp(share, INSIDE_CELL, 1 - INSIDE_CELL);
    return cell_at(fine, coarse->edge_s[cell] + share * cell_length_s(coarse, cell));
}

/* A coarse column becomes several, which together cover its cells. */
static bool refine_column(const Flow *coarse, const FlowColumn *column, Flow *fine) {
    const Cells *from = &coarse->network->cells, *to = &fine->network->cells;
    const Arc *arcs = column_arcs(coarse, column);
    int parts = 1;
    for (int i = 0; i < column->count; i++)
        parts = imax(parts, 1 + cell_within(from, arcs[i].cell, 1, to) -
                                cell_within(from, arcs[i].cell, 0, to));
    for (int part = 0; part < parts; part++) {
        TRY(flow_add_column(fine, column->commodity, arcs, column->count));
        for (int a = LAST(fine->columns).first; a < fine->arcs.count; a++)
            fine->arcs.at[a].cell =
                cell_within(from, fine->arcs.at[a].cell, (part + 0.5) / parts, to);
    }
    return true;
}

/* Hops that share a coarse cell meet in its middle. */
static void refine_route(const Flow *coarse, int piece, Flow *fine) {
    const Cells *from = &coarse->network->cells, *to = &fine->network->cells;
    const RoutedHop *hops = piece_hops(coarse, piece);
    int count = coarse->pieces.at[piece].hop_count;
    for (int h = 0; h < count; h++) {
        bool shares_first = h > 0 && hops[h - 1].last == hops[h].first;
        bool shares_last = h + 1 < count && hops[h + 1].first == hops[h].last;
        RoutedHop *refined = &fine->hops.at[piece * fine->hop_room + h];
        refined->first = cell_within(from, hops[h].first, shares_first ? 0.5 : 0, to);
        refined->last = cell_within(from, hops[h].last, shares_last ? 0.5 : 1, to);
    }
}

bool flow_refine(Pool *pool, const Flow *coarse, const Network *network, Flow *fine) {
    *fine = (Flow){pool,
                   network,
                   coarse->streamed,
                   coarse->scale,
                   coarse->buffer_scale,
                   .hop_room = coarse->hop_room};
    TRY(ASSIGN(pool, fine->pieces, coarse->pieces) && ASSIGN(pool, fine->hops, coarse->hops) &&
        add_rows(fine));
    cells_carry_prices(&coarse->network->cells, coarse->prices.at, &network->cells,
                       fine->prices.at);
    for (int p = 0; p < fine->pieces.count; p++)
        refine_route(coarse, p, fine);
    for (int c = 0; c < coarse->columns.count; c++)
        if (coarse->columns.at[c].amount > 0 && coarse->columns.at[c].commodity != DROPPED)
            TRY(refine_column(coarse, &coarse->columns.at[c], fine));
    return true;
}
