#include "solve/columns/restricted_master.h"

#include "core/units.h"
#include "solve/lp/lp.h"

#define DEAREST_COLUMN 1e9 /* cells of airtime for a whole demand */
#define STREAM_BUFFER 0.97 /* the rest lets data pass through inside a cell */

bool restricted_start(Pool *pool, Restricted *restricted) {
    *restricted = (Restricted){.pool = pool, .solver = lp_solver_new()};
    return restricted->solver ? pool_defer(pool, lp_solver_free, restricted->solver)
                              : NO_MEMORY(pool->error);
}

static double buffer_bits(const Shares *shares, int member) {
    return shares->grid->problem->scenario->sites.at[shares->grid->members->at[member]].buffer_bits;
}

double column_buffer_share(const Shares *shares, const Column *column, int member) {
    return demand_size(shares, column->demand) * shares->grid->unit_bits /
           buffer_bits(shares, member);
}

/* The most airtime that the column takes from any one hop at an amount of 1; infinite if it is
 * not allowed. */
static double column_peak(const Shares *shares, const Column *column) {
    if (column->demand < 0 || !demand_is_live(shares, column->demand))
        return INFINITY;
    const Step *steps = &shares->steps.at[column->first];
    const Leg *leg = demand_leg(shares, column->demand);
    if (leg && (steps->cell < leg->first || steps->cell > leg->last))
        return INFINITY;
    double peak = 0;
    for (int i = 0; i < column->count; i++)
        peak = greater(peak, grid_cost(shares->grid, steps[i].from, steps[i].to, steps[i].cell));
    return peak * demand_size(shares, column->demand);
}

static bool put(Restricted *r, int row, double value) {
    if (r->values.count > LAST(r->starts) && LAST(r->row_of) == row) {
        LAST(r->values) += value;
        return true;
    }
    return PUSH(r->pool, r->row_of, row) && PUSH(r->pool, r->values, value);
}

static bool put_row(Restricted *r, double limit, bool basic) {
    return PUSH(r->pool, r->limits, limit) && PUSH(r->pool, r->row_basic, basic);
}

/* Rows are cells, then buffers, then demands. */
static bool put_rows(Restricted *r, const Shares *shares, const double *held_bits) {
    for (int cell = 0; cell < shares->grid->cells; cell++)
        TRY(put_row(r, 1, shares->idle.at[cell]));
    for (const BufferRow *row = shares->buffer_rows.at;
         row < shares->buffer_rows.at + shares->buffer_rows.count; row++) {
        double taken = held_bits ? held_bits[row->cell * shares->grid->width + row->member] /
                                       buffer_bits(shares, row->member)
                                 : 0;
        TRY(put_row(r, STREAM_BUFFER * greater(0, 1 - taken), row->basic));
    }
    for (int d = 0; d < shares->demands.count; d++) {
        bool live = demand_is_live(shares, d);
        TRY(PUSH(r->pool, r->row_of_demand, live ? r->limits.count : -1) &&
            (!live || put_row(r, 0, shares->demands.at[d].basic)));
    }
    return true;
}

static bool put_column(Restricted *r, const Shares *shares, const Column *column, double stretch,
                       double weight) {
    const Step *steps = &shares->steps.at[column->first];
    double size = demand_size(shares, column->demand);
    for (int i = 0; i < column->count; i++)
        TRY(put(r, steps[i].cell,
                size * stretch *
                    grid_cost(shares->grid, steps[i].from, steps[i].to, steps[i].cell)));
    for (int b = 0; b < shares->buffer_rows.count; b++) {
        const BufferRow *row = &shares->buffer_rows.at[b];
        for (int i = 1; i < column->count; i++)
            if (steps[i].from == row->member && steps[i - 1].cell <= row->cell &&
                row->cell < steps[i].cell)
                TRY(put(r, shares->grid->cells + b,
                        stretch * column_buffer_share(shares, column, row->member)));
    }
    return put(r, r->row_of_demand.at[column->demand], -weight * stretch) &&
           PUSH(r->pool, r->starts, r->values.count) &&
           PUSH(r->pool, r->column_basic, column->basic) && PUSH(r->pool, r->stretch, stretch);
}

/* Each variable is scaled to fill its fullest cell, or its whole demand, at 1. `weight` does the
 * same for the demand rows, and the objective is `served` times the number of cells. */
