#include "solve/columns/flow.h"

#include "core/units.h"
#include <string.h>

static bool size_rows(Flow *flow) {
    const Network *network = flow->network;
    int commodities = hop_commodity(flow, flow->pieces.count, 0);
    double span_s = network->edge_s[network->cells] - network->edge_s[0];
    for (int d = 0; d < commodities; d++)
        TRY(PUSH(flow->pool, flow->commodities, (CommodityRow){0, true}));
    for (int cell = 0; cell < network->cells; cell++)
        TRY(PUSH(flow->pool, flow->prices,
                 span_s > 0 ? cell_length_s(network, cell) / span_s : 1) &&
            PUSH(flow->pool, flow->idle, true));
    return true;
}

bool flow_start(Pool *pool, const Network *network, bool relaxed, Flow *flow) {
    const Problem *problem = network->problem;
    bool *streamed;
    TRY(ALLOC(pool, streamed, problem->demands.count));
    *flow = (Flow){
        .pool = pool, .network = network, .streamed = streamed, .scale = 1, .buffer_scale = 1};
    for (int j = 0; j < problem->demands.count; j++) {
        const Demand *demand = &problem->demands.at[j];
        streamed[j] = relaxed || demand->split == SPLIT_STREAM;
        for (int p = 0; !streamed[j] && p < demand->split; p++)
            TRY(PUSH(pool, flow->pieces,
                     (RoutedPiece){.demand = j, .bits = demand->bits / demand->split}));
    }
    return size_rows(flow);
}

bool flow_copy(Flow *target, const Flow *source) {
    Pool *pool = target->pool;
    target->network = source->network;
    target->streamed = source->streamed;
    target->scale = source->scale;
    target->buffer_scale = source->buffer_scale;
    target->served = source->served;
    return ASSIGN(pool, target->pieces, source->pieces) &&
           ASSIGN(pool, target->columns, source->columns) &&
           ASSIGN(pool, target->arcs, source->arcs) &&
           ASSIGN(pool, target->commodities, source->commodities) &&
           ASSIGN(pool, target->prices, source->prices) &&
           ASSIGN(pool, target->idle, source->idle) &&
           ASSIGN(pool, target->buffer_rows, source->buffer_rows);
}

const RoutedHop *commodity_hop(const Flow *flow, int commodity) {
    int index = commodity - hop_commodity(flow, 0, 0);
    return index < 0 ? NULL : &flow->pieces.at[index / MOST_HOPS].route.hops[index % MOST_HOPS];
}

bool commodity_is_live(const Flow *flow, int commodity) {
    int index = commodity - hop_commodity(flow, 0, 0);
    return index < 0 ? flow->streamed[commodity]
                     : index % MOST_HOPS < flow->pieces.at[index / MOST_HOPS].route.count;
}

double commodity_size(const Flow *flow, int commodity) {
    const Network *network = flow->network;
    const Demand *demands = network->problem->demands.at;
    const RoutedHop *hop = commodity_hop(flow, commodity);
    if (!hop)
        return (demands[commodity].bits - demands[commodity].ahead_bits) * flow->scale /
               network->unit_bits;
    const RoutedPiece *whole =
        &flow->pieces.at[(commodity - hop_commodity(flow, 0, 0)) / MOST_HOPS];
    return hop_bits(&demands[whole->demand], network->members->at[hop->from],
                    network->members->at[hop->to], whole->bits) *
           flow->scale / network->unit_bits;
}

bool flow_add_column(Flow *flow, int commodity, const Arc *arcs, int count) {
    TRY(PUSH(flow->pool, flow->columns,
             (Column){.commodity = commodity, .first = flow->arcs.count, .count = count}));
    for (int i = 0; i < count; i++)
        TRY(PUSH(flow->pool, flow->arcs, arcs[i]));
    return true;
}

/* Pricing finds one path through each cell, so it finds most paths several times. */
static bool is_repeat(const Flow *flow, const Column *column, int *seen, int size, int place) {
    const Arc *arcs = &flow->arcs.at[column->first];
    uint32_t hash = (uint32_t)column->commodity;
    for (int i = 0; i < column->count; i++)
        hash = (hash * 257 + (uint32_t)arcs[i].to) * 2654435761U + (uint32_t)arcs[i].cell;
    int at = (int)((uint64_t)(hash * 2654435761U) * (uint64_t)size >> 32);
    for (; seen[at]; at = (at + 1) % size) {
        const Column *other = &flow->columns.at[seen[at] - 1];
        if (other->commodity == column->commodity && other->count == column->count &&
            memcmp(&flow->arcs.at[other->first], arcs, sizeof *arcs * column->count) == 0)
            return true;
    }
    seen[at] = place + 1;
    return false;
}

bool flow_compact(Flow *flow) {
    SCRATCH(scratch, flow->pool->error);
    int *seen, size = 2 * flow->columns.count + 1, kept = 0, kept_steps = 0;
    TRY(ALLOC(&scratch, seen, size));
    for (int c = 0; c < flow->columns.count; c++) {
        Column column = flow->columns.at[c];
        if (column.commodity < 0 || is_repeat(flow, &column, seen, size, kept))
            continue;
        copy_items(&flow->arcs.at[kept_steps], &flow->arcs.at[column.first], column.count,
                   sizeof(Arc));
        column.first = kept_steps;
        kept_steps += column.count;
        flow->columns.at[kept++] = column;
    }
    flow->columns.count = kept;
    flow->arcs.count = kept_steps;
    return true;
}

