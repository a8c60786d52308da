#include "solve/columns/column_generation.h"

#include "core/units.h"
#include "solve/columns/holding.h"
#include "solve/columns/hop_boundaries.h"
#include "solve/columns/hop_pricing.h"
#include "solve/problem/tolerances.h"
#include "solve/schedule/buffers.h"

#define SMOOTHING 0.6  /* the centre's weight; the simplex method's own duals swing wildly */
#define WIDEST_GAP 0.1 /* at which a solve may stop */

/* Once there are this many columns, paths go unless they are nearly the cheapest: at the master's
 * prices, or within the gap at the centre's. */
enum { COLUMNS_PER_ROW = 3, SPARE_COLUMNS = 100 };
#define NEARLY_BASIC 1.002
#define LEAST_KEPT_GAP 0.01
#define MOST_KEPT_GAP 0.25

static bool duals_start(Pool *pool, const Network *network, bool with_holding, Duals *duals) {
    *duals = (Duals){0};
    if (with_holding)
        TRY(ALLOC(pool, duals->holding, cell_node(network, network->cells.count, 0)));
    return ALLOC(pool, duals->airtime, network->cells.count) &&
           ALLOC(pool, duals->distance, network->problem->demands.count);
}

bool column_generation_start(Pool *pool, const Flow *flow, Control *control, ColumnGeneration *cg) {
    const Network *network = flow->network;
    bool has_buffers = buffers_can_fill(network->problem, INFINITY);
    *cg = (ColumnGeneration){.served_bound = INFINITY};
    for (int d = 0; d < network->problem->demands.count; d++)
        cg->has_streams |= flow->streamed[d];
    if (has_buffers)
        TRY(ALLOC(pool, cg->held_bits, cell_node(network, network->cells.count, 0)));
    return lp_start(pool, network->problem->control, &cg->master.lp) &&
           pricing_start(pool, network, flow->streamed, control, &cg->pricing) &&
           duals_start(pool, network, has_buffers && cg->has_streams, &cg->centre) &&
           duals_start(pool, network, has_buffers && cg->has_streams, &cg->smoothed);
}

static double airtime_cost(const Network *network, const double *prices, const Arc *arcs,
                           int count) {
    double cost = 0;
    for (int i = 0; i < count; i++)
        cost += greater(prices[arcs[i].cell], LEAST_PRICE) * arc_cost(network, arcs[i]);
    return cost;
}

static double holding_price(const Flow *flow, const BufferRow *row) {
    return row->dual * flow->network->unit_bits / buffer_bits(flow_problem(flow), row->node);
}

/* What one unit pays on a path, at the master's own duals. */
static double path_price(const Flow *flow, const Arc *arcs, int count) {
    double price = airtime_cost(flow->network, flow->prices.at, arcs, count);
    for (int b = 0; b < flow->buffer_rows.count; b++) {
        const BufferRow *row = &flow->buffer_rows.at[b];
        if (row->dual > 0)
            price += path_stays(arcs, count, row) * holding_price(flow, row);
    }
    return price;
}

static void drop_dear_paths(const ColumnGeneration *cg, Flow *flow) {
    int rows = flow->network->cells.count + flow->pieces.count + flow_problem(flow)->demands.count;
    if (flow->columns.count <= COLUMNS_PER_ROW * rows + SPARE_COLUMNS)
        return;
    double kept = 1 + clamp(log(cg->served_bound / flow->served), LEAST_KEPT_GAP, MOST_KEPT_GAP);
    for (int c = 0; c < flow->columns.count; c++) {
        FlowColumn *column = &flow->columns.at[c];
        int demand = column->commodity;
        if (column->basic || demand == DROPPED || commodity_hop(flow, demand))
            continue;
        const Arc *arcs = column_arcs(flow, column);
        if (path_price(flow, arcs, column->count) <
            NEARLY_BASIC * flow->commodities.at[demand].dual)
            continue;
        if (airtime_cost(flow->network, cg->centre.airtime, arcs, column->count) >
            kept * cg->centre.distance[demand])
            column->commodity = DROPPED;
    }
}

