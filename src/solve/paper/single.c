/* Algorithms 1 and 2: one package. */
#include "core/random.h"
#include "core/units.h"
#include "solve/paper/algorithms.h"
#include "solve/paper/graph.h"

enum { MOST_ITERATIONS = 100 };
#define SETTLED 1e-5 /* |t(i) - t(i-1)|, as a share of the time allowed */

bool walk_route(const Package *package, double level_log_mw, double alpha, double *times,
                double *slack) {
    const Demand *demand = package_demand(package);
    times[0] = demand->release_s;
    for (int k = 0; k + 1 < package->layers; k++) {
        int from = package->route[k], to = package->route[k + 1];
        if (from == to) {
            times[k + 1] =
                times[k] + alpha * (package->times[k + 1] - package->times[k]); /* (27) */
            continue;
        }
        double bits = hop_bits(demand, from, to, package->bits) * (1 + PAPER_SPARE);
        Use use = package_use(package, from, to, times[k], demand->deadline_s, level_log_mw);
        Sent sent;
        TRY(links_send(package->problem->links, use, bits, &sent));
        times[k + 1] = sent.end_s;
        if (isfinite(sent.end_s))
            continue;
        double unsent_hops = greater(1 - sent.bits / bits, LEAST_SHORTFALL);
        for (int later = k + 1; later + 1 < package->layers; later++)
            unsent_hops += package->route[later] != package->route[later + 1];
        *slack = -unsent_hops / package->layers;
        return true;
    }
    *slack = (demand->deadline_s - times[package->layers - 1]) /
             (demand->deadline_s - demand->release_s);
    return true;
}

typedef struct GraphWalk {
    const Package *package;
    double alpha, *times;
} GraphWalk;

static bool time_surplus(void *context, double level_log_mw, double *slack) {
    const GraphWalk *walk = context;
    return walk_route(walk->package, level_log_mw, walk->alpha, walk->times, slack);
}

bool algorithm_1(Package *package, double alpha) {
    const Problem *problem = package->problem;
    SCRATCH(scratch, problem->error);
    GraphWalk walk = {package, alpha, NULL};
    Bracket bracket;
    TRY(ALLOC(&scratch, walk.times, package->layers));
    TRY(root_search(time_surplus, &walk, package_guess(package), problem->levels,
                    PAPER_LEVEL_TOLERANCE, &bracket)); /* steps 1, 3 and 4 */
    package->level_log_mw = bracket.works;
    if (isinf(bracket.works) && alpha > 0)
        return algorithm_1(package, 0); /* there is no time to keep for virtual edges */
    if (isinf(bracket.works))
        return true;
    double slack;
    TRY(time_surplus(&walk, bracket.works, &slack));
    copy_items(package->times, walk.times, package->layers, sizeof(double));
    /* (14); the two differ only where a link dies. */
    package->times[package->layers - 1] = package_demand(package)->deadline_s;
    return true;
}

/* The paper starts from equal hop times, and so does a plan without a seed. */
static void draw_boundaries(Package *package, double seed) {
    Random random = random_start((uint64_t)seed, 0);
    double *times = package->times;
    for (int k = 1; k + 1 < package->layers; k++)
        times[k] = random_between(&random, times[0], times[package->layers - 1]);
    sort_items(times, package->layers, sizeof *times, compare_doubles);
}

bool algorithm_2(Package *package, Pool *pool, Doubles *levels) {
    SCRATCH(scratch, package->problem->error);
    const Demand *demand = package_demand(package);
    double *before, allowed_s = demand->deadline_s - demand->release_s;
    TRY(ALLOC(&scratch, before, package->layers));
    double seed = package->problem->links->options->start_seed;
    if (!isnan(seed))
        draw_boundaries(package, seed);
    for (int i = 0; i < MOST_ITERATIONS; i++) {
        copy_items(before, package->times, package->layers, sizeof(double));
        TRY(bottleneck_path(package)); /* steps 1 and 2 */
        if (isinf(package->level_log_mw))
            return true;
        TRY(algorithm_1(package, backtracking(package->problem))); /* step 3 */
        TRY(PUSH(pool, *levels, package->level_log_mw));
        if (isinf(package->level_log_mw))
            return true;
        double moved_s = 0;
        for (int k = 0; k < package->layers; k++)
            moved_s = greater(moved_s, fabs(package->times[k] - before[k]));
        if (moved_s < SETTLED * allowed_s || control_expired(package->problem->control))
            break; /* step 4 */
    }
    return algorithm_1(package, 0); /* what is left of the virtual edges goes (Proposition 5) */
}
