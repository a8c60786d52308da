/* The paper's four algorithms, and its baselines. */
#ifndef SKF_SOLVE_PAPER_ALGORITHMS_H
#define SKF_SOLVE_PAPER_ALGORITHMS_H

#include "solve/paper/package.h"

/* Alpha of (27). The default is from Table II. */
static inline double backtracking(const Problem *problem) {
    return given_or(problem->links->options->backtracking, 0.5);
}

/* Step 2 of Algorithm 1: writes the route's boundaries at a level to `times`, with each virtual
 * edge keeping `alpha` of its last duration. The last is t_M(theta). `slack` is the share of the
 * time that is left or, if negative, the share of the data of all hops that is unsent at the
 * deadline. */
bool walk_route(const Package *package, double level_log_mw, double alpha, double *times,
                double *slack);

/* Algorithm 1: the least level of the package's route, and its boundaries. */
bool algorithm_1(Package *package, double alpha);

/* Algorithm 2 for one package. `levels` gets the level after each iteration. */
bool algorithm_2(Package *package, Pool *pool, Doubles *levels);

/* Algorithm 3: the least level of all routes and boundaries as they stand, and the shares. */
bool algorithm_3(Packages *all);

/* The largest factor on every size that shares can carry at a level. Psi(theta) of (38) is not
 * empty where this is at least 1. */
bool share_capacity(const Packages *all, double level_log_mw, double *factor);

/* Algorithm 4 for several packages. */
bool algorithm_4(Packages *all, Pool *pool, Doubles *levels);

/* Section V: "aggregate routing", and "brute-force". */
bool aggregate_routing(Package *package);
bool brute_force(const Problem *problem, Answer *answer);

/* Do the paper's methods take this problem and objective? */
bool paper_can_solve(const Problem *problem, const Answer *answer);

/* Any of the paper's methods. */
bool paper_solve(const Problem *problem, int method, Answer *answer);

#endif
