#include "solve/partial/most_flow.h"

#include "core/units.h"
#include "solve/columns/pricing.h"
#include "solve/lp/lp.h"
#include "solve/network/arc_search.h"
#include "solve/problem/tolerances.h"
#include "solve/schedule/buffers.h"

enum { MOST_CELLS = 512, MOST_ROUNDS = 300 };
#define FLOW_GAP 2e-5   /* of the bits that are maximised */
#define HOLD_SLACK 1e-7 /* of the held bits, so that the simplex method finds them feasible */

/* The rows are the cells' airtime, each demand's size, and last the held demands' total. */
typedef struct MostFlow {
    Pool *pool;
    const Network *network;
    const bool *open;
    Pricing pricing;
    void *solver;
    int cells, rows;
    double held_units, open_units; /* in all */
    bool maximises_open;
    double *limits, *duals, *worth;
    bool *row_basic;
    /* By column. A variable is scaled to fill its fullest cell, or its whole demand, at 1. */
    Ints starts, row_of, demand_of;
    Doubles values, units_per_x, costs, x;
    VEC(bool) column_basic;
} MostFlow;

static double units_of(const MostFlow *m, int demand) {
    return m->network->problem->demands.at[demand].bits / m->network->unit_bits;
}

/* What a unit of the demand adds to the objective. Clp does not scale, so the objective is made as
 * large as the number of cells. */
static double gain_of(const MostFlow *m, int demand) {
    if (m->open[demand] != m->maximises_open)
        return 0;
    return m->cells / (m->maximises_open ? m->open_units : m->held_units);
}

static bool put_entry(MostFlow *m, int row, double value) {
    if (m->values.count > LAST(m->starts) && LAST(m->row_of) == row) {
        LAST(m->values) += value;
        return true;
    }
    return PUSH(m->pool, m->row_of, row) && PUSH(m->pool, m->values, value);
}

static bool add_column(MostFlow *m, int demand, const Arc *arcs, int count) {
    double peak = 1 / units_of(m, demand);
    for (int i = 0; i < count; i++)
        peak = greater(peak, arc_cost(m->network, arcs[i]));
    if (peak * units_of(m, demand) > DEAREST_COLUMN)
        return true;
    for (int i = 0; i < count; i++)
        TRY(put_entry(m, arcs[i].cell, arc_cost(m->network, arcs[i]) / peak));
    TRY(put_entry(m, m->cells + demand, 1 / (peak * units_of(m, demand))));
    if (!m->open[demand])
        TRY(put_entry(m, m->rows - 1, -1 / (peak * m->held_units)));
    return PUSH(m->pool, m->starts, m->values.count) && PUSH(m->pool, m->demand_of, demand) &&
           PUSH(m->pool, m->units_per_x, 1 / peak) && PUSH(m->pool, m->column_basic, false) &&
           PUSH(m->pool, m->costs, 0) && PUSH(m->pool, m->x, 0);
}

/* Adds the paths that cost less than their demands' `worth`; with NULL, all that pricing finds. */
static bool add_paths(MostFlow *m, const double *worth, int *added) {
    const PricedPaths *found = &m->pricing.found;
    int before = m->demand_of.count;
    TRY(pricing_find_paths(&m->pricing, (Prices){m->duals, NULL}, worth));
    for (int p = 0; p < found->list.count; p++) {
        PricedPath path = found->list.at[p];
        const Arc *arcs = &found->arcs.at[path.first];
        double price = 0;
        for (int i = 0; i < path.count; i++)
            price += m->duals[arcs[i].cell] * arc_cost(m->network, arcs[i]);
        double least_gain = REDUCED_COST_TOLERANCE * gain_of(m, path.demand);
        if (!worth || price < worth[path.demand] * (1 - REDUCED_COST_TOLERANCE) - least_gain)
            TRY(add_column(m, path.demand, arcs, path.count));
    }
    *added = m->demand_of.count - before;
    return true;
}

/* Leaves the last amounts as they are unless it is `solved`. */
static bool solve_master(MostFlow *m, bool *solved) {
    SCRATCH(scratch, m->pool->error);
    double *x;
    TRY(ALLOC(&scratch, x, m->x.count));
    for (int c = 0; c < m->costs.count; c++)
        m->costs.at[c] = -gain_of(m, m->demand_of.at[c]) * m->units_per_x.at[c];
    Lp lp = {.rows = m->rows,
             .columns = m->costs.count,
             .starts = m->starts.at,
             .row_of = m->row_of.at,
             .values = m->values.at,
             .limits = m->limits,
             .costs = m->costs.at,
             .row_basic = m->row_basic,
             .column_basic = m->column_basic.at,
             .x = x,
             .duals = m->duals,
             .stop = control_expired_callback,
             .context = m->network->problem->control};
    if (!lp_solve(m->solver, &lp))
        return NO_MEMORY(scratch.error);
    *solved = lp.solved;
    for (int c = 0; lp.solved && c < m->x.count; c++)
        m->x.at[c] = x[c] > AMOUNT_TOLERANCE ? x[c] : 0;
    for (int row = 0; row < m->rows; row++)
        m->duals[row] = greater(0, m->duals[row]);
    return true;
}

