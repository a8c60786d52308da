#include "solve/paper/graph.h"

#include "core/root.h"
#include "core/units.h"

typedef struct Edge {
    const Package *package;
    Use use;
} Edge;

/* ln(Upsilon / S), with Upsilon from (22). */
static bool throughput_surplus(void *context, double level_log_mw, double *surplus) {
    Edge *edge = context;
    const Package *package = edge->package;
    double bits;
    edge->use.level_log_mw = level_log_mw;
    TRY(links_capacity(package->problem->links, edge->use, &bits));
    *surplus =
        log(bits / hop_bits(package_demand(package), edge->use.from, edge->use.to, package->bits));
    return true;
}

bool edge_weight(const Package *package, int from, int to, double start_s, double end_s,
                 double guess, double *level_log_mw) {
    *level_log_mw = -INFINITY; /* a virtual edge interferes with nobody */
    if (from == to)
        return true;
    Edge edge = {package, package_use(package, from, to, start_s, end_s, guess)};
    Interval levels = package->problem->levels;
    Bracket bracket;
    TRY(root_search(throughput_surplus, &edge, guess, levels, PAPER_LEVEL_TOLERANCE, &bracket));
    *level_log_mw = bracket.works;
    if (isfinite(bracket.works))
        return true;
    /* The paper has no limit on power. Edges that one rules out are ranked by how far they fall
     * short, so that Algorithm 1 still gets a route whose boundaries it can move. */
    double surplus;
    TRY(throughput_surplus(&edge, levels.highest, &surplus));
    *level_log_mw = levels.highest - surplus;
    return true;
}

/* The weight of an edge of layer k, or INFINITY if one evaluation shows it to be above `to_beat`.
 * That spares most root finding, and changes no route. */
static bool weigh_if_lighter(const Package *package, int from, int to, int k, double to_beat,
                             double *weight) {
    double start_s = package->times[k], end_s = package->times[k + 1], surplus = 0;
    Edge edge = {package, package_use(package, from, to, start_s, end_s, to_beat)};
    if (from != to && to_beat <= package->problem->levels.highest)
        TRY(throughput_surplus(&edge, to_beat, &surplus));
    *weight = INFINITY;
    if (surplus < 0)
        return true;
    return edge_weight(package, from, to, start_s, end_s, package_guess(package), weight);
}

/* `reach` is the best bottleneck to each node of this layer, and `next` gets that of the next. */
static bool cross_layer(const Package *package, int k, const double *reach, double *next,
                        int *came_from) {
    int sink = package_sink(package);
    bool last_layer = k + 2 == package->layers;
    for (int to = 0; to < package->layers; to++) {
        next[to] = reach[to];
        came_from[to] = to;
        if (to != sink && (last_layer || !can_relay(package->problem, to, package->bits)))
            continue;
        for (int from = 0; from < package->layers; from++) {
            if (reach[from] >= next[to] || from == sink)
                continue;
            double weight;
            TRY(weigh_if_lighter(package, from, to, k, next[to], &weight));
            if (!(weight < next[to]))
                continue;
            next[to] = greater(reach[from], weight);
            came_from[to] = from;
        }
    }
    return true;
}

bool bottleneck_path(Package *package) {
    SCRATCH(scratch, package->problem->error);
    int nodes = package->layers, *came_from;
    double *reach;
    TRY(ALLOC(&scratch, reach, nodes * nodes) && ALLOC(&scratch, came_from, nodes * nodes));
    for (int n = 0; n < nodes; n++)
        reach[n] = is_package_source(package, n) ? -INFINITY : INFINITY;
    for (int k = 0; k + 1 < nodes; k++) {
        if (control_cancelled(package->problem->control))
            return FAIL(package->problem->error, SKF_STOPPED, "stopped on request");
        TRY(cross_layer(package, k, &reach[k * nodes], &reach[(k + 1) * nodes],
                        &came_from[(k + 1) * nodes]));
    }
    package->route[nodes - 1] = package_sink(package);
    package->level_log_mw = reach[(nodes - 1) * nodes + package->route[nodes - 1]];
    for (int k = nodes - 1; k > 0; k--)
        package->route[k - 1] = came_from[k * nodes + package->route[k]];
    return true;
}
