/* Prices freely divided data: the cheapest path of each job, and of each cell's best use.
 * Jobs with one source and one release share a sweep. */
#ifndef SKF_SOLVE_COLUMNS_PRICING_H
#define SKF_SOLVE_COLUMNS_PRICING_H

#include "solve/network/shortest_paths.h"

/* One hop in one cell, between members of the grid. */
typedef struct Step {
    int from, to, cell;
} Step;
typedef VEC(Step) Steps;

typedef struct Path {
    int job, first, count;
} Path;

typedef struct Paths {
    VEC(Path) found;
    Steps steps;
    double *distance; /* by job: the price of a unit on its cheapest path */
    /* Private. */
    Pool *pool;
    const Grid *grid;
    Control *control;
    VEC(struct Group) groups;
    Sweep *sweeps; /* two for each worker */
    Prices prices;
    const double *worth;
    bool wanted;
} Paths;

/* Covers the jobs that are `included`. With a `control`, sweeps run on its threads. */
bool paths_start(Pool *pool, const Grid *grid, const bool *included, Control *control,
                 Paths *paths);

/* Fills `distance` only. */
bool paths_measure(Paths *paths, Prices prices);

/* Also fills `found`. `worth` is what a unit of each job may cost; NULL for its distance. */
bool paths_find(Paths *paths, Prices prices, const double *worth);

#endif
