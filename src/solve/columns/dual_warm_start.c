#include "solve/columns/dual_warm_start.h"

#include "core/vmath.h"

enum { ROUNDS = 24, ITERATIONS = 100 }; /* of pricing, and of price updates after each */
enum { ROUNDS_PER_LEVEL = 2, ROUNDS_PER_ARC_SEARCH = 8 }; /* each costs a new table */
#define HOTTEST 0.15 /* as a share of a demand's cheapest price */
#define COLDEST 0.001
#define MOMENTUM 0.85
#define STEP 0.3 /* a load responds to its price at most as 1 / temperature, so this is stable */
#define LEAST_LOAD 0.3 /* over the mean: past these, a price moves no faster */
#define MOST_LOAD 20.0
#define COLD_TRUST 1.02         /* how far a price may move in a round: this, */
#define TRUST_PER_TEMPERATURE 3 /* and more while it is hot */
#define KEPT_TEMPERATURES 6     /* paths dearer than this get no flow to speak of */
#define NEGLIGIBLE 1e-3         /* of a cell's even share of the price, or of the data */
#define DEAREST_AIRTIME 1e30
#define LEAST_SLOPE 0.1
#define LONGEST_LEVEL_STEP 1.0

typedef struct Softmin {
    Pool *pool;
    Flow *flow;
    Doubles airtime;         /* by arc of the flow: the share of its cell, for the whole demand */
    Doubles weight;          /* by column */
    double *load, *velocity; /* by cell */
    double *anchor; /* the prices at which the known paths were found, and near which they serve */
    double *cheapest, *total_weight; /* by demand */
    double mean_load;
} Softmin;

static bool measure_columns(Softmin *soft) {
    const Flow *flow = soft->flow;
    TRY(RESERVE(soft->pool, soft->weight, flow->columns.count));
    soft->airtime.count = 0;
    for (int c = 0; c < flow->columns.count; c++) {
        const FlowColumn *column = &flow->columns.at[c];
        double size = commodity_size(flow, column->commodity);
        for (int i = 0; i < column->count; i++) {
            double airtime = size * arc_cost(flow->network, column_arcs(flow, column)[i]);
            TRY(PUSH(soft->pool, soft->airtime, lesser(DEAREST_AIRTIME, airtime)));
        }
    }
    return true;
}

VECTORISED static void exponentiate(double *values, int count) {
    for (int i = 0; i < count; i++)
        values[i] = vexp(values[i]);
}

static void spread(Softmin *soft, double temperature) {
    Flow *flow = soft->flow;
    FlowColumn *columns = flow->columns.at;
    const Arc *arcs = flow->arcs.at;
    int count = flow->columns.count;
    double *weight = soft->weight.at;
    for (int d = 0; d < flow_problem(flow)->demands.count; d++) {
        soft->cheapest[d] = INFINITY;
        soft->total_weight[d] = 0;
    }
    for (int c = 0; c < count; c++) {
        double price = 0, *cheapest = &soft->cheapest[columns[c].commodity];
        for (int a = columns[c].first; a < columns[c].first + columns[c].count; a++)
            price += flow->prices.at[arcs[a].cell] * soft->airtime.at[a];
        weight[c] = price;
        *cheapest = lesser(*cheapest, price);
    }
    for (int c = 0; c < count; c++)
        weight[c] = (1 - weight[c] / soft->cheapest[columns[c].commodity]) / temperature;
    exponentiate(weight, count);
    for (int c = 0; c < count; c++)
        soft->total_weight[columns[c].commodity] += weight[c];
    memset(soft->load, 0, sizeof(double) * flow->network->cells.count);
    for (int c = 0; c < count; c++) {
        columns[c].amount = weight[c] / soft->total_weight[columns[c].commodity];
        for (int a = columns[c].first; a < columns[c].first + columns[c].count; a++)
            soft->load[arcs[a].cell] += columns[c].amount * soft->airtime.at[a];
    }
}