static bool build(Restricted *r, Shares *shares, const double *held_bits) {
    r->starts.count = r->row_of.count = r->row_of_demand.count = r->values.count = r->limits.count =
        0;
    r->row_basic.count = r->column_basic.count = r->stretch.count = 0;
    TRY(put_rows(r, shares, held_bits) && PUSH(r->pool, r->starts, 0));
    int cells = shares->grid->cells, first_demand = cells + shares->buffer_rows.count;
    double weight = greater(1, (double)cells / (r->limits.count - first_demand));
    for (int row = first_demand; row < r->limits.count; row++)
        TRY(put(r, row, weight / cells));
    TRY(PUSH(r->pool, r->starts, r->values.count) &&
        PUSH(r->pool, r->column_basic, shares->served > 0));
    for (Column *column = shares->columns.at; column < shares->columns.at + shares->columns.count;
         column++)
        if (column_peak(shares, column) > DEAREST_COLUMN)
            column->demand = -1;
    TRY(shares_compact(shares));
    for (const Column *column = shares->columns.at;
         column < shares->columns.at + shares->columns.count; column++)
        TRY(put_column(r, shares, column, 1 / greater(column_peak(shares, column), 1), weight));
    return RESERVE(r->pool, r->x, shares->columns.count + 1) &&
           RESERVE(r->pool, r->duals, r->limits.count);
}

/* Works `served` out again from the amounts, so that a wrong answer from the solver is only a poor
 * one. */
static void read_amounts(Restricted *r, Shares *shares) {
    double *total = r->limits.at, fullest = 1, least = INFINITY;
    for (int row = 0; row < r->limits.count; row++)
        total[row] = 0;
    for (int c = 0; c < shares->columns.count; c++) {
        Column *column = &shares->columns.at[c];
        double x = r->x.at[c + 1] > 1e-9 ? r->x.at[c + 1] : 0;
        column->basic = r->column_basic.at[c + 1];
        column->amount = x * r->stretch.at[c];
        for (int i = r->starts.at[c + 1]; i + 1 < r->starts.at[c + 2]; i++)
            total[r->row_of.at[i]] += x * r->values.at[i];
        total[r->row_of_demand.at[column->demand]] += column->amount;
    }
    for (int cell = 0; cell < shares->grid->cells; cell++)
        fullest = greater(fullest, total[cell]);
    for (int row = shares->grid->cells + shares->buffer_rows.count; row < r->limits.count; row++)
        least = lesser(least, total[row]);
    shares->served = least / fullest;
}

/* Afterwards the prices add up to `served`, and a demand's dual is the price of one unit of it. */
static void read_duals(const Restricted *r, Shares *shares) {
    int cells = shares->grid->cells;
    for (int cell = 0; cell < cells; cell++) {
        shares->prices.at[cell] = greater(0, r->duals.at[cell]) / cells;
        shares->idle.at[cell] = r->row_basic.at[cell];
    }
    for (int b = 0; b < shares->buffer_rows.count; b++) {
        shares->buffer_rows.at[b].dual = greater(0, r->duals.at[cells + b]) / cells;
        shares->buffer_rows.at[b].basic = r->row_basic.at[cells + b];
    }
    for (int d = 0; d < shares->demands.count; d++) {
        int row = r->row_of_demand.at[d];
        if (row >= 0)
            shares->demands.at[d] =
                (DemandRow){greater(0, r->duals.at[row]) * r->values.at[0] / demand_size(shares, d),
                            r->row_basic.at[row]};
    }
}

static bool is_out_of_time(void *control) {
    return control_expired(control);
}

bool restricted_solve(Restricted *r, Shares *shares, const double *held_bits, bool *solved) {
    Control *control = shares->grid->problem->control;
    TRY(build(r, shares, held_bits));
    Lp lp = {r->limits.count, shares->columns.count + 1,
             r->starts.at,    r->row_of.at,
             r->values.at,    r->limits.at,
             r->row_basic.at, r->column_basic.at,
             r->x.at,         r->duals.at,
             is_out_of_time,  control};
    for (int attempt = 0; attempt < 2 && !lp.solved && !control_expired(control); attempt++) {
        for (int row = 0; attempt && row < lp.rows; row++)
            lp.row_basic[row] = true; /* start cold */
        for (int c = 0; attempt && c < lp.columns; c++)
            lp.column_basic[c] = false;
        if (!lp_solve(r->solver, &lp))
            return NO_MEMORY(r->pool->error);
        r->work += (lp.pivots + 20.0) * (lp.rows + lp.columns / 4.0 + 100);
    }
    *solved = lp.solved;
    if (!lp.solved)
        return true;
    read_amounts(r, shares);
    read_duals(r, shares);
    return true;
}
