#include "solve/energy/energy_bound.h"

#include "core/units.h"

typedef struct Prover {
    const EnergyMaster *master;
    double **potentials; /* by commodity, and then by [cell][node] */
    double *profit_mw;   /* where a cell meets a slot; the sum of their numbers tells which */
} Prover;

/* Halfway between the highest and the lowest potentials that the prices allow, so that few links
 * off the cheapest paths come near a profit. Returns the worth. */
static double set_potentials(const PricedNetwork *network, const Delivered *delivered,
                             Distances *distances, double *potentials) {
    const EnergyCommodity *commodity = &delivered->commodity;
    distances_measure(network, commodity, distances);
    double worth = lesser(delivered->worth, distances->least_cost);
    for (size_t at = place_of(network, commodity->first, 0);
         at < place_of(network, commodity->last + 1, 0); at++) {
        double highest = lesser(distances->from_source[at].cost, worth);
        double lowest = greater(worth - distances->to_sink[at].cost, 0);
        potentials[at] = (highest + lowest) / 2;
    }
    return worth;
}

static double highest_rise(const Prover *prover, int from, int to, int cell) {
    const EnergyMaster *master = prover->master;
    double rise = 0;
    for (int k = 0; k < master->delivered.count; k++) {
        const double *row = &prover->potentials[k][place_of(master->network, cell, 0)];
        if (may_use_link(&master->delivered.at[k].commodity, from, to))
            rise = greater(rise, row[to] - row[from]);
    }
    return rise;
}

static bool bound_link(const Prover *prover, int from, int to, int channel) {
    const PricedNetwork *network = prover->master->network;
    LinkSlot slots[BLOCK];
    BlockKey key = {from, to, -1, 1U << channel};
    for (int cell = 0; cell < network->cells.count; cell++) {
        double rise = highest_rise(prover, from, to, cell);
        if (rise == 0 || !link_is_on(network, from, to, cell))
            continue;
        int first, end;
        cell_slots(&network->cells, cell, network->problem->links->slots, &first, &end);
        for (int slot = first; slot < end; slot++) {
            if (key.block != slot / BLOCK) {
                key.block = slot / BLOCK;
                TRY(link_slots_load(network->problem->links, key, network->problem->levels.highest,
                                    slots));
            }
            TRY(bound_profit(network->problem->links, &slots[slot % BLOCK], rise,
                             &prover->profit_mw[cell + slot]));
        }
    }
    return true;
}

static double total_profit_mj(const Prover *prover) {
    const Cells *cells = &prover->master->network->cells;
    Slots slots = prover->master->network->problem->links->slots;
    double profit_mj = 0;
    for (int cell = 0; cell < cells->count; cell++) {
        int first, end;
        cell_slots(cells, cell, slots, &first, &end);
        for (int slot = first; slot < end; slot++) {
            double start_s = slot == first ? cells->edge_s[cell] : slot * slots.length_s;
            double end_s = slot + 1 == end ? cells->edge_s[cell + 1] : (slot + 1) * slots.length_s;
            profit_mj += prover->profit_mw[cell + slot] * (end_s - start_s);
        }
    }
    return profit_mj;
}

bool prove_energy_bound(const EnergyMaster *master, double *bound_mj) {
    PricedNetwork *network = master->network;
    const Problem *problem = network->problem;
    SCRATCH(scratch, problem->error);
    Prover prover = {master};
    Distances distances;
    TRY(distances_start(&scratch, network, &distances) &&
        ALLOC(&scratch, prover.potentials, master->delivered.count) &&
        ALLOC(&scratch, prover.profit_mw, network->cells.count + problem->links->slots.count));
    priced_network_set_prices(network, master->price_mw);
    double worth_mj = 0;
    for (int k = 0; k < master->delivered.count; k++) {
        const Delivered *delivered = &master->delivered.at[k];
        TRY(ALLOC(&scratch, prover.potentials[k], place_of(network, network->cells.count, 0)));
        worth_mj += delivered->commodity.bits *
                    set_potentials(network, delivered, &distances, prover.potentials[k]);
    }
    for (int from = 0; from < network->node_count; from++) {
        if (control_expired(problem->control))
            return FAIL(problem->error, SKF_STOPPED, "stopped");
        for (int to = 0; to < network->node_count; to++)
            FOR_CHANNELS (c, links_channels(problem->links, from, to, 0))
                TRY(bound_link(&prover, from, to, c));
    }
    *bound_mj = worth_mj - total_profit_mj(&prover);
    return true;
}
