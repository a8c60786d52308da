#include "solve/columns/column_generation.h"

#include <string.h>

#include "core/units.h"
#include "solve/columns/hop_boundaries.h"
#include "solve/schedule/buffers.h"

#define SMOOTHING 0.6
#define GAIN 1e-6   /* a column must beat its dual by this ratio */
#define NEARLY 1.15 /* columns within this ratio of their dual are kept, as they may soon pay */

bool column_generation_start(Pool *pool, const Flow *flow, Control *control,
                             ColumnGeneration *master) {
    const Network *network = flow->network;
    int demands = network->problem->demands.count, size = network->cells * network->width;
    *master = (ColumnGeneration){.pool = pool,
                                 .has_buffers = buffers_can_fill(network->problem, INFINITY)};
    for (int j = 0; j < demands; j++)
        master->has_streams |= flow->streamed[j];
    TRY(!master->has_buffers ||
        (ALLOC(pool, master->held_bits, size) && ALLOC(pool, master->holding, size) &&
         ALLOC(pool, master->centre_holding, size) && ALLOC(pool, master->scratch_held, size)));
    return restricted_master_start(pool, &master->restricted) &&
           pricing_start(pool, network, flow->streamed, control, &master->paths) &&
           ALLOC(pool, master->worth, demands) && ALLOC(pool, master->mixed, network->cells) &&
           ALLOC(pool, master->present, network->cells) &&
           ALLOC(pool, master->centre, network->cells) &&
           ALLOC(pool, master->centre_distance, demands) &&
           RESERVE(pool, master->first_column, flow->commodities.count);
}

void master_count_held(ColumnGeneration *master, const Flow *flow, int except) {
    if (!master->has_buffers)
        return;
    memset(master->held_bits, 0, sizeof(double) * flow->network->cells * flow->network->width);
    for (int w = 0; w < flow->pieces.count; w++)
        if (w != except)
            flow_add_held(flow, w, 1, master->held_bits);
}

static double buffer_of(const Network *network, int member) {
    return network->problem->scenario->sites.at[network->members->at[member]].buffer_bits;
}

/* What one unit pays on a path, at the LP's own prices. */
static double path_price(const Flow *flow, const Arc *arcs, int count) {
    double price = 0;
    for (int i = 0; i < count; i++) {
        price += greater(flow->prices.at[arcs[i].cell], 1e-30) *
                 arc_cost(flow->network, arcs[i].from, arcs[i].to, arcs[i].cell);
        for (int b = 0; i && b < flow->buffer_rows.count; b++) {
            const BufferRow *row = &flow->buffer_rows.at[b];
            if (row->member == arcs[i].from && arcs[i - 1].cell <= row->cell &&
                row->cell < arcs[i].cell)
                price +=
                    row->dual * flow->network->unit_bits / buffer_of(flow->network, row->member);
        }
    }
    return price;
}

static double centre_price(const ColumnGeneration *master, const Flow *flow, const Column *column) {
    double price = 0;
    for (const Arc *arc = &flow->arcs.at[column->first];
         arc < &flow->arcs.at[column->first + column->count]; arc++)
        price += master->centre[arc->cell] * arc_cost(flow->network, arc->from, arc->to, arc->cell);
    return price;
}

/* A path stays while it is nearly the cheapest, at the centre's prices or the LP's. */
static void drop_dear_paths(const ColumnGeneration *master, Flow *flow) {
    bool crowded = flow->columns.count > 3 * (flow->network->cells + flow->pieces.count) + 100;
    double tolerated = 1 + clamp(log(master->ceiling / flow->served), 0.01, 0.25);
    for (Column *column = flow->columns.at; column < flow->columns.at + flow->columns.count;
         column++) {
        if (!crowded || column->basic || column->commodity < 0 ||
            commodity_hop(flow, column->commodity))
            continue;
        double price = path_price(flow, &flow->arcs.at[column->first], column->count),
               dual = flow->commodities.at[column->commodity].dual;
        if (!(price < 1.002 * dual) && centre_price(master, flow, column) >
                                           tolerated * master->centre_distance[column->commodity])
            column->commodity = -1;
    }
}

/* Only between solves: during one, the duals of all but the worst-off hops can be 0. */
static void drop_dear_cells(Flow *flow) {
    for (Column *column = flow->columns.at; column < flow->columns.at + flow->columns.count;
         column++)
        if (!column->basic && commodity_hop(flow, column->commodity) &&
            path_price(flow, &flow->arcs.at[column->first], 1) >
                NEARLY * flow->commodities.at[column->commodity].dual)
            column->commodity = -1;
}

