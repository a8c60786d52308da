#include "solve/columns/restricted_master.h"

#include "core/units.h"
#include "solve/columns/holding.h"
#include "solve/lp/lp.h"
#include "solve/problem/tolerances.h"

#define STREAM_BUFFER 0.97 /* of a buffer; the rest lets data pass through inside a cell */

/* Fitted to Clp's running time: a solve costs as much as some pivots, and a pivot grows with the
 * rows, less with the columns, and has a fixed part. */
#define PIVOTS_PER_SOLVE 20.0
#define COLUMNS_PER_ROW 4.0
#define ROWS_PER_PIVOT 100.0

bool restricted_master_start(Pool *pool, RestrictedMaster *master) {
    *master = (RestrictedMaster){.pool = pool, .solver = lp_solver_new()};
    if (!master->solver)
        return NO_MEMORY(pool->error);
    return pool_defer(pool, lp_solver_free, master->solver);
}

/* The most airtime that the column takes on any one arc at an amount of 1; infinite if it is not
 * allowed. */
static double column_peak(const Flow *flow, const FlowColumn *column) {
    if (column->commodity == DROPPED || !commodity_is_live(flow, column->commodity))
        return INFINITY;
    const Arc *arcs = column_arcs(flow, column);
    const RoutedHop *hop = commodity_hop(flow, column->commodity);
    if (hop && (arcs->cell < hop->first || arcs->cell > hop->last))
        return INFINITY;
    double peak = 0;
    for (int i = 0; i < column->count; i++)
        peak = greater(peak, arc_cost(flow->network, arcs[i]));
    return peak * commodity_size(flow, column->commodity);
}

static int first_commodity_row(const Flow *flow) {
    return flow->network->cells.count + flow->buffer_rows.count;
}

/* Adds to the column that is being built. Its rows come in rising order. */
static bool put_entry(RestrictedMaster *master, int row, double value) {
    if (master->values.count > LAST(master->starts) && LAST(master->row_of) == row) {
        LAST(master->values) += value;
        return true;
    }
    return PUSH(master->pool, master->row_of, row) && PUSH(master->pool, master->values, value);
}

static bool end_column(RestrictedMaster *master, double cost, bool basic) {
    return PUSH(master->pool, master->starts, master->values.count) &&
           PUSH(master->pool, master->costs, cost) &&
           PUSH(master->pool, master->column_basic, basic);
}

static bool put_row(RestrictedMaster *master, double limit, bool basic) {
    return PUSH(master->pool, master->limits, limit) &&
           PUSH(master->pool, master->row_basic, basic);
}

static bool put_rows(RestrictedMaster *master, const Flow *flow, const double *held_bits) {
    const Network *network = flow->network;
    master->limits.count = master->row_basic.count = master->row_of_commodity.count = 0;
    for (int cell = 0; cell < network->cells.count; cell++)
        TRY(put_row(master, 1, flow->idle.at[cell]));
    for (int b = 0; b < flow->buffer_rows.count; b++) {
        const BufferRow *row = &flow->buffer_rows.at[b];
        double taken = 0;
        if (held_bits)
            taken = held_bits[cell_node(network, row->cell, row->node)] /
                    buffer_bits(network->problem, row->node);
        TRY(put_row(master, STREAM_BUFFER * greater(0, 1 - taken), row->basic));
    }
    for (int c = 0; c < flow->commodities.count; c++) {
        bool live = commodity_is_live(flow, c);
        TRY(PUSH(master->pool, master->row_of_commodity, live ? master->limits.count : -1));
        if (live)
            TRY(put_row(master, 0, flow->commodities.at[c].basic));
    }
    return RESERVE(master->pool, master->duals, master->limits.count);
}

/* The variable is scaled to fill its fullest cell, or its whole commodity, at 1. */
static bool put_column(RestrictedMaster *master, const Flow *flow, const FlowColumn *column) {
    const Arc *arcs = column_arcs(flow, column);
    double amount_per_x = 1 / greater(column_peak(flow, column), 1);
    double size = commodity_size(flow, column->commodity) * amount_per_x;
    for (int i = 0; i < column->count; i++)
        TRY(put_entry(master, arcs[i].cell, size * arc_cost(flow->network, arcs[i])));
    for (int b = 0; b < flow->buffer_rows.count; b++) {
        const BufferRow *row = &flow->buffer_rows.at[b];
        int stays = path_stays(arcs, column->count, row);
        if (stays)
            TRY(put_entry(master, flow->network->cells.count + b,
                          stays * amount_per_x * column_buffer_share(flow, column, row->node)));
    }
    return put_entry(master, master->row_of_commodity.at[column->commodity],
                     -master->commodity_weight * amount_per_x) &&
           end_column(master, 0, column->basic) &&
           PUSH(master->pool, master->amount_per_x, amount_per_x);
}

/* Clp does not scale. So the commodities' rows are weighted to be about as large as the cells', and
 * the first variable is `served` times the number of cells. */
