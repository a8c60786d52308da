#include "solve/columns/arc_generation.h"

#include <float.h>

#include "core/units.h"
#include "solve/network/arc_search.h"

/* A few arcs may lower the distances so far that the rest pass the test. So a round adds only so
 * many for a sender in a slot, and the next round more. */
enum { FIRST_NEW_ARCS = 12, MOST_NEW_ARCS = 400, NEW_ARCS_GROWTH = 3 };

typedef struct Budgets {
    const Network *network;
    Prices prices;
    float *needed_bps; /* [cell][sender]: a slower arc costs more than any demand's budget */
} Budgets;

static void note_budgets(void *context, int cell, const Label *labels) {
    const Budgets *budgets = context;
    const Network *network = budgets->network;
    double price_bps = airtime_price(budgets->prices, cell) * network->unit_bits /
                       cell_length_s(&network->cells, cell);
    for (int node = 0; node < network->node_count; node++) {
        double budget = -labels[node].cost[0], needed_bps = INFINITY;
        if (budget > 0 && price_bps / budget < FLT_MAX)
            needed_bps = price_bps / budget;
        budgets->needed_bps[cell_node(network, cell, node)] = (float)needed_bps;
    }
}

/* One forward search from every source, seeded with minus its distance, finds the largest budget
 * at each node. It leaves out the price of waiting, which can only make budgets too large. */
static bool find_needed_rates(const Pricing *pricing, Budgets *budgets) {
    const Network *network = pricing->network;
    const Problem *problem = network->problem;
    SCRATCH(scratch, problem->error);
    Seeds seeds = {0};
    ShortestPaths paths;
    for (int d = 0; d < problem->demands.count; d++) {
        Seed seed = {.cell = network->cells.first[d], .cost = -(float)pricing->distance[d]};
        if (pricing->included[d] && network->cells.first[d] <= network->cells.last[d])
            TRY(seeds_add(&scratch, &seeds, &problem->demands.at[d].sources, seed));
    }
    TRY(shortest_paths_start(&scratch, network, false, &paths));
    shortest_paths_sweep(&paths, &(Sweep){FORWARD, 0, network->cells.count - 1,
                                          (Prices){budgets->prices.airtime, NULL}, &seeds, 0,
                                          note_budgets, budgets});
    return true;
}

bool generate_arcs(Network *network, Pricing *pricing, Prices prices, int rounds, bool *exact) {
    SCRATCH(scratch, network->problem->error);
    double level_log_mw = network->level_log_mw;
    Budgets budgets = {network, prices};
    *exact = network->exhaustive;
    TRY(pricing_measure(pricing, prices));
    if (*exact)
        return true;
    TRY(ALLOC(&scratch, budgets.needed_bps, cell_node(network, network->cells.count, 0)));
    int most_new = FIRST_NEW_ARCS;
    for (int round = 0; round < rounds; round++) {
        int arcs_before = network->arc_count;
        bool covered;
        TRY(find_needed_rates(pricing, &budgets) &&
            network_add_faster_arcs(network, budgets.needed_bps, level_log_mw, most_new, &covered));
        if (network->arc_count == arcs_before) {
            *exact = covered;
            return true;
        }
        TRY(network_set_level(network, level_log_mw) && pricing_measure(pricing, prices));
        most_new = imin(most_new * NEW_ARCS_GROWTH, MOST_NEW_ARCS);
    }
    return true;
}