void flow_reroute(Flow *flow, int whole, const Route *route) {
    Route *old = &flow->pieces.at[whole].route;
    CommodityRow rows[MOST_HOPS],
        *commodities = &flow->commodities.at[hop_commodity(flow, whole, 0)];
    int moved_to[MOST_HOPS];
    for (int l = 0; l < MOST_HOPS; l++) {
        rows[l] = (CommodityRow){0, true};
        moved_to[l] = -1;
    }
    for (int l = 0; l < old->count; l++) {
        for (int n = 0; n < route->count && moved_to[l] < 0; n++) {
            if (old->hops[l].from != route->hops[n].from || old->hops[l].to != route->hops[n].to)
                continue;
            moved_to[l] = n;
            rows[n] = commodities[l];
        }
    }
    for (Column *column = flow->columns.at; column < flow->columns.at + flow->columns.count;
         column++) {
        int l = column->commodity - hop_commodity(flow, whole, 0);
        if (l >= 0 && l < MOST_HOPS)
            column->commodity = moved_to[l] < 0 ? -1 : hop_commodity(flow, whole, moved_to[l]);
    }
    copy_items(commodities, rows, MOST_HOPS, sizeof *rows);
    *old = *route;
}

void flow_add_load(const Flow *flow, int whole, double *load) {
    int low = whole < 0 ? 0 : hop_commodity(flow, whole, 0),
        high = hop_commodity(flow, whole + 1, 0);
    for (const Column *column = flow->columns.at; column < flow->columns.at + flow->columns.count;
         column++) {
        if (column->commodity < low || column->commodity >= high || column->amount <= 0)
            continue;
        double size = column->amount * commodity_size(flow, column->commodity);
        for (const Arc *arc = &flow->arcs.at[column->first];
             arc < &flow->arcs.at[column->first + column->count]; arc++)
            load[arc->cell] += size * arc_cost(flow->network, arc->from, arc->to, arc->cell);
    }
}

void flow_add_held(const Flow *flow, int whole, double sign, double *held_bits) {
    const RoutedPiece *piece = &flow->pieces.at[whole];
    const RoutedHop *hops = piece->route.hops;
    for (int l = demand_is_held(&flow->network->problem->demands.at[piece->demand]) ? 0 : 1;
         l < piece->route.count; l++)
        for (int cell = l ? hops[l - 1].first : 0; cell < hops[l].last; cell++)
            held_bits[cell * flow->network->width + hops[l].from] +=
                sign * piece->bits * flow->buffer_scale;
}

/* The fine cell at a fraction of the way through a coarse one. */
static int cell_within(const Network *coarse, int cell, double share, const Network *fine) {
    return cell_at(fine, coarse->edge_s[cell] +
                             clamp(share, 1e-6, 1 - 1e-6) * cell_length_s(coarse, cell));
}

static bool refine_column(const Flow *coarse, const Column *column, Flow *fine) {
    const Arc *arcs = &coarse->arcs.at[column->first];
    int parts = 1;
    for (int i = 0; i < column->count; i++)
        parts = imax(parts, 1 + cell_within(coarse->network, arcs[i].cell, 1, fine->network) -
                                cell_within(coarse->network, arcs[i].cell, 0, fine->network));
    for (int part = 0; part < parts; part++) {
        TRY(flow_add_column(fine, column->commodity, arcs, column->count));
        for (Arc *arc = &fine->arcs.at[LAST(fine->columns).first]; arc <= &LAST(fine->arcs); arc++)
            arc->cell =
                cell_within(coarse->network, arc->cell, (part + 0.5) / parts, fine->network);
    }
    return true;
}

bool flow_refine(Pool *pool, const Flow *coarse, const Network *network, Flow *fine) {
    *fine = (Flow){.pool = pool,
                   .network = network,
                   .streamed = coarse->streamed,
                   .scale = coarse->scale,
                   .buffer_scale = coarse->buffer_scale};
    TRY(ASSIGN(pool, fine->pieces, coarse->pieces) && size_rows(fine));
    carry_prices(coarse->network, coarse->prices.at, network, fine->prices.at);
    for (int w = 0; w < fine->pieces.count; w++) {
        const Route *old = &coarse->pieces.at[w].route;
        for (int l = 0; l < old->count; l++) {
            /* Hops that share a coarse cell meet in its middle. */
            RoutedHop hop = old->hops[l], *refined = &fine->pieces.at[w].route.hops[l];
            refined->first =
                cell_within(coarse->network, hop.first,
                            l && old->hops[l - 1].last == hop.first ? 0.5 : 0, network);
            refined->last = cell_within(
                coarse->network, hop.last,
                l + 1 < old->count && old->hops[l + 1].first == hop.last ? 0.5 : 1, network);
        }
    }
    for (int c = 0; c < coarse->columns.count; c++)
        TRY(coarse->columns.at[c].amount <= 0 ||
            refine_column(coarse, &coarse->columns.at[c], fine));
    return true;
}