static bool build(RestrictedMaster *master, Flow *flow, const double *held_bits) {
    for (int c = 0; c < flow->columns.count; c++)
        if (column_peak(flow, &flow->columns.at[c]) > DEAREST_COLUMN)
            flow->columns.at[c].commodity = DROPPED;
    TRY(flow_compact(flow) && put_rows(master, flow, held_bits));
    master->starts.count = master->row_of.count = master->values.count = master->costs.count = 0;
    master->column_basic.count = master->amount_per_x.count = 0;
    double cells = flow->network->cells.count;
    master->commodity_weight =
        greater(1, cells / (master->limits.count - first_commodity_row(flow)));
    TRY(PUSH(master->pool, master->starts, 0));
    for (int row = first_commodity_row(flow); row < master->limits.count; row++)
        TRY(put_entry(master, row, master->commodity_weight / cells));
    TRY(end_column(master, -1, flow->served > 0));
    for (int c = 0; c < flow->columns.count; c++)
        TRY(put_column(master, flow, &flow->columns.at[c]));
    return RESERVE(master->pool, master->x, master->costs.count);
}

/* Works `served` out again from the amounts, so that a wrong answer from the solver is only a poor
 * one. */
static bool read_amounts(const RestrictedMaster *master, Flow *flow) {
    SCRATCH(scratch, master->pool->error);
    double *load, *total_amount, fullest = 1, least = INFINITY;
    TRY(ALLOC(&scratch, load, master->limits.count) &&
        ALLOC(&scratch, total_amount, flow->commodities.count));
    for (int c = 0; c < flow->columns.count; c++) {
        FlowColumn *column = &flow->columns.at[c];
        double x = master->x.at[c + 1] > AMOUNT_TOLERANCE ? master->x.at[c + 1] : 0;
        column->basic = master->column_basic.at[c + 1];
        column->amount = x * master->amount_per_x.at[c];
        total_amount[column->commodity] += column->amount;
        for (int i = master->starts.at[c + 1]; i < master->starts.at[c + 2]; i++)
            load[master->row_of.at[i]] += x * master->values.at[i];
    }
    for (int cell = 0; cell < flow->network->cells.count; cell++)
        fullest = greater(fullest, load[cell]);
    for (int c = 0; c < flow->commodities.count; c++)
        if (master->row_of_commodity.at[c] >= 0)
            least = lesser(least, total_amount[c]);
    flow->served = least / fullest;
    return true;
}

/* Afterwards the prices add up to `served`, and a commodity's dual is the price of a unit of it. */
static void read_duals(const RestrictedMaster *master, Flow *flow) {
    int cells = flow->network->cells.count;
    for (int cell = 0; cell < cells; cell++) {
        flow->prices.at[cell] = greater(0, master->duals.at[cell]) / cells;
        flow->idle.at[cell] = master->row_basic.at[cell];
    }
    for (int b = 0; b < flow->buffer_rows.count; b++) {
        flow->buffer_rows.at[b].dual = greater(0, master->duals.at[cells + b]) / cells;
        flow->buffer_rows.at[b].basic = master->row_basic.at[cells + b];
    }
    for (int c = 0; c < flow->commodities.count; c++) {
        int row = master->row_of_commodity.at[c];
        if (row < 0)
            continue;
        double dual = greater(0, master->duals.at[row]) * master->commodity_weight / cells;
        flow->commodities.at[c] =
            (CommodityRow){dual / commodity_size(flow, c), master->row_basic.at[row]};
    }
}

static bool run_simplex(RestrictedMaster *master, Lp *lp) {
    if (control_expired(lp->context))
        return true;
    if (!lp_solve(master->solver, lp))
        return NO_MEMORY(master->pool->error);
    master->work += (lp->pivots + PIVOTS_PER_SOLVE) *
                    (lp->rows + lp->columns / COLUMNS_PER_ROW + ROWS_PER_PIVOT);
    return true;
}

static void forget_basis(Lp *lp) {
    for (int row = 0; row < lp->rows; row++)
        lp->row_basic[row] = true;
    for (int column = 0; column < lp->columns; column++)
        lp->column_basic[column] = false;
}

bool restricted_master_solve(RestrictedMaster *master, Flow *flow, const double *held_bits,
                             bool *solved) {
    TRY(build(master, flow, held_bits));
    Lp lp = {.rows = master->limits.count,
             .columns = master->costs.count,
             .starts = master->starts.at,
             .row_of = master->row_of.at,
             .values = master->values.at,
             .limits = master->limits.at,
             .costs = master->costs.at,
             .row_basic = master->row_basic.at,
             .column_basic = master->column_basic.at,
             .x = master->x.at,
             .duals = master->duals.at,
             .stop = control_expired_callback,
             .context = flow_problem(flow)->control};
    TRY(run_simplex(master, &lp));
    if (!lp.solved) {
        forget_basis(&lp);
        TRY(run_simplex(master, &lp));
    }
    *solved = lp.solved;
    if (!lp.solved)
        return true;
    read_duals(master, flow);
    return read_amounts(master, flow);
}
