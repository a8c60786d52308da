#include "solve/columns/restricted_master.h"

#include "core/units.h"
#include "solve/lp/lp.h"
#include "solve/tolerances.h"

#define STREAM_BUFFER 0.97 /* the rest lets data pass through inside a cell */

bool restricted_master_start(Pool *pool, RestrictedMaster *restricted) {
    *restricted = (RestrictedMaster){.pool = pool, .solver = lp_solver_new()};
    return restricted->solver ? pool_defer(pool, lp_solver_free, restricted->solver)
                              : NO_MEMORY(pool->error);
}

static double member_buffer_bits(const Flow *flow, int member) {
    return flow->network->problem->scenario->sites.at[flow->network->members->at[member]]
        .buffer_bits;
}

double column_buffer_share(const Flow *flow, const Column *column, int member) {
    return commodity_size(flow, column->commodity) * flow->network->unit_bits /
           member_buffer_bits(flow, member);
}

/* The most airtime that the column takes from any one hop at an amount of 1; infinite if it is
 * not allowed. */
static double column_peak(const Flow *flow, const Column *column) {
    if (column->commodity < 0 || !commodity_is_live(flow, column->commodity))
        return INFINITY;
    const Arc *arcs = &flow->arcs.at[column->first];
    const RoutedHop *hop = commodity_hop(flow, column->commodity);
    if (hop && (arcs->cell < hop->first || arcs->cell > hop->last))
        return INFINITY;
    double peak = 0;
    for (int i = 0; i < column->count; i++)
        peak = greater(peak, arc_cost(flow->network, arcs[i].from, arcs[i].to, arcs[i].cell));
    return peak * commodity_size(flow, column->commodity);
}

static bool put(RestrictedMaster *r, int row, double value) {
    if (r->values.count > LAST(r->starts) && LAST(r->row_of) == row) {
        LAST(r->values) += value;
        return true;
    }
    return PUSH(r->pool, r->row_of, row) && PUSH(r->pool, r->values, value);
}

static bool put_row(RestrictedMaster *r, double limit, bool basic) {
    return PUSH(r->pool, r->limits, limit) && PUSH(r->pool, r->row_basic, basic);
}

/* Rows are cells, then buffers, then commodities. */
static bool put_rows(RestrictedMaster *r, const Flow *flow, const double *held_bits) {
    for (int cell = 0; cell < flow->network->cells; cell++)
        TRY(put_row(r, 1, flow->idle.at[cell]));
    for (const BufferRow *row = flow->buffer_rows.at;
         row < flow->buffer_rows.at + flow->buffer_rows.count; row++) {
        double taken = held_bits ? held_bits[row->cell * flow->network->width + row->member] /
                                       member_buffer_bits(flow, row->member)
                                 : 0;
        TRY(put_row(r, STREAM_BUFFER * greater(0, 1 - taken), row->basic));
    }
    for (int d = 0; d < flow->commodities.count; d++) {
        bool live = commodity_is_live(flow, d);
        TRY(PUSH(r->pool, r->row_of_commodity, live ? r->limits.count : -1) &&
            (!live || put_row(r, 0, flow->commodities.at[d].basic)));
    }
    return true;
}

static bool put_column(RestrictedMaster *r, const Flow *flow, const Column *column, double stretch,
                       double weight) {
    const Arc *arcs = &flow->arcs.at[column->first];
    double size = commodity_size(flow, column->commodity);
    for (int i = 0; i < column->count; i++)
        TRY(put(r, arcs[i].cell,
                size * stretch * arc_cost(flow->network, arcs[i].from, arcs[i].to, arcs[i].cell)));
    for (int b = 0; b < flow->buffer_rows.count; b++) {
        const BufferRow *row = &flow->buffer_rows.at[b];
        for (int i = 1; i < column->count; i++)
            if (arcs[i].from == row->member && arcs[i - 1].cell <= row->cell &&
                row->cell < arcs[i].cell)
                TRY(put(r, flow->network->cells + b,
                        stretch * column_buffer_share(flow, column, row->member)));
    }
    return put(r, r->row_of_commodity.at[column->commodity], -weight * stretch) &&
           PUSH(r->pool, r->starts, r->values.count) &&
           PUSH(r->pool, r->column_basic, column->basic) && PUSH(r->pool, r->stretch, stretch);
}

/* Each variable is scaled to fill its fullest cell, or its whole commodity, at 1. `weight` does the
 * same for the commodity rows, and the objective is `served` times the number of cells. */
