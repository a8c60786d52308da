#include "solve/partial/most_flow.h"

#include "core/units.h"
#include "solve/columns/arc_generation.h"
#include "solve/columns/pricing.h"
#include "solve/lp/lp.h"
#include "solve/network/arc_search.h"
#include "solve/problem/tolerances.h"
#include "solve/schedule/buffers.h"

enum { MOST_CELLS = 512, MOST_ROUNDS = 300, MOST_ARC_ROUNDS = 12 };
#define FLOW_GAP 2e-5   /* of the bits that are maximised */
#define HOLD_SLACK 1e-7 /* of the held bits, so that the simplex method finds them feasible */

/* The rows are the cells' airtime, each demand's size, and last the held demands' total. */
typedef struct MostFlow {
    const Network *network;
    const bool *open;
    Pricing pricing;
    Lp lp;
    int cells;
    double held_units, open_units; /* in all */
    bool maximises_open;
    double *worth; /* by demand */
    /* By column. A variable is scaled to fill its fullest cell, or its whole demand, at 1. */
    Ints demand_of;
    Doubles units_per_x;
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

static bool add_column(MostFlow *m, int demand, const Arc *arcs, int count) {
    double peak = 1 / units_of(m, demand);
    for (int i = 0; i < count; i++)
        peak = greater(peak, arc_cost(m->network, arcs[i]));
    if (peak * units_of(m, demand) > DEAREST_COLUMN)
        return true;
    for (int i = 0; i < count; i++)
        TRY(lp_add_entry(&m->lp, arcs[i].cell, arc_cost(m->network, arcs[i]) / peak));
    TRY(lp_add_entry(&m->lp, m->cells + demand, 1 / (peak * units_of(m, demand))));
    if (!m->open[demand])
        TRY(lp_add_entry(&m->lp, m->lp.limits.count - 1, -1 / (peak * m->held_units)));
    return lp_end_column(&m->lp, 0, false) && PUSH(m->lp.pool, m->demand_of, demand) &&
           PUSH(m->lp.pool, m->units_per_x, 1 / peak);
}

/* Adds the paths that cost less than their demands' `worth`; with NULL, all that pricing finds. */
static bool add_paths(MostFlow *m, const double *worth, int *added) {
    const PricedPaths *found = &m->pricing.found;
    int before = m->demand_of.count;
    TRY(pricing_find_paths(&m->pricing, (Prices){m->lp.duals.at, NULL}, worth));
    for (int p = 0; p < found->list.count; p++) {
        PricedPath path = found->list.at[p];
        const Arc *arcs = &found->arcs.at[path.first];
        double price = 0;
        for (int i = 0; i < path.count; i++)
            price += m->lp.duals.at[arcs[i].cell] * arc_cost(m->network, arcs[i]);
        double least_gain = REDUCED_COST_TOLERANCE * gain_of(m, path.demand);
        if (!worth || price < worth[path.demand] * (1 - REDUCED_COST_TOLERANCE) - least_gain)
            TRY(add_column(m, path.demand, arcs, path.count));
    }
    *added = m->demand_of.count - before;
    return true;
}

static bool solve_master(void *context, bool *solved) {
    MostFlow *m = context;
    for (int c = 0; c < m->lp.costs.count; c++)
        m->lp.costs.at[c] = -gain_of(m, m->demand_of.at[c]) * m->units_per_x.at[c];
    TRY(lp_solve(&m->lp, solved));
    for (int c = 0; c < m->lp.x.count; c++)
        if (m->lp.x.at[c] <= AMOUNT_TOLERANCE)
            m->lp.x.at[c] = 0;
    return true;
}

/* The units that the open demands get, or the held ones. */
static double units_served(const MostFlow *m, bool open) {
    double units = 0;
    for (int c = 0; c < m->lp.x.count; c++)
        if (m->open[m->demand_of.at[c]] == open)
            units += m->lp.x.at[c] * m->units_per_x.at[c];
    return units;
}

static bool price(void *context, bool *finished) {
    MostFlow *m = context;
    int demands = m->network->problem->demands.count, added;
    for (int d = 0; d < demands; d++) {
        double held = m->open[d] ? 0 : LAST(m->lp.duals) / m->held_units;
        m->worth[d] =
            greater(0, gain_of(m, d) + held - m->lp.duals.at[m->cells + d] / units_of(m, d));
    }
    TRY(add_paths(m, m->worth, &added));
    /* The Lagrangian bound: no demand gains more than its size times its reduced cost. */
    double gap = 0, all_units = m->maximises_open ? m->open_units : m->held_units;
    for (int d = 0; d < demands; d++)
        gap += units_of(m, d) * greater(0, m->worth[d] - m->pricing.distance[d]);
    *finished =
        !added || gap <= FLOW_GAP * (m->cells * units_served(m, m->maximises_open) / all_units);
    return true;
}

static bool maximise(MostFlow *m, bool open, bool *converged) {
    m->maximises_open = open;
    return lp_generate((Generator){solve_master, price, m, MOST_ROUNDS}, m->lp.control, converged);
}

static bool start(Pool *pool, MostFlow *m, const Problem *problem) {
    int demands = problem->demands.count;
    bool *everyone;
    m->cells = m->network->cells.count;
    TRY(lp_start(pool, problem->control, &m->lp) && ALLOC(pool, everyone, demands) &&
        ALLOC(pool, m->worth, demands));
    for (int row = 0; row < m->cells + demands; row++)
        TRY(lp_add_row(&m->lp, 1, true));
    TRY(lp_add_row(&m->lp, 0, true));
    for (int cell = 0; cell < m->cells; cell++)
        m->lp.duals.at[cell] =
            cell_length_s(&m->network->cells, cell) / cells_span_s(&m->network->cells);
    for (int d = 0; d < demands; d++) {
        everyone[d] = true;
        if (m->open[d])
            m->open_units += units_of(m, d);
        else
            m->held_units += units_of(m, d);
    }
    return pricing_start(pool, m->network, everyone, problem->control, &m->pricing);
}

bool find_most_flow(const Problem *problem, const bool *open, double *bits, bool *exact) {
    SCRATCH(scratch, problem->error);
    Network *network = network_for_streams(&scratch, problem, MOST_CELLS, problem->levels.highest);
    MostFlow m = {network, open};
    int columns;
    bool converged = true;
    TRY(network && network_set_level(network, problem->levels.highest) &&
        start(&scratch, &m, problem) && add_paths(&m, NULL, &columns));
    if (columns && m.held_units > 0) {
        TRY(maximise(&m, false, &converged));
        LAST(m.lp.limits) = -units_served(&m, false) / m.held_units * (1 - HOLD_SLACK);
    }
    if (columns)
        TRY(maximise(&m, true, &converged));
    for (int d = 0; d < problem->demands.count; d++)
        bits[d] = 0;
    for (int c = 0; c < m.lp.x.count; c++)
        bits[m.demand_of.at[c]] += m.lp.x.at[c] * m.units_per_x.at[c] * network->unit_bits;
    *exact = converged && network->exhaustive && network->cells.fine &&
             !windows_cost_time(problem) && !buffers_can_fill(problem, 1);
    return true;
}

/* At any prices, a plan carries at most what all airtime costs, and of each demand what its
 * cheapest path leaves of a unit's worth. That is taken on the real slots and the whole fleet. */
static bool prove_most_bits(Pool *pool, const MostFlow *m, double *most_bits) {
    const Problem *problem = m->network->problem;
    Network *fine = network_for_streams(pool, problem, INT32_MAX, problem->levels.highest);
    Pricing pricing;
    double *prices, worth = gain_of(m, 0), units = 0;
    bool exact;
    TRY(fine && network_set_level(fine, problem->levels.highest) &&
        ALLOC(pool, prices, fine->cells.count) &&
        pricing_start(pool, fine, m->open, problem->control, &pricing));
    cells_carry_prices(&m->network->cells, m->lp.duals.at, &fine->cells, prices);
    for (int cell = 0; cell < fine->cells.count; cell++) {
        prices[cell] = greater(prices[cell], LEAST_PRICE);
        units += prices[cell] / worth;
    }
    TRY(generate_arcs(fine, &pricing, (Prices){prices, NULL}, MOST_ARC_ROUNDS, &exact));
    double bits = units * fine->unit_bits;
    for (int d = 0; d < problem->demands.count; d++)
        bits += problem->demands.at[d].bits *
                greater(0, 1 - pricing.distance[d] * (1 - FLOAT_SAFETY) / worth);
    if (exact)
        *most_bits = lesser(*most_bits, bits);
    return true;
}

bool bound_most_flow(const Problem *problem, double *most_bits) {
    SCRATCH(scratch, problem->error);
    Network *network = network_for_streams(&scratch, problem, MOST_CELLS, problem->levels.highest);
    bool *open, converged;
    int columns;
    TRY(network && ALLOC(&scratch, open, problem->demands.count));
    for (int d = 0; d < problem->demands.count; d++)
        open[d] = true;
    MostFlow m = {network, open, .maximises_open = true};
    TRY(network_set_level(network, problem->levels.highest) && start(&scratch, &m, problem) &&
        add_paths(&m, NULL, &columns));
    if (columns)
        TRY(maximise(&m, true, &converged));
    return prove_most_bits(&scratch, &m, most_bits);
}
