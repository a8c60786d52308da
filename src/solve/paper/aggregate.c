/* Aggregate routing (Section V-1): a route from average capacities, then Algorithm 1. */
#include "core/units.h"
#include "solve/paper/algorithms.h"
#include "solve/paper/graph.h"

#define NO_DIRECT_LINK_DB 60.0 /* above the natural level, where most links are alive */

/* Minimises the number of hops times the sum of their inverse average capacities. `cost` and
 * `came_from` are [hops][node]. */
static bool choose_route(Package *package, double level_log_mw) {
    SCRATCH(scratch, package->problem->error);
    const Demand *demand = package_demand(package);
    int nodes = package->layers, best_hops = 0, *came_from;
    double *inverse, *cost, best = INFINITY;
    TRY(ALLOC(&scratch, inverse, nodes * nodes) && ALLOC(&scratch, cost, nodes * nodes) &&
        ALLOC(&scratch, came_from, nodes * nodes));

    for (int i = 0; i < nodes * nodes; i++) {
        int from = i / nodes, to = i % nodes;
        bool usable =
            from != to && from != package_sink(package) &&
            (is_package_source(package, from) || can_relay(package->problem, from, package->bits));
        Use use =
            package_use(package, from, to, demand->release_s, demand->deadline_s, level_log_mw);
        double bits = 0;
        if (usable)
            TRY(links_capacity(package->problem->links, use, &bits));
        inverse[i] = 1 / bits;
        cost[i] = i < nodes && is_package_source(package, i) ? 0 : INFINITY;
    }
    for (int hops = 1; hops < nodes; hops++) {
        for (int i = 0; i < nodes * nodes; i++) {
            double sum = cost[(hops - 1) * nodes + i / nodes] + inverse[i];
            if (!(sum < cost[hops * nodes + i % nodes]))
                continue;
            cost[hops * nodes + i % nodes] = sum;
            came_from[hops * nodes + i % nodes] = i / nodes;
        }
        if (!(hops * cost[hops * nodes + package_sink(package)] < best))
            continue;
        best = hops * cost[hops * nodes + package_sink(package)];
        best_hops = hops;
    }
    package->level_log_mw = INFINITY;
    for (int k = nodes - 1; k >= 0; k--)
        package->route[k] = k >= best_hops ? package_sink(package)
                                           : came_from[(k + 1) * nodes + package->route[k + 1]];
    if (best_hops)
        TRY(algorithm_1(package, 0));
    return true;
}

/* An average capacity needs a level, which the paper leaves open. This uses the direct link's,
 * then that of the route it gave, and keeps the better route. */
bool aggregate_routing(Package *package) {
    const Problem *problem = package->problem;
    const Demand *demand = package_demand(package);
    double first;
    TRY(edge_weight(package, demand->sources.at[0], package_sink(package), demand->release_s,
                    demand->deadline_s, problem->natural_log_mw, &first));
    if (isinf(first))
        first = lesser(problem->levels.highest,
                       problem->natural_log_mw + dbm_to_level(NO_DIRECT_LINK_DB));
    TRY(choose_route(package, first));
    double second = package->level_log_mw;
    if (isinf(second))
        return true;
    TRY(choose_route(package, second));
    if (package->level_log_mw > second)
        TRY(choose_route(package, first));
    return true;
}
