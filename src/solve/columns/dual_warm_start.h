/* Near-optimal duals for streams on many cells, without the simplex method, which needs a pivot or
 * more for each cell in each round. Each demand spreads over its known paths by a softmin of their
 * prices, crowded cells grow dearer, and the temperature falls as new paths come in. */
#ifndef SKF_SOLVE_COLUMNS_DUAL_WARM_START_H
#define SKF_SOLVE_COLUMNS_DUAL_WARM_START_H

#include "solve/columns/level_search.h"

/* Moves the search on, and leaves the duals in the master's centre and good columns in its flow. */
bool warm_start_duals(LevelSearch *search, Master *master);

#endif
