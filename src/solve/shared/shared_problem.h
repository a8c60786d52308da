/* What the solver for shared access works on: a problem, the nodes that take part, and their gains.
 * Everything in this folder numbers a node by its place in `sites`. */
#ifndef SKF_SOLVE_SHARED_SHARED_PROBLEM_H
#define SKF_SOLVE_SHARED_SHARED_PROBLEM_H

#include "link/shared/gain_table.h"
#include "link/shared/rate_curve.h"

typedef struct SharedProblem {
    const Problem *problem;
    Ints sites;   /* by node */
    int *node_of; /* by site of the fleet; -1 if it takes no part */
    GainTable gains;
    RateCurve curve;
    double reserve; /* the share of the limit and of each SNR that is left to other islands */
} SharedProblem;

static inline const Site *node_site(const SharedProblem *shared, int node) {
    return &shared->problem->scenario->sites.at[shared->sites.at[node]];
}

static inline bool same_sinks(const Demand *a, const Demand *b) {
    return a->sinks.count == b->sinks.count &&
           memcmp(a->sinks.at, b->sinks.at, a->sinks.count * sizeof(int)) == 0;
}

/* Is the node's radio on at this time? */
static inline bool node_is_on(const SharedProblem *shared, int node, double time_s) {
    const Links *links = shared->problem->links;
    return links->on_s[shared->sites.at[node]] <= time_s &&
           time_s < links->off_s[shared->sites.at[node]];
}

/* The most that a node may send if it is alone on the air. */
static inline double solo_power_mw(const SharedProblem *shared, int slot, int node,
                                   double limit_mw) {
    double loudest = shared->gains.loudest[(size_t)slot * shared->gains.nodes + node];
    return lesser(limit_mw / loudest, node_site(shared, node)->max_power_mw);
}

#endif
