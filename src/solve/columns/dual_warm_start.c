#include "solve/columns/dual_warm_start.h"

#include "core/vmath.h"

#define ROUNDS 24
#define ITERATIONS 100
#define HOTTEST 0.15 /* as a share of a job's cheapest price */
#define COLDEST 0.001
#define MOMENTUM 0.85
#define STEP 0.3
#define TRUST 1.02          /* how far a price may move in a cold round */
#define KEPT_TEMPERATURES 6 /* paths dearer than this get no flow to speak of */

typedef struct Soft {
    Pool *pool;
    Shares *shares;
    Doubles airtime;         /* by step: the share of its cell, for the whole demand */
    Doubles weight;          /* by column */
    double *load, *velocity; /* by cell */
    double
        *anchor; /* the prices at which the known paths were found, and near which they suffice */
    double *cheapest, *sum; /* by job */
    double mean_load;
} Soft;

static bool measure_columns(Soft *soft) {
    const Shares *shares = soft->shares;
    TRY(RESERVE(soft->pool, soft->airtime, shares->steps.count + 1) && soft->airtime.at &&
        RESERVE(soft->pool, soft->weight, shares->columns.count));
    for (const Column *column = shares->columns.at;
         column < shares->columns.at + shares->columns.count; column++) {
        double size = demand_size(shares, column->demand);
        for (int s = column->first; s < column->first + column->count; s++) {
            Step step = shares->steps.at[s];
            soft->airtime.at[s] =
                lesser(1e30, size * grid_cost(shares->grid, step.from, step.to, step.cell));
        }
    }
    return true;
}

VECTORISED static void exponentiate(double *values, int count) {
    for (int i = 0; i < count; i++)
        values[i] = vexp(values[i]);
}

static void spread(Soft *soft, double temperature) {
    Shares *shares = soft->shares;
    Column *columns = shares->columns.at;
    int count = shares->columns.count, jobs = shares->grid->problem->jobs.count;
    double *weight = soft->weight.at;
    for (int j = 0; j < jobs; j++) {
        soft->cheapest[j] = INFINITY;
        soft->sum[j] = 0;
    }
    for (int c = 0; c < count; c++) {
        double price = 0;
        for (int s = columns[c].first; s < columns[c].first + columns[c].count; s++)
            price += shares->prices.at[shares->steps.at[s].cell] * soft->airtime.at[s];
        weight[c] = price;
        soft->cheapest[columns[c].demand] = lesser(soft->cheapest[columns[c].demand], price);
    }
    for (int c = 0; c < count; c++)
        weight[c] = (1 - weight[c] / soft->cheapest[columns[c].demand]) / temperature;
    exponentiate(weight, count);
    for (int c = 0; c < count; c++)
        soft->sum[columns[c].demand] += weight[c];
    memset(soft->load, 0, sizeof(double) * shares->grid->cells);
    for (int c = 0; c < count; c++) {
        columns[c].amount = weight[c] / soft->sum[columns[c].demand];
        for (int s = columns[c].first; s < columns[c].first + columns[c].count; s++)
            soft->load[shares->steps.at[s].cell] += columns[c].amount * soft->airtime.at[s];
    }
}

/* A load responds to its price at most as 1 / temperature, which sets the stable step. */
VECTORISED static void move_prices(Soft *soft, double temperature) {
    int cells = soft->shares->grid->cells;
    double *restrict price = soft->shares->prices.at, *restrict velocity = soft->velocity,
                     total = 0, weighted = 0;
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

static bool take_paths(Master *master, Shares *shares, bool *complete) {
    const Paths *paths = &master->paths;
    TRY(paths_find(&master->paths, (Prices){shares->prices.at, NULL}, NULL));
    for (const Path *path = paths->found.at; path < paths->found.at + paths->found.count; path++)
        TRY(!path->count ||
            shares_add_column(shares, path->job, &paths->steps.at[path->first], path->count));
    double total = 0, cost = 0;
    for (int cell = 0; cell < shares->grid->cells; cell++)
        total += shares->prices.at[cell];
    for (int j = 0; j < shares->grid->problem->jobs.count; j++)
        cost += demand_size(shares, j) * paths->distance[j];
    master->ceiling = master->centre_total = total / cost;
    for (int cell = 0; cell < shares->grid->cells; cell++)
        master->centre[cell] = shares->prices.at[cell] / cost;
    *complete = isfinite(cost);
    return shares_compact(shares);
}

bool soften(Joint *joint, Grid *grid, Master *master, Shares *shares) {
    SCRATCH(scratch, joint->problem->error);
    Soft soft = {.pool = &scratch, .shares = shares};
    int jobs = joint->problem->jobs.count;
    TRY(ALLOC(&scratch, soft.load, grid->cells) && ALLOC(&scratch, soft.anchor, grid->cells) &&
        ALLOC(&scratch, soft.velocity, grid->cells) && ALLOC(&scratch, soft.cheapest, jobs) &&
        ALLOC(&scratch, soft.sum, jobs));
    for (int cell = 0; cell < grid->cells; cell++)
        shares->prices.at[cell] = greater(shares->prices.at[cell], 1e-3 / grid->cells);
    for (int round = 0;; round++) {
        bool complete;
        TRY(joint_apply(joint, grid, shares) && take_paths(master, shares, &complete));
        if (!complete || round == ROUNDS || control_expired(joint->problem->control))
            return true;
        double temperature = HOTTEST * pow(COLDEST / HOTTEST, (double)round / (ROUNDS - 1));
        TRY(measure_columns(&soft));
        copy_items(soft.anchor, shares->prices.at, grid->cells, sizeof(double));
        for (int i = 0; i < ITERATIONS; i++) {
            spread(&soft, temperature);
            move_prices(&soft, temperature);
        }
        for (int c = 0; c < shares->columns.count; c++)
            if (soft.weight.at[c] < exp(-KEPT_TEMPERATURES) &&
                shares->columns.at[c].amount < 1e-3 / grid->cells * jobs)
                shares->columns.at[c].demand = -1;
        if (round % 2 == 0)
            continue; /* each new level costs a table */
        if (steers_level(joint))
            joint->level += clamp(log(soft.mean_load) / greater(joint->slope, 0.1), -1, 1);
        else
            joint->scale /= soft.mean_load;
    }
}
