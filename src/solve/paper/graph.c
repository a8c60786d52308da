#include "solve/paper/graph.h"

#include "core/root.h"
#include "core/units.h"

typedef struct Edge {
    const Package *c;
    Use use;
} Edge;

/* ln(Upsilon / S), with Upsilon from (22). */
static double throughput_surplus(void *context, double level) {
    const Edge *edge = context;
    Links *links = edge->c->problem->links;
    links->level = level;
    return log(links_send(links, edge->use, INFINITY).bits /
               hop_bits(package_demand(edge->c), edge->use.from, edge->use.to, edge->c->bits));
}

double edge_weight(const Package *c, int from, int to, double start_s, double end_s, double guess) {
    Edge edge = {c, package_use(c, from, to, start_s, end_s)};
    if (from == to)
        return -INFINITY; /* a virtual edge interferes with nobody */
    double highest = c->problem->highest,
           level = root_find(throughput_surplus, &edge, guess, c->problem->lowest, highest,
                             LEVEL_TOLERANCE)
                       .works;
    /* The paper has no limit on power. Edges that one rules out are ranked by how far they fall
     * short, so that Algorithm 1 still gets a route whose boundaries it can move. */
    return isfinite(level) ? level : highest - throughput_surplus(&edge, highest);
}

/* One evaluation tells whether an edge can weigh less than `level`, which spares most root finding
 * and changes no route. */
static bool may_beat(const Package *c, int from, int to, int k, double level) {
    Edge edge = {c, package_use(c, from, to, c->times[k], c->times[k + 1])};
    return from == to || level > c->problem->highest || !(throughput_surplus(&edge, level) < 0);
}

/* `reach` is the best bottleneck to each node of this layer, and `next` gets that of the next. */
static void cross_layer(const Package *c, int k, const double *reach, double *next,
                        int *came_from) {
    const Demand *demand = package_demand(c);
    double guess = isfinite(c->level) ? c->level : c->problem->natural;
    for (int to = 0; to < c->layers; to++) {
        next[to] = reach[to];
        came_from[to] = to;
        if (to != demand->to && (k + 2 == c->layers || !can_relay(c->problem, to, c->bits)))
            continue;
        for (int from = 0; from < c->layers; from++) {
            if (reach[from] >= next[to] || from == demand->to ||
                !may_beat(c, from, to, k, next[to]))
                continue;
            double bottleneck =
                greater(reach[from], edge_weight(c, from, to, c->times[k], c->times[k + 1], guess));
            if (!(bottleneck < next[to]))
                continue;
            next[to] = bottleneck;
            came_from[to] = from;
        }
    }
}

bool bottleneck_path(Package *c) {
    SCRATCH(scratch, c->problem->error);
    int nodes = c->layers, *came_from;
    double *reach;
    TRY(ALLOC(&scratch, reach, nodes * nodes) && ALLOC(&scratch, came_from, nodes * nodes));
    for (int n = 0; n < nodes; n++)
        reach[n] = n == package_demand(c)->from ? -INFINITY : INFINITY;
    for (int k = 0; k + 1 < nodes; k++) {
        if (control_cancelled(c->problem->control))
            return FAIL(c->problem->error, SKF_STOPPED, "stopped on request");
        cross_layer(c, k, &reach[k * nodes], &reach[(k + 1) * nodes], &came_from[(k + 1) * nodes]);
    }
    c->route[nodes - 1] = package_demand(c)->to;
    c->level = reach[(nodes - 1) * nodes + c->route[nodes - 1]];
    for (int k = nodes - 1; k > 0; k--)
        c->route[k - 1] = came_from[k * nodes + c->route[k]];
    return !c->problem->links->failed;
}
