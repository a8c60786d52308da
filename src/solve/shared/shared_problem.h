/* What the solver for shared access works on: a problem, the nodes that take part, and their gains.
 * Everything in this folder numbers a node by its place in `air.sites`. */
#ifndef SKF_SOLVE_SHARED_SHARED_PROBLEM_H
#define SKF_SOLVE_SHARED_SHARED_PROBLEM_H

#include "link/shared/air.h"
#include "solve/problem/objective.h"

typedef struct SharedProblem {
    const Problem *problem;
    const Objective *objective;
    SharedAir air;
    int *node_of; /* by site of the fleet; -1 if it takes no part */
} SharedProblem;

static inline bool same_sinks(const Demand *a, const Demand *b) {
    return a->sinks.count == b->sinks.count &&
           memcmp(a->sinks.at, b->sinks.at, a->sinks.count * sizeof(int)) == 0;
}

/* Is the node's radio on at this time? */
static inline bool node_is_on(const SharedProblem *shared, int node, double time_s) {
    const Links *links = shared->problem->links;
    return links->on_s[shared->air.sites.at[node]] <= time_s &&
           time_s < links->off_s[shared->air.sites.at[node]];
}

#endif
