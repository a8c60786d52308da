/* The paper's unknowns for one package: its route o, time boundaries t and airtime shares l.
 * Li and Chen, arXiv 2507.19111; equation numbers in this folder are theirs. */
#ifndef SKF_SOLVE_PAPER_PACKAGE_H
#define SKF_SOLVE_PAPER_PACKAGE_H

#include "solve/schedule/schedule.h"

#define LEVEL_TOLERANCE 1e-7

typedef struct Commodity {
    const Problem *problem;
    int job;
    double bits;
    int layers;    /* M: one for each node of the scenario */
    int *route;    /* o(k); two equal neighbours make a virtual edge, which only keeps the data */
    double *times; /* t_k */
    double *share; /* l(t), by slot; NULL for a package that has the air to itself */
    double level;  /* of the last step; INFINITY if it found nothing */
} Commodity;

typedef VEC(Commodity) Commodities;

/* One for each piece of each job, with equal boundaries and, if several, equal shares among those
 * that are in their time. */
bool commodities_start(Pool *pool, const Problem *problem, Commodities *all);

/* The worst level of any. */
double commodities_level(const Commodities *all);

static inline const Job *commodity_job(const Commodity *c) {
    return &c->problem->jobs.at[c->job];
}

static inline Use commodity_use(const Commodity *c, int from, int to, double start_s,
                                double end_s) {
    return (Use){from, to, start_s, end_s, c->share};
}

/* Lays the shares out as exclusive windows, and keeps the result if it beats `answer`. The level
 * is the method's own, raised only where buffers or aligned windows demand it. */
bool commodities_offer(const Commodities *all, Answer *answer);

#endif