double streams_cost(const Flow *flow, const Pricing *pricing) {
    double cost = 0;
    for (int d = 0; d < flow_problem(flow)->demands.count; d++)
        if (flow->streamed[d])
            cost += commodity_size(flow, d) * pricing->distance[d];
    return cost;
}

void column_generation_recentre(ColumnGeneration *cg, Prices prices, double total, double cost) {
    const Network *network = cg->pricing.network;
    Duals *centre = &cg->centre;
    cg->served_bound = total / cost;
    if (isinf(cost)) /* some commodity has no path; any prices show that */
        cost = total;
    centre->total = total / cost;
    for (int cell = 0; cell < network->cells.count; cell++)
        centre->airtime[cell] = prices.airtime[cell] / cost;
    for (size_t i = 0; centre->holding && i < cell_node(network, network->cells.count, 0); i++)
        centre->holding[i] = prices.holding ? prices.holding[i] / cost : 0;
    for (int d = 0; d < network->problem->demands.count; d++)
        centre->distance[d] = cg->pricing.distance[d] / cost;
}

/* An idle cell is free, so its nearly dead arcs would make the cheapest paths. The simplex method
 * cannot tell those columns from nothing, and pricing would find them again and again. */
static void raise_idle_prices(Duals *duals, int cells) {
    double least_price = IDLE_PRICE_SHARE * duals->total / cells;
    for (int cell = 0; cell < cells; cell++) {
        duals->total += greater(0, least_price - duals->airtime[cell]);
        duals->airtime[cell] = greater(duals->airtime[cell], least_price);
    }
}

/* Wentges's smoothing: a mix of the centre and the master's duals. */
static Prices smooth_duals(ColumnGeneration *cg, const Flow *flow, double smoothing) {
    const Network *network = flow->network;
    const Duals *centre = &cg->centre;
    Duals *mix = &cg->smoothed;
    double own = 1 - smoothing;
    mix->total = smoothing * centre->total;
    for (int cell = 0; cell < network->cells.count; cell++) {
        mix->airtime[cell] = smoothing * centre->airtime[cell] + own * flow->prices.at[cell];
        mix->total += own * flow->prices.at[cell];
    }
    raise_idle_prices(mix, network->cells.count);
    if (!flow->buffer_rows.count)
        return (Prices){mix->airtime, NULL};
    for (size_t i = 0; i < cell_node(network, network->cells.count, 0); i++)
        mix->holding[i] = smoothing * centre->holding[i];
    for (int b = 0; b < flow->buffer_rows.count; b++) {
        const BufferRow *row = &flow->buffer_rows.at[b];
        mix->holding[cell_node(network, row->cell, row->node)] += own * holding_price(flow, row);
        mix->total += own * row->dual;
    }
    return (Prices){mix->airtime, mix->holding};
}

static bool add_paths(const PricedPaths *found, Flow *flow, bool takes_all, int *improving) {
    for (int p = 0; p < found->list.count; p++) {
        PricedPath path = found->list.at[p];
        const Arc *arcs = &found->arcs.at[path.first];
        double dual = flow->commodities.at[path.demand].dual;
        bool improves = path_price(flow, arcs, path.count) < dual * (1 - REDUCED_COST_TOLERANCE);
        if (improves || takes_all)
            TRY(flow_add_column(flow, path.demand, arcs, path.count));
        *improving += improves;
    }
    return true;
}

/* One round of pricing. */
typedef struct Round {
    HopPricing hops;
    int improving; /* new columns with a negative reduced cost */
} Round;

/* Under the master's own duals, only the demand that is worst off has any worth. The others will be
 * next, so away from those duals each demand's good paths are all taken. */
