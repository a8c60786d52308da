/* Whole pieces that share the air: a search over routes and boundaries, guided by the prices of
 * the stream LP and judged by the airtime LP. */
#ifndef SKF_SOLVE_WHOLE_MULTISTART_H
#define SKF_SOLVE_WHOLE_MULTISTART_H

#include "solve/columns/level_search.h"

bool whole_solve(LevelSearch *joint, Network *coarse, const double *prices);

#endif
