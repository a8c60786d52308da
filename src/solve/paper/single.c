/* Algorithms 1 and 2: one package. */
#include "core/root.h"
#include "core/units.h"
#include "solve/paper/algorithms.h"
#include "solve/paper/graph.h"

#define MOST_ITERATIONS 100
#define SETTLED 1e-5 /* |t(i) - t(i-1)|, as a share of the time allowed */

/* Arc 2 of Algorithm 1. Returns the time to spare or, if negative, the share of the data of all
 * hops that is left unsent. */
static double walk_route(const Package *c, double level, double alpha, double *times) {
    const Demand *demand = package_demand(c);
    c->problem->links->level = level;
    times[0] = demand->release_s;
    for (int k = 0; k + 1 < c->layers; k++) {
        int from = c->route[k], to = c->route[k + 1];
        if (from == to) {
            times[k + 1] = times[k] + alpha * (c->times[k + 1] - c->times[k]); /* (27) */
            continue;
        }
        double bits = hop_bits(demand, from, to, c->bits) * (1 + 1e-8);
        Sent sent = links_send(c->problem->links,
                               package_use(c, from, to, times[k], demand->deadline_s), bits);
        times[k + 1] = sent.end_s;
        if (isfinite(sent.end_s))
            continue;
        double unsent = greater(1 - sent.bits / bits, 1e-12);
        for (int later = k + 1; later + 1 < c->layers; later++)
            unsent += c->route[later] != c->route[later + 1];
        return -unsent / c->layers;
    }
    return (demand->deadline_s - times[c->layers - 1]) / (demand->deadline_s - demand->release_s);
}

double route_end_s(const Package *c, double level, double alpha, double *times) {
    return walk_route(c, level, alpha, times) >= 0 ? times[c->layers - 1] : INFINITY;
}

typedef struct Walk {
    const Package *c;
    double alpha, *times;
} Walk;

static double time_surplus(void *context, double level) {
    const Walk *walk = context;
    return walk_route(walk->c, level, walk->alpha, walk->times);
}

bool algorithm_1(Package *c, double alpha) {
    const Problem *problem = c->problem;
    SCRATCH(scratch, problem->error);
    Walk walk = {c, alpha, NULL};
    TRY(ALLOC(&scratch, walk.times, c->layers));
    double guess = isfinite(c->level) ? c->level : problem->natural;
    c->level =
        root_find(time_surplus, &walk, guess, problem->lowest, problem->highest, LEVEL_TOLERANCE)
            .works; /* steps 1, 3 and 4 */
    if (isinf(c->level) && alpha > 0)
        return algorithm_1(c, 0); /* there is no time to keep for virtual edges */
    if (isfinite(c->level)) {
        walk_route(c, c->level, alpha, walk.times);
        copy_items(c->times, walk.times, c->layers, sizeof(double));
        c->times[c->layers - 1] =
            package_demand(c)->deadline_s; /* (14); they differ only where a link dies */
    }
    return !problem->links->failed;
}

bool algorithm_2(Package *c, Pool *pool, Doubles *levels) {
    SCRATCH(scratch, c->problem->error);
    double *before, allowed_s = package_demand(c)->deadline_s - package_demand(c)->release_s;
    TRY(ALLOC(&scratch, before, c->layers));
    for (int i = 0; i < MOST_ITERATIONS; i++) {
        copy_items(before, c->times, c->layers, sizeof(double));
        TRY(bottleneck_path(c)); /* steps 1 and 2 */
        if (isinf(c->level))
            return true;
        TRY(algorithm_1(c, BACKTRACKING) &&
            (!levels || PUSH(pool, *levels, c->level))); /* step 3 */
        if (isinf(c->level))
            return true;
        double moved_s = 0;
        for (int k = 0; k < c->layers; k++)
            moved_s = greater(moved_s, fabs(c->times[k] - before[k]));
        if (moved_s < SETTLED * allowed_s || control_expired(c->problem->control))
            break; /* step 4 */
    }
    return algorithm_1(c, 0); /* what is left of the virtual edges goes (Proposition 5) */
}