static bool build(RestrictedMaster *r, Flow *flow, const double *held_bits) {
    r->starts.count = r->row_of.count = r->row_of_commodity.count = r->values.count =
        r->limits.count = 0;
    r->row_basic.count = r->column_basic.count = r->stretch.count = 0;
    TRY(put_rows(r, flow, held_bits) && PUSH(r->pool, r->starts, 0));
    int cells = flow->network->cells, first_commodity = cells + flow->buffer_rows.count;
    double weight = greater(1, (double)cells / (r->limits.count - first_commodity));
    for (int row = first_commodity; row < r->limits.count; row++)
        TRY(put(r, row, weight / cells));
    TRY(PUSH(r->pool, r->starts, r->values.count) &&
        PUSH(r->pool, r->column_basic, flow->served > 0));
    for (Column *column = flow->columns.at; column < flow->columns.at + flow->columns.count;
         column++)
        if (column_peak(flow, column) > DEAREST_COLUMN)
            column->commodity = -1;
    TRY(flow_compact(flow));
    for (const Column *column = flow->columns.at; column < flow->columns.at + flow->columns.count;
         column++)
        TRY(put_column(r, flow, column, 1 / greater(column_peak(flow, column), 1), weight));
    r->costs.count = 0;
    for (int c = 0; c <= flow->columns.count; c++)
        TRY(PUSH(r->pool, r->costs, c == 0 ? -1 : 0));
    return RESERVE(r->pool, r->x, flow->columns.count + 1) &&
           RESERVE(r->pool, r->duals, r->limits.count);
}

/* Works `served` out again from the amounts, so that a wrong answer from the solver is only a poor
 * one. */
static void read_amounts(RestrictedMaster *r, Flow *flow) {
    double *total = r->limits.at, fullest = 1, least = INFINITY;
    for (int row = 0; row < r->limits.count; row++)
        total[row] = 0;
    for (int c = 0; c < flow->columns.count; c++) {
        Column *column = &flow->columns.at[c];
        double x = r->x.at[c + 1] > 1e-9 ? r->x.at[c + 1] : 0;
        column->basic = r->column_basic.at[c + 1];
        column->amount = x * r->stretch.at[c];
        for (int i = r->starts.at[c + 1]; i + 1 < r->starts.at[c + 2]; i++)
            total[r->row_of.at[i]] += x * r->values.at[i];
        total[r->row_of_commodity.at[column->commodity]] += column->amount;
    }
    for (int cell = 0; cell < flow->network->cells; cell++)
        fullest = greater(fullest, total[cell]);
    for (int row = flow->network->cells + flow->buffer_rows.count; row < r->limits.count; row++)
        least = lesser(least, total[row]);
    flow->served = least / fullest;
}

/* Afterwards the prices add up to `served`, and a commodity's dual is the price of one unit of it.
 */
static void read_duals(const RestrictedMaster *r, Flow *flow) {
    int cells = flow->network->cells;
    for (int cell = 0; cell < cells; cell++) {
        flow->prices.at[cell] = greater(0, r->duals.at[cell]) / cells;
        flow->idle.at[cell] = r->row_basic.at[cell];
    }
    for (int b = 0; b < flow->buffer_rows.count; b++) {
        flow->buffer_rows.at[b].dual = greater(0, r->duals.at[cells + b]) / cells;
        flow->buffer_rows.at[b].basic = r->row_basic.at[cells + b];
    }
    for (int d = 0; d < flow->commodities.count; d++) {
        int row = r->row_of_commodity.at[d];
        if (row >= 0)
            flow->commodities.at[d] = (CommodityRow){greater(0, r->duals.at[row]) *
                                                         r->values.at[0] / commodity_size(flow, d),
                                                     r->row_basic.at[row]};
    }
}

static bool is_out_of_time(void *control) {
    return control_expired(control);
}

bool restricted_master_solve(RestrictedMaster *r, Flow *flow, const double *held_bits,
                             bool *solved) {
    Control *control = flow->network->problem->control;
    TRY(build(r, flow, held_bits));
    Lp lp = {r->limits.count,
             flow->columns.count + 1,
             r->starts.at,
             r->row_of.at,
             r->values.at,
             r->limits.at,
             r->costs.at,
             r->row_basic.at,
             r->column_basic.at,
             r->x.at,
             r->duals.at,
             is_out_of_time,
             control};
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
    read_amounts(r, flow);
    read_duals(r, flow);
    return true;
}
