/* The paper's unknowns for one package: its route o, time boundaries t and airtime shares l.
 * Li and Chen, arXiv 2507.19111; equation numbers in this folder are theirs. */
#ifndef SKF_SOLVE_PAPER_PACKAGE_H
#define SKF_SOLVE_PAPER_PACKAGE_H

#include "solve/problem/tolerances.h"
#include "solve/schedule/answer.h"

typedef struct Package {
    const Problem *problem;
    int demand;
    double bits;
    int layers;    /* M: one for each node of the scenario */
    int *route;    /* o(k); two equal neighbours make a virtual edge, which only keeps the data */
    double *times; /* t_k */
    double *share; /* l(t), by slot; NULL for a package that has the air to itself */
    double level_log_mw; /* of the last step; INFINITY if it found nothing */
} Package;

typedef VEC(Package) Packages;

/* One for each piece of each demand, with equal boundaries and, if several, equal shares among
 * those that are in their time. */
bool packages_start(Pool *pool, const Problem *problem, Packages *all);

/* The worst level of any. */
double packages_level(const Packages *all);

static inline const Demand *package_demand(const Package *package) {
    return &package->problem->demands.at[package->demand];
}

/* Where a search for its level starts. */
static inline double package_guess(const Package *package) {
    return isfinite(package->level_log_mw) ? package->level_log_mw
                                           : package->problem->natural_log_mw;
}

/* After a replan, a package may start from its holder or from its origin. */
static inline bool is_package_source(const Package *package, int node) {
    return ints_contain(&package_demand(package)->sources, node);
}

static inline int package_sink(const Package *package) {
    return package_demand(package)->sinks.at[0];
}

/* A whole hop, from the start of its window. */
static inline Use package_use(const Package *package, int from, int to, double start_s,
                              double end_s, double level_log_mw) {
    return (Use){
        from, to, start_s, end_s, level_log_mw, package->share, package->problem->links->guard_s};
}

/* Lays the shares out as exclusive windows, and keeps the result if it beats `answer`. The level
 * is the method's own, raised only where buffers, aligned windows or guard times demand it. */
bool packages_offer(const Packages *all, Answer *answer);

#endif
