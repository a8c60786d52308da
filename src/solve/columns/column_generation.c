#include "solve/columns/column_generation.h"

#include <string.h>

#include "core/units.h"
#include "solve/columns/hop_boundaries.h"
#include "solve/schedule/buffers.h"

#define SMOOTHING 0.6
#define GAIN 1e-6   /* a column must beat its dual by this ratio */
#define NEARLY 1.15 /* columns within this ratio of their dual are kept, as they may soon pay */

bool master_start(Pool *pool, const Shares *shares, Control *control, Master *master) {
    const Grid *grid = shares->grid;
    int jobs = grid->problem->jobs.count, size = grid->cells * grid->width;
    *master = (Master){.pool = pool, .has_buffers = buffers_can_fill(grid->problem, INFINITY)};
    for (int j = 0; j < jobs; j++)
        master->has_streams |= shares->streamed[j];
    TRY(!master->has_buffers ||
        (ALLOC(pool, master->held_bits, size) && ALLOC(pool, master->holding, size) &&
         ALLOC(pool, master->centre_holding, size) && ALLOC(pool, master->scratch_held, size)));
    return restricted_start(pool, &master->restricted) &&
           paths_start(pool, grid, shares->streamed, control, &master->paths) &&
           ALLOC(pool, master->worth, jobs) && ALLOC(pool, master->mixed, grid->cells) &&
           ALLOC(pool, master->present, grid->cells) && ALLOC(pool, master->centre, grid->cells) &&
           ALLOC(pool, master->centre_distance, jobs) &&
           RESERVE(pool, master->first_column, shares->demands.count);
}

void master_count_held(Master *master, const Shares *shares, int except) {
    if (!master->has_buffers)
        return;
    memset(master->held_bits, 0, sizeof(double) * shares->grid->cells * shares->grid->width);
    for (int w = 0; w < shares->wholes.count; w++)
        if (w != except)
            shares_add_held(shares, w, 1, master->held_bits);
}

static double buffer_of(const Grid *grid, int member) {
    return grid->problem->scenario->sites.at[grid->members->at[member]].buffer_bits;
}

/* What one unit pays on a path, at the LP's own prices. */
static double path_price(const Shares *shares, const Step *steps, int count) {
    double price = 0;
    for (int i = 0; i < count; i++) {
        price += greater(shares->prices.at[steps[i].cell], 1e-30) *
                 grid_cost(shares->grid, steps[i].from, steps[i].to, steps[i].cell);
        for (int b = 0; i && b < shares->buffer_rows.count; b++) {
            const BufferRow *row = &shares->buffer_rows.at[b];
            if (row->member == steps[i].from && steps[i - 1].cell <= row->cell &&
                row->cell < steps[i].cell)
                price += row->dual * shares->grid->unit_bits / buffer_of(shares->grid, row->member);
        }
    }
    return price;
}

static double centre_price(const Master *master, const Shares *shares, const Column *column) {
    double price = 0;
    for (const Step *step = &shares->steps.at[column->first];
         step < &shares->steps.at[column->first + column->count]; step++)
        price +=
            master->centre[step->cell] * grid_cost(shares->grid, step->from, step->to, step->cell);
    return price;
}

/* A path stays while it is nearly the cheapest, at the centre's prices or the LP's. */
static void drop_dear_paths(const Master *master, Shares *shares) {
    bool crowded = shares->columns.count > 3 * (shares->grid->cells + shares->wholes.count) + 100;
    double tolerated = 1 + clamp(log(master->ceiling / shares->served), 0.01, 0.25);
    for (Column *column = shares->columns.at; column < shares->columns.at + shares->columns.count;
         column++) {
        if (!crowded || column->basic || column->demand < 0 || demand_leg(shares, column->demand))
            continue;
        double price = path_price(shares, &shares->steps.at[column->first], column->count),
               dual = shares->demands.at[column->demand].dual;
        if (!(price < 1.002 * dual) && centre_price(master, shares, column) >
                                           tolerated * master->centre_distance[column->demand])
            column->demand = -1;
    }
}

/* Only between solves: during one, the duals of all but the worst-off legs can be 0. */
static void drop_dear_cells(Shares *shares) {
    for (Column *column = shares->columns.at; column < shares->columns.at + shares->columns.count;
         column++)
        if (!column->basic && demand_leg(shares, column->demand) &&
            path_price(shares, &shares->steps.at[column->first], 1) >
                NEARLY * shares->demands.at[column->demand].dual)
            column->demand = -1;
}

