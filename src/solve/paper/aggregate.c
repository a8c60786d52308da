/* Aggregate routing (Section V-1): a route from average capacities, then Algorithm 1. */
#include "core/units.h"
#include "solve/paper/algorithms.h"
#include "solve/paper/graph.h"

/* Minimises the number of hops times the sum of their inverse average capacities. `cost` and
 * `came_from` are [hops][node]. */
static bool choose_route(Package *c, double level) {
    SCRATCH(scratch, c->problem->error);
    const Demand *demand = package_demand(c);
    int nodes = c->layers, best_hops = 0, *came_from;
    double *inverse, *cost, best = INFINITY;
    TRY(ALLOC(&scratch, inverse, nodes * nodes) && ALLOC(&scratch, cost, nodes * nodes) &&
        ALLOC(&scratch, came_from, nodes * nodes));
    c->problem->links->level = level;
    for (int i = 0; i < nodes * nodes; i++) {
        int from = i / nodes, to = i % nodes;
        bool usable = from != to && from != demand->to &&
                      (from == demand->from || can_relay(c->problem, from, c->bits));
        inverse[i] =
            usable ? 1 / links_send(c->problem->links,
                                    package_use(c, from, to, demand->release_s, demand->deadline_s),
                                    INFINITY)
                             .bits
                   : INFINITY;
        cost[i] = i == demand->from ? 0 : INFINITY;
    }
    for (int hops = 1; hops < nodes; hops++) {
        for (int i = 0; i < nodes * nodes; i++) {
            double sum = cost[(hops - 1) * nodes + i / nodes] + inverse[i];
            if (!(sum < cost[hops * nodes + i % nodes]))
                continue;
            cost[hops * nodes + i % nodes] = sum;
            came_from[hops * nodes + i % nodes] = i / nodes;
        }
        if (!(hops * cost[hops * nodes + demand->to] < best))
            continue;
        best = hops * cost[hops * nodes + demand->to];
        best_hops = hops;
    }
    c->level = INFINITY;
    for (int k = nodes - 1; k >= 0; k--)
        c->route[k] = k >= best_hops ? demand->to : came_from[(k + 1) * nodes + c->route[k + 1]];
    return !best_hops || algorithm_1(c, 0);
}

/* An average capacity needs a level, which the paper leaves open. This uses the direct link's,
 * then that of the route it gave, and keeps the better route. */
bool aggregate_routing(Package *c) {
    const Problem *problem = c->problem;
    const Demand *demand = package_demand(c);
    double first = edge_weight(c, demand->from, demand->to, demand->release_s, demand->deadline_s,
                               problem->natural);
    if (isinf(first))
        first = lesser(problem->highest, problem->natural + dbm_to_level(60));
    TRY(choose_route(c, first));
    double second = c->level;
    TRY(isinf(second) || choose_route(c, second));
    return c->level <= second || choose_route(c, first);
}