/* Adds each hop's cells that pay, or nearly. Adds to `cost` what the hops would pay at best. */
static bool price_hops(ColumnGeneration *master, Flow *flow, bool fresh, double *cost, int *gains) {
    int *first = master->first_column.at;
    TRY(RESERVE(master->pool, master->next_column, flow->columns.count));
    for (int d = 0; d < flow->commodities.count; d++)
        first[d] = -1;
    for (int c = 0; c < flow->columns.count; c++) {
        int commodity = flow->columns.at[c].commodity;
        master->next_column.at[c] = commodity < 0 ? -1 : first[commodity];
        if (commodity >= 0)
            first[commodity] = c;
    }
    for (int d = hop_commodity(flow, 0, 0); d < flow->commodities.count; d++) {
        if (!commodity_is_live(flow, d))
            continue;
        RoutedHop hop = *commodity_hop(flow, d);
        double cheapest = INFINITY, dual = flow->commodities.at[d].dual,
               size = commodity_size(flow, d), room = 0;
        for (int cell = hop.first; cell <= hop.last; cell++) {
            master->present[cell] = false;
            master->mixed[cell] = path_price(flow, &(Arc){hop.from, hop.to, cell}, 1);
            cheapest = lesser(cheapest, master->mixed[cell]);
        }
        for (int c = first[d]; c >= 0; c = master->next_column.at[c])
            master->present[flow->arcs.at[flow->columns.at[c].first].cell] = true;
        *cost += size * cheapest;
        /* A hop that is new takes its cheapest cells until they could carry it twice over. */
        double limit = fresh ? NEARLY * greater(cheapest, dual) : NEARLY * dual;
        for (int pass = 0; pass < (fresh ? 6 : 1) && room < 2 * size; pass++) {
            room = 0;
            for (int cell = hop.first; cell <= hop.last; cell++) {
                if (!(master->mixed[cell] <= limit) || isinf(master->mixed[cell]))
                    continue;
                room += 1 / arc_cost(flow->network, hop.from, hop.to, cell);
                if (master->present[cell])
                    continue;
                master->present[cell] = true;
                *gains += master->mixed[cell] < dual * (1 - GAIN);
                TRY(flow_add_column(flow, d, &(Arc){hop.from, hop.to, cell}, 1));
            }
            limit = pass == 4 ? INFINITY : limit * 1.5;
        }
    }
    return true;
}

static bool add_paths(const ColumnGeneration *master, Flow *flow, bool generous, int *gains) {
    const Pricing *paths = &master->paths;
    for (const Path *path = paths->found.at; path < paths->found.at + paths->found.count; path++) {
        const Arc *arcs = &paths->arcs.at[path->first];
        bool gain = path_price(flow, arcs, path->count) <
                    flow->commodities.at[path->demand].dual * (1 - GAIN);
        TRY(!path->count || !(gain || generous) ||
            flow_add_column(flow, path->demand, arcs, path->count));
        *gains += gain;
    }
    return true;
}

/* Prices the streams at a mix of the centre and the LP's duals (Wentges's smoothing), which
 * steadies column generation. `cost` is what the hops pay at best. */
static bool price_streams(ColumnGeneration *master, Flow *flow, double smoothing, bool fresh,
                          double cost, int *gains) {
    const Network *network = flow->network;
    int demands = network->problem->demands.count, size = network->cells * network->width;
    bool holds = flow->buffer_rows.count > 0;
    double total = 0, own = 1 - smoothing;
    for (int cell = 0; cell < network->cells; cell++) {
        master->mixed[cell] = smoothing * master->centre[cell] + own * flow->prices.at[cell];
        total += flow->prices.at[cell];
    }
    for (int i = 0; holds && i < size; i++)
        master->holding[i] = smoothing * master->centre_holding[i];
    for (const BufferRow *row = flow->buffer_rows.at;
         row < flow->buffer_rows.at + flow->buffer_rows.count; row++) {
        master->holding[row->cell * network->width + row->member] +=
            own * row->dual * network->unit_bits / buffer_of(network, row->member);
        total += row->dual;
    }
    total = smoothing * master->centre_total + own * total;
    for (int j = 0; j < demands; j++)
        master->worth[j] =
            smoothing * master->centre_distance[j] + own * flow->commodities.at[j].dual;
    /* Under the LP's own duals, only the demand that is worst off has any worth. The others will be
     * next, so away from those duals each demand's good paths are all taken. */
    bool generous = fresh || smoothing > 0;
    TRY(!master->has_streams ||
        pricing_find_paths(&master->paths, (Prices){master->mixed, holds ? master->holding : NULL},
                           generous ? NULL : master->worth));
    for (int j = 0; j < demands; j++)
        cost += flow->streamed[j] ? commodity_size(flow, j) * master->paths.distance[j] : 0;
    if (flow->pieces.count)
        master->ceiling = INFINITY; /* the hops may have moved */
    if (total / cost < master->ceiling) {
        master->ceiling = master->centre_total = total / cost;
        for (int cell = 0; cell < network->cells; cell++)
            master->centre[cell] = master->mixed[cell] / cost;
        for (int i = 0; master->has_buffers && i < size; i++)
            master->centre_holding[i] = holds ? master->holding[i] / cost : 0;
        for (int j = 0; j < demands; j++)
            master->centre_distance[j] = master->paths.distance[j] / cost;
    }
    return !master->has_streams || add_paths(master, flow, generous, gains);
}