/* Adds each leg's cells that pay, or nearly. Adds to `cost` what the legs would pay at best. */
static bool price_legs(Master *master, Shares *shares, bool fresh, double *cost, int *gains) {
    int *first = master->first_column.at;
    TRY(RESERVE(master->pool, master->next_column, shares->columns.count));
    for (int d = 0; d < shares->demands.count; d++)
        first[d] = -1;
    for (int c = 0; c < shares->columns.count; c++) {
        int demand = shares->columns.at[c].demand;
        master->next_column.at[c] = demand < 0 ? -1 : first[demand];
        if (demand >= 0)
            first[demand] = c;
    }
    for (int d = leg_demand(shares, 0, 0); d < shares->demands.count; d++) {
        if (!demand_is_live(shares, d))
            continue;
        Leg leg = *demand_leg(shares, d);
        double cheapest = INFINITY, dual = shares->demands.at[d].dual,
               size = demand_size(shares, d), room = 0;
        for (int cell = leg.first; cell <= leg.last; cell++) {
            master->present[cell] = false;
            master->mixed[cell] = path_price(shares, &(Step){leg.from, leg.to, cell}, 1);
            cheapest = lesser(cheapest, master->mixed[cell]);
        }
        for (int c = first[d]; c >= 0; c = master->next_column.at[c])
            master->present[shares->steps.at[shares->columns.at[c].first].cell] = true;
        *cost += size * cheapest;
        /* A leg that is new takes its cheapest cells until they could carry it twice over. */
        double limit = fresh ? NEARLY * greater(cheapest, dual) : NEARLY * dual;
        for (int pass = 0; pass < (fresh ? 6 : 1) && room < 2 * size; pass++) {
            room = 0;
            for (int cell = leg.first; cell <= leg.last; cell++) {
                if (!(master->mixed[cell] <= limit) || isinf(master->mixed[cell]))
                    continue;
                room += 1 / grid_cost(shares->grid, leg.from, leg.to, cell);
                if (master->present[cell])
                    continue;
                master->present[cell] = true;
                *gains += master->mixed[cell] < dual * (1 - GAIN);
                TRY(shares_add_column(shares, d, &(Step){leg.from, leg.to, cell}, 1));
            }
            limit = pass == 4 ? INFINITY : limit * 1.5;
        }
    }
    return true;
}

static bool add_paths(const Master *master, Shares *shares, bool generous, int *gains) {
    const Paths *paths = &master->paths;
    for (const Path *path = paths->found.at; path < paths->found.at + paths->found.count; path++) {
        const Step *steps = &paths->steps.at[path->first];
        bool gain = path_price(shares, steps, path->count) <
                    shares->demands.at[path->job].dual * (1 - GAIN);
        TRY(!path->count || !(gain || generous) ||
            shares_add_column(shares, path->job, steps, path->count));
        *gains += gain;
    }
    return true;
}

/* Prices the streams at a mix of the centre and the LP's duals (Wentges's smoothing), which
 * steadies column generation. `cost` is what the legs pay at best. */
static bool price_streams(Master *master, Shares *shares, double smoothing, bool fresh, double cost,
                          int *gains) {
    const Grid *grid = shares->grid;
    int jobs = grid->problem->jobs.count, size = grid->cells * grid->width;
    bool holds = shares->buffer_rows.count > 0;
    double total = 0, own = 1 - smoothing;
    for (int cell = 0; cell < grid->cells; cell++) {
        master->mixed[cell] = smoothing * master->centre[cell] + own * shares->prices.at[cell];
        total += shares->prices.at[cell];
    }
    for (int i = 0; holds && i < size; i++)
        master->holding[i] = smoothing * master->centre_holding[i];
    for (const BufferRow *row = shares->buffer_rows.at;
         row < shares->buffer_rows.at + shares->buffer_rows.count; row++) {
        master->holding[row->cell * grid->width + row->member] +=
            own * row->dual * grid->unit_bits / buffer_of(grid, row->member);
        total += row->dual;
    }
    total = smoothing * master->centre_total + own * total;
    for (int j = 0; j < jobs; j++)
        master->worth[j] =
            smoothing * master->centre_distance[j] + own * shares->demands.at[j].dual;
    /* Under the LP's own duals, only the job that is worst off has any worth. The others will be
     * next, so away from those duals each job's good paths are all taken. */
    bool generous = fresh || smoothing > 0;
    TRY(!master->has_streams ||
        paths_find(&master->paths, (Prices){master->mixed, holds ? master->holding : NULL},
                   generous ? NULL : master->worth));
    for (int j = 0; j < jobs; j++)
        cost += shares->streamed[j] ? demand_size(shares, j) * master->paths.distance[j] : 0;
    if (shares->wholes.count)
        master->ceiling = INFINITY; /* the legs may have moved */
    if (total / cost < master->ceiling) {
        master->ceiling = master->centre_total = total / cost;
        for (int cell = 0; cell < grid->cells; cell++)
            master->centre[cell] = master->mixed[cell] / cost;
        for (int i = 0; master->has_buffers && i < size; i++)
            master->centre_holding[i] = holds ? master->holding[i] / cost : 0;
        for (int j = 0; j < jobs; j++)
            master->centre_distance[j] = master->paths.distance[j] / cost;
    }
    return !master->has_streams || add_paths(master, shares, generous, gains);
}