VECTORISED static void move_prices(Softmin *soft, double temperature) {
    int cells = soft->flow->network->cells.count;
    double *restrict price = soft->flow->prices.at;
    double *restrict velocity = soft->velocity;
    const double *load = soft->load, *anchor = soft->anchor;
    double total = 0, weighted = 0;
    for (int cell = 0; cell < cells; cell++) {
        total += price[cell];
        weighted += price[cell] * load[cell];
    }
    double mean_load = weighted / total, step = STEP * temperature;
    double trust = COLD_TRUST + TRUST_PER_TEMPERATURE * temperature;
    for (int cell = 0; cell < cells; cell++) {
        double crowding = clamp(load[cell] / mean_load, LEAST_LOAD, MOST_LOAD);
        velocity[cell] = MOMENTUM * velocity[cell] + step * vlog(crowding);
        price[cell] =
            clamp(price[cell] * vexp(velocity[cell]), anchor[cell] / trust, anchor[cell] * trust);
    }
    soft->mean_load = mean_load;
}

static bool add_paths(ColumnGeneration *cg, Flow *flow) {
    Prices prices = {flow->prices.at, NULL};
    const PricedPaths *found = &cg->pricing.found;
    TRY(pricing_find_paths(&cg->pricing, prices, NULL));
    for (int p = 0; p < found->list.count; p++) {
        PricedPath path = found->list.at[p];
        TRY(flow_add_column(flow, path.demand, &found->arcs.at[path.first], path.count));
    }
    double total = 0;
    for (int cell = 0; cell < flow->prices.count; cell++)
        total += flow->prices.at[cell];
    column_generation_recentre(cg, prices, total, streams_cost(flow, &cg->pricing));
    return flow_compact(flow);
}

static void drop_idle_columns(const Softmin *soft) {
    Flow *flow = soft->flow;
    double least_amount = NEGLIGIBLE / flow->prices.count * flow_problem(flow)->demands.count;
    for (int c = 0; c < flow->columns.count; c++)
        if (soft->weight.at[c] < exp(-KEPT_TEMPERATURES) &&
            flow->columns.at[c].amount < least_amount)
            flow->columns.at[c].commodity = DROPPED;
}

static void move_point(LevelSearch *search, double mean_load) {
    double step = log(mean_load) / greater(search->slope, LEAST_SLOPE);
    if (moves_level(search))
        search->point.level_log_mw += clamp(step, -LONGEST_LEVEL_STEP, LONGEST_LEVEL_STEP);
    else
        search->point.scale /= mean_load;
}

bool warm_start_duals(LevelSearch *search, Master *master) {
    SCRATCH(scratch, search->problem->error);
    Flow *flow = &master->flow;
    Softmin soft = {.pool = &scratch, .flow = flow};
    int demands = search->problem->demands.count, cells = master->network->cells.count;
    TRY(ALLOC(&scratch, soft.load, cells) && ALLOC(&scratch, soft.anchor, cells) &&
        ALLOC(&scratch, soft.velocity, cells) && ALLOC(&scratch, soft.cheapest, demands) &&
        ALLOC(&scratch, soft.total_weight, demands));
    for (int cell = 0; cell < cells; cell++)
        flow->prices.at[cell] = greater(flow->prices.at[cell], NEGLIGIBLE / cells);
    for (int round = 0;; round++) {
        double drop;
        TRY(level_search_apply(search, master) && add_paths(&master->cg, flow));
        if (master->cg.served_bound == 0 || round == ROUNDS ||
            control_expired(search->problem->control))
            return true;
        if (round % ROUNDS_PER_ARC_SEARCH == ROUNDS_PER_ARC_SEARCH / 2)
            TRY(master_generate_arcs(master, &drop));
        double temperature = HOTTEST * pow(COLDEST / HOTTEST, (double)round / (ROUNDS - 1));
        TRY(measure_columns(&soft));
        copy_items(soft.anchor, flow->prices.at, cells, sizeof(double));
        for (int i = 0; i < ITERATIONS; i++) {
            spread(&soft, temperature);
            move_prices(&soft, temperature);
        }
        drop_idle_columns(&soft);
        if (round % ROUNDS_PER_LEVEL == ROUNDS_PER_LEVEL - 1)
            move_point(search, soft.mean_load);
    }
}
