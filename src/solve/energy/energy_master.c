#include "solve/energy/energy_master.h"

#include "core/units.h"

#define SHORTFALL_COST 1e3 /* in units of energy, for a whole commodity that does not arrive */
#define LEAST_GAIN 1e-6    /* a new column must beat its price by this share */
enum { MOST_ROUNDS = 80, MOST_IDLE_ROUNDS = 3 };

/* The row of a relay in a cell in which some column meets it. A column of the LP keeps data there
 * until the relay's next such row. */
typedef struct Balance {
    int commodity, node, cell;
    double worth; /* the dual */
    bool is_new, row_basic, keep_basic;
} Balance;

bool energy_master_start(Pool *pool, PricedNetwork *network, double unit_mj, EnergyMaster *master) {
    int cells = network->cells.count;
    *master = (EnergyMaster){network, .pool = pool, .unit_mj = unit_mj};
    TRY(lp_start(pool, network->problem->control, &master->lp) &&
        ALLOC(pool, master->price_mw, cells) && ALLOC(pool, master->cell_basic, cells));
    for (int cell = 0; cell < cells; cell++)
        master->cell_basic[cell] = true;
    return true;
}

bool energy_master_add(EnergyMaster *master, EnergyCommodity commodity) {
    return PUSH(master->pool, master->delivered,
                (Delivered){commodity, .share = 1, .shortfall_basic = true});
}

static int compare_places(const void *left, const void *right) {
    const Balance *a = left, *b = right;
    if (a->commodity != b->commodity)
        return ORDER(a->commodity, b->commodity);
    return a->node != b->node ? ORDER(a->node, b->node) : ORDER(a->cell, b->cell);
}

static int compare_balances(const void *left, const void *right) {
    const Balance *a = left, *b = right;
    int order = compare_places(a, b);
    return order ? order : ORDER(a->is_new, b->is_new);
}

static bool same_relay(const Balance *a, const Balance *b) {
    return a->commodity == b->commodity && a->node == b->node;
}

/* Gives every column its rows. A new row joins the basis so that the last solution still holds. */
static bool add_balances(EnergyMaster *master) {
    for (int c = 0; c < master->columns.count; c++) {
        const EnergyColumn *column = &master->columns.at[c];
        const PricedArc *arc = &master->network->arcs.at[column->arc];
        int ends[] = {arc->from, arc->to};
        for (int e = 0; e < COUNT_OF(ends); e++)
            if (master->delivered.at[column->commodity].commodity.roles[ends[e]] == RELAY)
                TRY(PUSH(master->pool, master->balances,
                         (Balance){column->commodity, ends[e], arc->cell, .is_new = true}));
    }
    SORT(master->balances, compare_balances);
    int count = 0;
    for (int b = 0; b < master->balances.count; b++) {
        Balance balance = master->balances.at[b];
        const Balance *before = count ? &master->balances.at[count - 1] : NULL;
        if (before && compare_places(before, &balance) == 0)
            continue;
        if (balance.is_new) {
            balance.keep_basic = before && same_relay(before, &balance) && before->keep_basic;
            balance.row_basic = !balance.keep_basic;
            balance.is_new = false;
        }
        master->balances.at[count++] = balance;
    }
    master->balances.count = count;
    return true;
}