static bool price_streams(ColumnGeneration *cg, Flow *flow, double smoothing, bool takes_all,
                          Round *round) {
    Prices prices = smooth_duals(cg, flow, smoothing);
    double *worth = takes_all ? NULL : cg->smoothed.distance;
    for (int d = 0; worth && d < flow_problem(flow)->demands.count; d++)
        worth[d] = flow->commodities.at[d].dual;
    if (cg->has_streams)
        TRY(pricing_find_paths(&cg->pricing, prices, worth) &&
            add_paths(&cg->pricing.found, flow, takes_all, &round->improving));
    double cost = round->hops.cost + streams_cost(flow, &cg->pricing);
    if (flow->pieces.count)
        cg->served_bound = INFINITY; /* the hops may have moved */
    if (cg->smoothed.total / cost < cg->served_bound)
        column_generation_recentre(cg, prices, cg->smoothed.total, cost);
    return true;
}

static bool is_close(const ColumnGeneration *cg, const Flow *flow, Effort effort) {
    double miss_gap = lesser(WIDEST_GAP, effort.share_of_miss * fabs(log(flow->served)));
    return log(cg->served_bound / flow->served) < greater(effort.gap, miss_gap) ||
           cg->served_bound < effort.cutoff;
}

/* Prices at the smoothed duals and, if they give no improving column, at the true ones. */
static bool price(ColumnGeneration *cg, Flow *flow, Effort effort, bool *finished) {
    Round round = {0};
    TRY(price_hops(flow, false, &round.hops));
    round.improving = round.hops.improving;
    bool smooths = !flow->pieces.count && isfinite(cg->served_bound);
    if (smooths)
        TRY(price_streams(cg, flow, SMOOTHING, true, &round));
    if (!smooths || (!round.improving && !is_close(cg, flow, effort)))
        TRY(price_streams(cg, flow, 0, false, &round));
    *finished = !round.improving || is_close(cg, flow, effort);
    return true;
}

/* The level or the routes have changed, so every commodity gets its good columns afresh. */
static bool add_first_columns(ColumnGeneration *cg, Flow *flow) {
    if (!flow->pieces.count && cg->centre.total > 0) /* steadier than the last duals */
        copy_items(flow->prices.at, cg->centre.airtime, flow->prices.count, sizeof(double));
    drop_dear_hop_columns(flow);
    cg->served_bound = INFINITY;
    Round round = {0};
    return price_hops(flow, true, &round.hops) && price_streams(cg, flow, 0, true, &round);
}

typedef struct FlowSolve {
    ColumnGeneration *cg;
    Flow *flow;
    Effort effort;
    bool has_solution;
} FlowSolve;

static bool solve_master(void *context, bool *solved) {
    FlowSolve *s = context;
    count_held_bits(s->flow, -1, s->cg->held_bits);
    TRY(restricted_master_solve(&s->cg->master, s->flow, s->cg->held_bits, solved));
    s->has_solution |= *solved;
    return true;
}

static bool add_rows_and_columns(void *context, bool *finished) {
    FlowSolve *s = context;
    int new_rows = 0;
    if (s->cg->held_bits && s->cg->has_streams)
        TRY(add_buffer_rows(s->flow, s->cg->held_bits, &new_rows));
    TRY(slide_hop_boundaries(s->flow, s->cg->held_bits));
    drop_dear_paths(s->cg, s->flow);
    TRY(price(s->cg, s->flow, s->effort, finished));
    if (new_rows)
        *finished = false;
    return true;
}

bool column_generation_solve(ColumnGeneration *cg, Flow *flow, Effort effort) {
    FlowSolve s = {cg, flow, effort};
    bool finished;
    TRY(add_first_columns(cg, flow));
    if (cg->served_bound >= effort.cutoff && cg->served_bound > 0)
        TRY(lp_generate((Generator){solve_master, add_rows_and_columns, &s, effort.rounds},
                        flow_problem(flow)->control, &finished));
    if (!s.has_solution)
        flow->served = 0;
    return true;
}
