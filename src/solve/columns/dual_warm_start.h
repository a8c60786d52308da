/* Near-optimal stream prices on a large network, without the simplex method, which needs a pivot or
 * more for each cell in each round. Each demand spreads over its known paths by a softmin of their
 * prices, crowded cells grow dearer, and the temperature falls as new paths come in. */
#ifndef SKF_SOLVE_COLUMNS_DUAL_WARM_START_H
#define SKF_SOLVE_COLUMNS_DUAL_WARM_START_H

#include "solve/columns/level_search.h"

/* Steers the joint, and leaves the prices in master->centre and good columns in `shares`. */
bool warm_start_duals(LevelSearch *joint, Network *network, ColumnGeneration *master, Flow *flow);

#endif