/* The units that the open demands get, or the held ones. */
static double units_served(const MostFlow *m, bool open) {
    double units = 0;
    for (int c = 0; c < m->x.count; c++)
        if (m->open[m->demand_of.at[c]] == open)
            units += m->x.at[c] * m->units_per_x.at[c];
    return units;
}

static bool maximise(MostFlow *m, bool open, bool *converged) {
    const Problem *problem = m->network->problem;
    m->maximises_open = open;
    *converged = false;
    for (int round = 0; round < MOST_ROUNDS && !*converged; round++) {
        bool solved;
        int added;
        TRY(solve_master(m, &solved));
        if (!solved)
            return true;
        for (int d = 0; d < problem->demands.count; d++) {
            double held = m->open[d] ? 0 : m->duals[m->rows - 1] / m->held_units;
            m->worth[d] =
                greater(0, gain_of(m, d) + held - m->duals[m->cells + d] / units_of(m, d));
        }
        TRY(add_paths(m, m->worth, &added));
        /* The Lagrangian bound: no demand gains more than its size times its reduced cost. */
        double gap = 0;
        for (int d = 0; d < problem->demands.count; d++)
            gap += units_of(m, d) * greater(0, m->worth[d] - m->pricing.distance[d]);
        double objective =
            m->cells * units_served(m, open) / (open ? m->open_units : m->held_units);
        *converged = !added || gap <= FLOW_GAP * objective;
    }
    return true;
}

static bool start(MostFlow *m, const Problem *problem) {
    int demands = problem->demands.count;
    bool *everyone;
    m->cells = m->network->cells.count;
    m->rows = m->cells + demands + 1;
    m->solver = lp_solver_new();
    if (!m->solver)
        return NO_MEMORY(m->pool->error);
    TRY(pool_defer(m->pool, lp_solver_free, m->solver) && ALLOC(m->pool, everyone, demands) &&
        ALLOC(m->pool, m->worth, demands) && ALLOC(m->pool, m->limits, m->rows) &&
        ALLOC(m->pool, m->duals, m->rows) && ALLOC(m->pool, m->row_basic, m->rows) &&
        PUSH(m->pool, m->starts, 0));
    for (int row = 0; row < m->rows; row++) {
        m->limits[row] = row + 1 < m->rows ? 1 : 0;
        m->row_basic[row] = true;
    }
    for (int cell = 0; cell < m->cells; cell++)
        m->duals[cell] = cell_length_s(&m->network->cells, cell) / cells_span_s(&m->network->cells);
    for (int d = 0; d < demands; d++) {
        everyone[d] = true;
        if (m->open[d])
            m->open_units += units_of(m, d);
        else
            m->held_units += units_of(m, d);
    }
    return pricing_start(m->pool, m->network, everyone, problem->control, &m->pricing);
}

bool find_most_flow(const Problem *problem, const bool *open, double *bits, bool *exact) {
    SCRATCH(scratch, problem->error);
    Network *network = network_for_streams(&scratch, problem, MOST_CELLS, problem->levels.highest);
    MostFlow m = {&scratch, network, open};
    int columns;
    bool converged = true;
    TRY(network && network_set_level(network, problem->levels.highest) && start(&m, problem) &&
        add_paths(&m, NULL, &columns));
    if (columns && m.held_units > 0) {
        TRY(maximise(&m, false, &converged));
        m.limits[m.rows - 1] = -units_served(&m, false) / m.held_units * (1 - HOLD_SLACK);
    }
    if (columns)
        TRY(maximise(&m, true, &converged));
    for (int d = 0; d < problem->demands.count; d++)
        bits[d] = 0;
    for (int c = 0; c < m.x.count; c++)
        bits[m.demand_of.at[c]] += m.x.at[c] * m.units_per_x.at[c] * network->unit_bits;
    *exact = converged && network->exhaustive && network->cells.fine &&
             !windows_cost_time(problem) && !buffers_can_fill(problem, 1);
    return true;
}
