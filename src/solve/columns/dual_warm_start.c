#include "solve/columns/dual_warm_start.h"

#include "core/vmath.h"

#define ROUNDS 24
#define ITERATIONS 100
#define HOTTEST 0.15 /* as a share of a demand's cheapest price */
#define COLDEST 0.001
#define MOMENTUM 0.85
#define STEP 0.3
#define TRUST 1.02          /* how far a price may move in a cold round */
#define KEPT_TEMPERATURES 6 /* paths dearer than this get no flow to speak of */

typedef struct Soft {
    Pool *pool;
    Flow *flow;
    Doubles airtime;         /* by step: the share of its cell, for the whole commodity */
    Doubles weight;          /* by column */
    double *load, *velocity; /* by cell */
    double
        *anchor; /* the prices at which the known paths were found, and near which they suffice */
    double *cheapest, *sum; /* by demand */
    double mean_load;
} Soft;

static bool measure_columns(Soft *soft) {
    const Flow *flow = soft->flow;
    TRY(RESERVE(soft->pool, soft->airtime, flow->arcs.count + 1) && soft->airtime.at &&
        RESERVE(soft->pool, soft->weight, flow->columns.count));
    for (const Column *column = flow->columns.at; column < flow->columns.at + flow->columns.count;
         column++) {
        double size = commodity_size(flow, column->commodity);
        for (int s = column->first; s < column->first + column->count; s++) {
            Arc arc = flow->arcs.at[s];
            soft->airtime.at[s] =
                lesser(1e30, size * arc_cost(flow->network, arc.from, arc.to, arc.cell));
        }
    }
    return true;
}

VECTORISED static void exponentiate(double *values, int count) {
    for (int i = 0; i < count; i++)
        values[i] = vexp(values[i]);
}

static void spread(Soft *soft, double temperature) {
    Flow *flow = soft->flow;
    Column *columns = flow->columns.at;
    int count = flow->columns.count, demands = flow->network->problem->demands.count;
    double *weight = soft->weight.at;
    for (int j = 0; j < demands; j++) {
        soft->cheapest[j] = INFINITY;
        soft->sum[j] = 0;
    }
    for (int c = 0; c < count; c++) {
        double price = 0;
        for (int s = columns[c].first; s < columns[c].first + columns[c].count; s++)
            price += flow->prices.at[flow->arcs.at[s].cell] * soft->airtime.at[s];
        weight[c] = price;
        soft->cheapest[columns[c].commodity] = lesser(soft->cheapest[columns[c].commodity], price);
    }
    for (int c = 0; c < count; c++)
        weight[c] = (1 - weight[c] / soft->cheapest[columns[c].commodity]) / temperature;
    exponentiate(weight, count);
    for (int c = 0; c < count; c++)
        soft->sum[columns[c].commodity] += weight[c];
    memset(soft->load, 0, sizeof(double) * flow->network->cells);
    for (int c = 0; c < count; c++) {
        columns[c].amount = weight[c] / soft->sum[columns[c].commodity];
        for (int s = columns[c].first; s < columns[c].first + columns[c].count; s++)
            soft->load[flow->arcs.at[s].cell] += columns[c].amount * soft->airtime.at[s];
    }
}

/* A load responds to its price at most as 1 / temperature, which sets the stable arc. */
VECTORISED static void move_prices(Soft *soft, double temperature) {
    int cells = soft->flow->network->cells;
    double *restrict price = soft->flow->prices.at, *restrict velocity = soft->velocity, total = 0,
                     weighted = 0;
    const double *load = soft->load, *anchor = soft->anchor, trust = TRUST + 3 * temperature;
    for (int cell = 0; cell < cells; cell++) {
        total += price[cell];
        weighted += price[cell] * load[cell];
    }
    double mean_load = soft->mean_load = weighted / total, step = STEP * temperature;
    for (int cell = 0; cell < cells; cell++) {
        velocity[cell] =
            MOMENTUM * velocity[cell] + step * vlog(clamp(load[cell] / mean_load, 0.3, 20));
        price[cell] =
            clamp(price[cell] * vexp(velocity[cell]), anchor[cell] / trust, anchor[cell] * trust);
    }
}

static bool take_paths(ColumnGeneration *master, Flow *flow, bool *complete) {
    const Pricing *paths = &master->paths;
    TRY(pricing_find_paths(&master->paths, (Prices){flow->prices.at, NULL}, NULL));
    for (const Path *path = paths->found.at; path < paths->found.at + paths->found.count; path++)
        TRY(!path->count ||
            flow_add_column(flow, path->demand, &paths->arcs.at[path->first], path->count));
    double total = 0, cost = 0;
    for (int cell = 0; cell < flow->network->cells; cell++)
        total += flow->prices.at[cell];
    for (int j = 0; j < flow->network->problem->demands.count; j++)
        cost += commodity_size(flow, j) * paths->distance[j];
    master->ceiling = master->centre_total = total / cost;
    for (int cell = 0; cell < flow->network->cells; cell++)
        master->centre[cell] = flow->prices.at[cell] / cost;
    *complete = isfinite(cost);
    return flow_compact(flow);
}

bool warm_start_duals(LevelSearch *joint, Network *network, ColumnGeneration *master, Flow *flow) {
    SCRATCH(scratch, joint->problem->error);
    Soft soft = {.pool = &scratch, .flow = flow};
    int demands = joint->problem->demands.count;
    TRY(ALLOC(&scratch, soft.load, network->cells) &&
        ALLOC(&scratch, soft.anchor, network->cells) &&
        ALLOC(&scratch, soft.velocity, network->cells) && ALLOC(&scratch, soft.cheapest, demands) &&
        ALLOC(&scratch, soft.sum, demands));
    for (int cell = 0; cell < network->cells; cell++)
        flow->prices.at[cell] = greater(flow->prices.at[cell], 1e-3 / network->cells);
    for (int round = 0;; round++) {
        bool complete;
        TRY(level_search_apply(joint, network, flow) && take_paths(master, flow, &complete));
        if (!complete || round == ROUNDS || control_expired(joint->problem->control))
            return true;
        double temperature = HOTTEST * pow(COLDEST / HOTTEST, (double)round / (ROUNDS - 1));
        TRY(measure_columns(&soft));
        copy_items(soft.anchor, flow->prices.at, network->cells, sizeof(double));
        for (int i = 0; i < ITERATIONS; i++) {
            spread(&soft, temperature);
            move_prices(&soft, temperature);
        }
        for (int c = 0; c < flow->columns.count; c++)
            if (soft.weight.at[c] < exp(-KEPT_TEMPERATURES) &&
                flow->columns.at[c].amount < 1e-3 / network->cells * demands)
                flow->columns.at[c].commodity = -1;
        if (round % 2 == 0)
            continue; /* each new level costs a table */
        if (steers_level(joint))
            joint->level += clamp(log(soft.mean_load) / greater(joint->slope, 0.1), -1, 1);
        else
            joint->scale /= soft.mean_load;
    }
}
