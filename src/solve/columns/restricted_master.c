#include "solve/columns/restricted_master.h"

#include "core/units.h"
#include "solve/columns/holding.h"
#include "solve/problem/tolerances.h"

#define STREAM_BUFFER 0.97 /* of a buffer; the rest lets data pass through inside a cell */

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

static bool put_rows(RestrictedMaster *master, const Flow *flow, const double *held_bits) {
    const Network *network = flow->network;

    for (int cell = 0; cell < network->cells.count; cell++)
        TRY(lp_add_row(&master->lp, 1, flow->idle.at[cell]));
    for (int b = 0; b < flow->buffer_rows.count; b++) {
        const BufferRow *row = &flow->buffer_rows.at[b];
        double taken = 0;
        if (held_bits)
            taken = held_bits[cell_node(network, row->cell, row->node)] /
                    buffer_bits(network->problem, row->node);
        TRY(lp_add_row(&master->lp, STREAM_BUFFER * greater(0, 1 - taken), row->basic));
    }
    for (int c = 0; c < flow->commodities.count; c++) {
        bool live = commodity_is_live(flow, c);
        TRY(PUSH(master->lp.pool, master->row_of_commodity, live ? master->lp.limits.count : -1));
        if (live)
            TRY(lp_add_row(&master->lp, 0, flow->commodities.at[c].basic));
    }
    return true;
}

/* The variable is scaled to fill its fullest cell, or its whole commodity, at 1. */
static bool put_column(RestrictedMaster *master, const Flow *flow, const FlowColumn *column) {
    const Arc *arcs = column_arcs(flow, column);
    double amount_per_x = 1 / greater(column_peak(flow, column), 1);
    double size = commodity_size(flow, column->commodity) * amount_per_x;
    for (int i = 0; i < column->count; i++)
        TRY(lp_add_entry(&master->lp, arcs[i].cell, size * arc_cost(flow->network, arcs[i])));
    for (int b = 0; b < flow->buffer_rows.count; b++) {
        const BufferRow *row = &flow->buffer_rows.at[b];
        int stays = path_stays(arcs, column->count, row);
        if (stays)
            TRY(lp_add_entry(&master->lp, flow->network->cells.count + b,
                             stays * amount_per_x * column_buffer_share(flow, column, row->node)));
    }
    return lp_add_entry(&master->lp, master->row_of_commodity.at[column->commodity],
                        -master->commodity_weight * amount_per_x) &&
           lp_end_column(&master->lp, 0, column->basic) &&
           PUSH(master->lp.pool, master->amount_per_x, amount_per_x);
}

/* Clp does not scale. So the commodities' rows are weighted to be about as large as the cells', and
 * the first variable is `served` times the number of cells. */
static bool build(RestrictedMaster *master, Flow *flow, const double *held_bits) {
    for (int c = 0; c < flow->columns.count; c++)
        if (column_peak(flow, &flow->columns.at[c]) > DEAREST_COLUMN)
            flow->columns.at[c].commodity = DROPPED;
    lp_clear(&master->lp);
    master->row_of_commodity.count = master->amount_per_x.count = 0;
    TRY(flow_compact(flow) && put_rows(master, flow, held_bits));

    double cells = flow->network->cells.count;
    master->commodity_weight =
        greater(1, cells / (master->lp.limits.count - first_commodity_row(flow)));

    for (int row = first_commodity_row(flow); row < master->lp.limits.count; row++)
        TRY(lp_add_entry(&master->lp, row, master->commodity_weight / cells));
    TRY(lp_end_column(&master->lp, -1, flow->served > 0));
    for (int c = 0; c < flow->columns.count; c++)
        TRY(put_column(master, flow, &flow->columns.at[c]));
    return true;
}

/* Works `served` out again from the amounts, so that a wrong answer from the solver is only a poor
 * one. */
static bool read_amounts(const RestrictedMaster *master, Flow *flow) {
    SCRATCH(scratch, master->lp.pool->error);
    double *load, *total_amount, fullest = 1, least = INFINITY;
    TRY(ALLOC(&scratch, load, master->lp.limits.count) &&
        ALLOC(&scratch, total_amount, flow->commodities.count));
    for (int c = 0; c < flow->columns.count; c++) {
        FlowColumn *column = &flow->columns.at[c];
        double *x = &master->lp.x.at[c + 1];
        if (*x <= AMOUNT_TOLERANCE)
            *x = 0;
        column->basic = master->lp.column_basic.at[c + 1];
        column->amount = *x * master->amount_per_x.at[c];
        total_amount[column->commodity] += column->amount;
    }
    lp_add_loads(&master->lp, load);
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
        flow->prices.at[cell] = master->lp.duals.at[cell] / cells;
        flow->idle.at[cell] = master->lp.row_basic.at[cell];
    }
    for (int b = 0; b < flow->buffer_rows.count; b++) {
        flow->buffer_rows.at[b].dual = master->lp.duals.at[cells + b] / cells;
        flow->buffer_rows.at[b].basic = master->lp.row_basic.at[cells + b];
    }
    for (int c = 0; c < flow->commodities.count; c++) {
        int row = master->row_of_commodity.at[c];
        if (row < 0)
            continue;
        double dual = master->lp.duals.at[row] * master->commodity_weight / cells;
        flow->commodities.at[c] =
            (CommodityRow){dual / commodity_size(flow, c), master->lp.row_basic.at[row]};
    }
}

bool restricted_master_solve(RestrictedMaster *master, Flow *flow, const double *held_bits,
                             bool *solved) {
    TRY(build(master, flow, held_bits) && lp_solve(&master->lp, solved));
    if (!*solved)
        return true;
    read_duals(master, flow);
    return read_amounts(master, flow);
}