/* Adds a row at the peak of each spell in which streams overfill a buffer. */
static bool add_buffer_rows(Master *master, Shares *shares, int *added) {
    const Grid *grid = shares->grid;
    double *change = master->scratch_held;
    memset(change, 0, sizeof(double) * grid->cells * grid->width);
    for (const Column *column = shares->columns.at;
         column < shares->columns.at + shares->columns.count; column++) {
        const Step *steps = &shares->steps.at[column->first];
        for (int i = 1; column->amount > 0 && i < column->count; i++) {
            double share = column->amount * column_buffer_share(shares, column, steps[i].from);
            change[steps[i - 1].cell * grid->width + steps[i].from] += share;
            change[steps[i].cell * grid->width + steps[i].from] -= share;
        }
    }
    for (int m = 0; m < grid->members->count; m++) {
        double streamed = 0, peak = 0;
        for (int cell = 0, at = -1; cell < grid->cells; cell++) {
            streamed += change[cell * grid->width + m];
            double excess = streamed - greater(0, 1 - master->held_bits[cell * grid->width + m] /
                                                          buffer_of(grid, m));
            if (excess > greater(peak, 1e-5)) {
                peak = excess;
                at = cell;
            } else if (at >= 0 && (excess < 0.8 * peak || cell + 1 == grid->cells)) {
                TRY(PUSH(shares->pool, shares->buffer_rows, (BufferRow){m, at, 0, true}));
                ++*added;
                at = -1;
                peak = 0;
            }
        }
    }
    return true;
}

bool master_solve(Master *master, Shares *shares, Effort effort) {
    double cost = 0, smoothing = shares->wholes.count ? 0 : SMOOTHING;
    int gains = 0;
    if (smoothing > 0 && master->centre_total > 0 &&
        isfinite(master->centre_total)) /* steadier than the last duals */
        copy_items(shares->prices.at, master->centre, shares->grid->cells, sizeof(double));
    drop_dear_cells(shares);
    master->ceiling = INFINITY;
    TRY(price_legs(master, shares, true, &cost, &gains) &&
        price_streams(master, shares, 0, true, cost, &gains));
    if (master->ceiling < effort.cutoff || master->ceiling == 0) {
        shares->served = 0;
        return true;
    }
    for (int round = 1;; round++) {
        bool solved;
        int rows = 0;
        master_count_held(master, shares, -1);
        TRY(restricted_solve(&master->restricted, shares, master->held_bits, &solved));
        if (!solved && round == 1)
            shares->served = 0;
        if (!solved || round >= effort.rounds)
            return true;
        TRY(!master->has_buffers || !master->has_streams || add_buffer_rows(master, shares, &rows));
        TRY(legs_slide(shares, master->held_bits));
        drop_dear_paths(master, shares);
        cost = gains = 0;
        TRY(price_legs(master, shares, false, &cost, &gains));
        bool close = false;
        for (int pass = isinf(master->ceiling) || smoothing == 0; pass < 2 && !close; pass++) {
            TRY(price_streams(master, shares, pass ? 0 : smoothing, false, cost, &gains));
            double gap = log(master->ceiling / shares->served);
            close =
                gap < greater(effort.gap, lesser(0.1, effort.aiming * fabs(log(shares->served)))) ||
                master->ceiling < effort.cutoff;
            if (gains)
                break;
        }
        if (!rows && (close || !gains))
            return true;
    }
}