/* Adds a row at the peak of each spell in which streams overfill a buffer. */
static bool add_buffer_rows(ColumnGeneration *master, Flow *flow, int *added) {
    const Network *network = flow->network;
    double *change = master->scratch_held;
    memset(change, 0, sizeof(double) * network->cells * network->width);
    for (const Column *column = flow->columns.at; column < flow->columns.at + flow->columns.count;
         column++) {
        const Arc *arcs = &flow->arcs.at[column->first];
        for (int i = 1; column->amount > 0 && i < column->count; i++) {
            double share = column->amount * column_buffer_share(flow, column, arcs[i].from);
            change[arcs[i - 1].cell * network->width + arcs[i].from] += share;
            change[arcs[i].cell * network->width + arcs[i].from] -= share;
        }
    }
    for (int m = 0; m < network->members->count; m++) {
        double streamed = 0, peak = 0;
        for (int cell = 0, at = -1; cell < network->cells; cell++) {
            streamed += change[cell * network->width + m];
            double excess = streamed - greater(0, 1 - master->held_bits[cell * network->width + m] /
                                                          buffer_of(network, m));
            if (excess > greater(peak, 1e-5)) {
                peak = excess;
                at = cell;
            } else if (at >= 0 && (excess < 0.8 * peak || cell + 1 == network->cells)) {
                TRY(PUSH(flow->pool, flow->buffer_rows, (BufferRow){m, at, 0, true}));
                ++*added;
                at = -1;
                peak = 0;
            }
        }
    }
    return true;
}

bool column_generation_solve(ColumnGeneration *master, Flow *flow, Effort effort) {
    double cost = 0, smoothing = flow->pieces.count ? 0 : SMOOTHING;
    int gains = 0;
    if (smoothing > 0 && master->centre_total > 0 &&
        isfinite(master->centre_total)) /* steadier than the last duals */
        copy_items(flow->prices.at, master->centre, flow->network->cells, sizeof(double));
    drop_dear_cells(flow);
    master->ceiling = INFINITY;
    TRY(price_hops(master, flow, true, &cost, &gains) &&
        price_streams(master, flow, 0, true, cost, &gains));
    if (master->ceiling < effort.cutoff || master->ceiling == 0) {
        flow->served = 0;
        return true;
    }
    for (int round = 1;; round++) {
        bool solved;
        int rows = 0;
        master_count_held(master, flow, -1);
        TRY(restricted_master_solve(&master->restricted, flow, master->held_bits, &solved));
        if (!solved && round == 1)
            flow->served = 0;
        if (!solved || round >= effort.rounds)
            return true;
        TRY(!master->has_buffers || !master->has_streams || add_buffer_rows(master, flow, &rows));
        TRY(hops_slide(flow, master->held_bits));
        drop_dear_paths(master, flow);
        cost = gains = 0;
        TRY(price_hops(master, flow, false, &cost, &gains));
        bool close = false;
        for (int pass = isinf(master->ceiling) || smoothing == 0; pass < 2 && !close; pass++) {
            TRY(price_streams(master, flow, pass ? 0 : smoothing, false, cost, &gains));
            double gap = log(master->ceiling / flow->served);
            close =
                gap < greater(effort.gap, lesser(0.1, effort.aiming * fabs(log(flow->served)))) ||
                master->ceiling < effort.cutoff;
            if (gains)
                break;
        }
        if (!rows && (close || !gains))
            return true;
    }
}
