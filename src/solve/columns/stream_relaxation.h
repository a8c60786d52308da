/* Freely divided data: the optimum for streams, and a lower bound for every other plan. */
#ifndef SKF_SOLVE_COLUMNS_STREAM_RELAXATION_H
#define SKF_SOLVE_COLUMNS_STREAM_RELAXATION_H

#include "solve/columns/level_search.h"

typedef struct Relaxation {
    Master *master;    /* on the coarsest cells that lose little */
    int most_cells;    /* that its network was asked for */
    double most_scale; /* proven, when the search moves the scale */
} Relaxation;

/* Solves as if every demand were streamed, on finer and finer cells, and raises the answer's bound.
 * It offers plans on the way: the flow itself if all demands are streams, and otherwise a rounding
 * of it. Running out of time is not a failure, but may leave `master` NULL. */
bool solve_stream_relaxation(Pool *pool, LevelSearch *search, Relaxation *relaxation);

#endif
