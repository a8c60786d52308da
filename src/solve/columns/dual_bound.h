/* Freely divided data: the exact optimum, and a lower bound for every other plan. */
#ifndef SKF_SOLVE_COLUMNS_DUAL_BOUND_H
#define SKF_SOLVE_COLUMNS_DUAL_BOUND_H

#include "solve/columns/level_search.h"

typedef struct Relaxation {
    Network *network; /* the coarsest that costs little */
    double *prices;
    double most_scale; /* proven, when the scale is what is steered */
} Relaxation;

/* Solves as if every demand were streamed, on finer and finer grids, and raises the answer's bound.
 * If they all are streamed, it offers the plans too. */
bool stream_solve(Pool *pool, LevelSearch *joint, Relaxation *relaxation);

#endif
