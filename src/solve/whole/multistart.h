/* Whole pieces that share the air: local searches over routes and hop boundaries, guided by the
 * prices of the stream relaxation and judged by the master problem. */
#ifndef SKF_SOLVE_WHOLE_MULTISTART_H
#define SKF_SOLVE_WHOLE_MULTISTART_H

#include "solve/whole/corridor.h"

/* `prices` are those of the relaxation, on cells that were cut for `most_cells`. */
bool route_whole_pieces(LevelSearch *search, const Corridors *corridors, int most_cells,
                        const double *prices);

#endif
