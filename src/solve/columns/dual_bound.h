/* The Lagrangian bound. Whatever the prices, a plan's airtime and buffer space cannot cost more
 * than all there is. So if the demands' cheapest paths do, no plan exists. The paths are sought on
 * the real slots and through the whole fleet, and nothing rests on the LP solver's word. */
#ifndef SKF_SOLVE_COLUMNS_DUAL_BOUND_H
#define SKF_SOLVE_COLUMNS_DUAL_BOUND_H

#include "solve/columns/level_search.h"

/* Raises the answer's bound with the prices at the master's centre. `fine` has the real slots.
 * Where the search moves the scale, it lowers `most_scale` to the most that any plan can serve.
 * Fails with SKF_STOPPED when time runs out. */
bool prove_dual_bound(LevelSearch *search, const Master *master, Network *fine, double *most_scale);

#endif