/* The index of the balance, which must exist. */
static int find_balance(const EnergyMaster *master, int commodity, int node, int cell) {
    Balance key = {commodity, node, cell};
    int low = 0;
    for (int high = master->balances.count; high - low > 1;) {
        int middle = (low + high) / 2;
        if (compare_places(&master->balances.at[middle], &key) <= 0)
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* The airtime of a column at an amount of 1: the whole cell, or all that its commodity needs. */
static double unit_airtime_s(const EnergyMaster *master, const EnergyColumn *column) {
    const PricedNetwork *network = master->network;
    return lesser(cell_length_s(&network->cells, network->arcs.at[column->arc].cell),
                  master->delivered.at[column->commodity].commodity.bits /
                      column->setting.rate_bps);
}

static int commodity_row(const EnergyMaster *master, int commodity) {
    return master->network->cells.count + commodity;
}

static int balance_row(const EnergyMaster *master, int balance) {
    return commodity_row(master, master->delivered.count) + balance;
}

static bool put_arc_column(EnergyMaster *master, const EnergyColumn *column) {
    const PricedArc *arc = &master->network->arcs.at[column->arc];
    Lp *lp = &master->lp;
    int k = column->commodity;
    const EnergyCommodity *commodity = &master->delivered.at[k].commodity;
    double airtime_s = unit_airtime_s(master, column);
    double share = airtime_s * column->setting.rate_bps / commodity->bits;
    TRY(lp_add_entry(lp, arc->cell, airtime_s / cell_length_s(&master->network->cells, arc->cell)));
    if (commodity->roles[arc->from] == RELAY)
        TRY(lp_add_entry(lp, balance_row(master, find_balance(master, k, arc->from, arc->cell)),
                         share));
    if (commodity->roles[arc->to] == SINK)
        TRY(lp_add_entry(lp, commodity_row(master, k), -share));
    else
        TRY(lp_add_entry(lp, balance_row(master, find_balance(master, k, arc->to, arc->cell)),
                         -share));
    return lp_end_column(lp, airtime_s * setting_mw(column->setting) / master->unit_mj,
                         column->basic);
}

/* The rows are the cells, the commodities and the balances. The columns are the master's, each
 * commodity's shortfall, and what each balance keeps. Amounts are shares of a commodity. */
static bool build_lp(EnergyMaster *master) {
    Lp *lp = &master->lp;
    lp_clear(lp);
    for (int cell = 0; cell < master->network->cells.count; cell++)
        TRY(lp_add_row(lp, 1, master->cell_basic[cell]));
    for (int c = 0; c < master->columns.count; c++)
        TRY(put_arc_column(master, &master->columns.at[c]));
    for (int k = 0; k < master->delivered.count; k++) {
        const Delivered *delivered = &master->delivered.at[k];
        TRY(lp_add_row(lp, -delivered->share, delivered->row_basic));
        TRY(lp_add_entry(lp, commodity_row(master, k), -1));
        TRY(lp_end_column(lp, SHORTFALL_COST, delivered->shortfall_basic));
    }
    for (int b = 0; b < master->balances.count; b++) {
        const Balance *balance = &master->balances.at[b];
        int row = balance_row(master, b);
        if (b + 1 < master->balances.count && same_relay(balance, balance + 1))
            TRY(lp_add_entry(lp, row, 1) && lp_add_entry(lp, row + 1, -1));
        TRY(lp_add_row(lp, 0, balance->row_basic) && lp_end_column(lp, 0, balance->keep_basic));
    }
    return true;
}

static void read_solution(EnergyMaster *master, const Lp *lp) {
    int row = 0, at = 0;
    master->energy_mj = 0;
    for (int c = 0; c < lp->x.count; c++)
        master->energy_mj += lp->x.at[c] * lp->costs.at[c] * master->unit_mj;
    for (; row < master->network->cells.count; row++) {
        master->cell_basic[row] = lp->row_basic.at[row];
        master->price_mw[row] =
            lp->duals.at[row] * master->unit_mj / cell_length_s(&master->network->cells, row);
    }
    for (; at < master->columns.count; at++) {
        EnergyColumn *column = &master->columns.at[at];
        column->basic = lp->column_basic.at[at];
        column->airtime_s = greater(0, lp->x.at[at]) * unit_airtime_s(master, column);
        column->idle_rounds = column->basic ? 0 : column->idle_rounds + 1;
    }
    for (int k = 0; k < master->delivered.count; k++, row++, at++) {
        Delivered *delivered = &master->delivered.at[k];
        delivered->row_basic = lp->row_basic.at[row];
        delivered->shortfall_basic = lp->column_basic.at[at];
        delivered->worth = lp->duals.at[row] * master->unit_mj / delivered->commodity.bits;
    }
    for (int b = 0; b < master->balances.count; b++, row++, at++) {
        Balance *balance = &master->balances.at[b];
        balance->row_basic = lp->row_basic.at[row];
        balance->keep_basic = lp->column_basic.at[at];
        balance->worth = lp->duals.at[row] * master->unit_mj /
                         master->delivered.at[balance->commodity].commodity.bits;
    }
}

static void drop_idle_columns(EnergyMaster *master) {
    int count = 0;
    for (int c = 0; c < master->columns.count; c++)
        if (master->columns.at[c].idle_rounds <= MOST_IDLE_ROUNDS)
            master->columns.at[count++] = master->columns.at[c];
    master->columns.count = count;
}

/* Adds the arc's best setting at this worth, if that pays for its airtime. */
static bool offer_column(EnergyMaster *master, int commodity, int a, double worth) {
    const PricedArc *arc = &master->network->arcs.at[a];
    Setting setting = best_setting(master->network->problem->links, &arc->link, worth);
    if (setting_profit_mw(setting, worth * (1 - LEAST_GAIN)) <= master->price_mw[arc->cell])
        return true;
    return PUSH(master->pool, master->columns, (EnergyColumn){commodity, a, setting});
}

static double worth_at(const EnergyMaster *master, int commodity, int node, int cell) {
    const Delivered *delivered = &master->delivered.at[commodity];
    if (delivered->commodity.roles[node] == RELAY)
        return master->balances.at[find_balance(master, commodity, node, cell)].worth;
    return delivered->commodity.roles[node] == SINK ? delivered->worth : 0;
}

/* Offers the arcs that are in use a better setting. */
static bool price_settings(EnergyMaster *master) {
    for (int c = master->columns.count - 1; c >= 0; c--) {
        EnergyColumn column = master->columns.at[c];
        const PricedArc *arc = &master->network->arcs.at[column.arc];
        if (column.basic)
            TRY(offer_column(master, column.commodity, column.arc,
                             worth_at(master, column.commodity, arc->to, arc->cell) -
                                 worth_at(master, column.commodity, arc->from, arc->cell)));
    }
    return true;
}

typedef struct PathPricing {
    EnergyMaster *master;
    int commodity;
    Distances distances;
    double *gain_mw; /* by cell: the most that any path could pay above its price */
    bool *offered;   /* by arc, for this commodity */
    double gap;      /* at which to stop, as a share of the energy */
} PathPricing;

/* Of the cheapest path through an arc, without the arc itself. */
static double cost_around(const PathPricing *pricing, const PricedArc *arc) {
    const PricedNetwork *network = pricing->master->network;
    return pricing->distances.from_source[place_of(network, arc->cell, arc->from)].cost +
           pricing->distances.to_sink[place_of(network, arc->cell, arc->to)].cost;
}

/* The arc is offered at a worth between its cost and its share of the commodity's worth. */
static bool offer_arc(PathPricing *pricing, int a) {
    if (pricing->offered[a])
        return true;
    pricing->offered[a] = true;
    EnergyMaster *master = pricing->master;
    const PricedArc *arc = &master->network->arcs.at[a];
    double ratio =
        master->delivered.at[pricing->commodity].worth / (cost_around(pricing, arc) + arc->cost);
    return offer_column(master, pricing->commodity, a, arc->cost * sqrt(ratio));
}

static bool offer_path_through(PathPricing *pricing, int middle) {
    const PricedNetwork *network = pricing->master->network;
    const PricedArc *arcs = network->arcs.at;
    for (int a = middle; a >= 0;
         a = pricing->distances.from_source[place_of(network, arcs[a].cell, arcs[a].from)].arc)
        TRY(offer_arc(pricing, a));
    for (int a = middle; a >= 0;
         a = pricing->distances.to_sink[place_of(network, arcs[a].cell, arcs[a].to)].arc)
        TRY(offer_arc(pricing, a));
    return true;
}

/* The commodity's arc that could pay most above a cell's price, or -1. */
static int best_arc_in(const PathPricing *pricing, int cell, double *gain_mw) {
    const EnergyMaster *master = pricing->master;
    const PricedNetwork *network = master->network;
    const Delivered *delivered = &master->delivered.at[pricing->commodity];
    int best = -1;
    *gain_mw = 0;
    for (int a = network->first_arc[cell]; a < network->first_arc[cell + 1]; a++) {
        const PricedArc *arc = &network->arcs.at[a];
        double worth = delivered->worth - cost_around(pricing, arc);
        if (!(worth > arc->cost) || !may_use_link(&delivered->commodity, arc->from, arc->to))
            continue;
        Setting setting = best_setting(network->problem->links, &arc->link, worth);
        double over_mw = setting_profit_mw(setting, worth) - master->price_mw[cell];
        if (over_mw > *gain_mw) {
            *gain_mw = over_mw;
            best = a;
        }
    }
    return best;
}

/* Offers the commodity's best path, and one in each cell where it outbids those priced so far. */
static bool price_paths(PathPricing *pricing) {
    const PricedNetwork *network = pricing->master->network;
    const EnergyCommodity *commodity = &pricing->master->delivered.at[pricing->commodity].commodity;
    distances_measure(network, commodity, &pricing->distances);
    for (int a = 0; a < network->arcs.count; a++)
        pricing->offered[a] = false;
    int best = -1;
    double best_mw = 0, gain_mw;
    for (int cell = commodity->first; cell <= commodity->last; cell++) {
        int arc = best_arc_in(pricing, cell, &gain_mw);
        if (gain_mw > best_mw) {
            best_mw = gain_mw;
            best = arc;
        }
        if (gain_mw > pricing->gain_mw[cell]) {
            pricing->gain_mw[cell] = gain_mw;
            TRY(offer_path_through(pricing, arc));
        }
    }
    return offer_path_through(pricing, best);
}

static bool solve_master(void *context, bool *solved) {
    EnergyMaster *master = ((PathPricing *)context)->master;
    TRY(add_balances(master) && build_lp(master) && lp_solve(&master->lp, solved));
    if (*solved)
        read_solution(master, &master->lp);
    return true;
}

/* Adds columns and raises the prices. No solution saves more than those rises cost. */
static bool price(void *context, bool *finished) {
    PathPricing *pricing = context;
    EnergyMaster *master = pricing->master;
    const Cells *cells = &master->network->cells;
    drop_idle_columns(master);
    int known = master->columns.count;
    priced_network_set_prices(master->network, master->price_mw);
    TRY(price_settings(master));
    for (pricing->commodity = 0; pricing->commodity < master->delivered.count; pricing->commodity++)
        if (master->delivered.at[pricing->commodity].share > 0)
            TRY(price_paths(pricing));
    double most_saving_mj = 0;
    for (int cell = 0; cell < cells->count; cell++) {
        most_saving_mj += pricing->gain_mw[cell] * cell_length_s(cells, cell);
        master->price_mw[cell] += pricing->gain_mw[cell];
        pricing->gain_mw[cell] = 0;
    }
    *finished =
        most_saving_mj <= pricing->gap * master->energy_mj || master->columns.count == known;
    return true;
}

bool energy_master_solve(EnergyMaster *master, double gap) {
    SCRATCH(scratch, master->pool->error);
    const PricedNetwork *network = master->network;
    PathPricing pricing = {master, .gap = gap};
    bool finished;
    TRY(distances_start(&scratch, network, &pricing.distances) &&
        ALLOC(&scratch, pricing.gain_mw, network->cells.count) &&
        ALLOC(&scratch, pricing.offered, network->arcs.count));
    return lp_generate((Generator){solve_master, price, &pricing, MOST_ROUNDS},
                       network->problem->control, &finished);
}
