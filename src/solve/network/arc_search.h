/* Finds the arcs that a sparse network should have. Most links are ruled out by distance alone. */
#ifndef SKF_SOLVE_NETWORK_ARC_SEARCH_H
#define SKF_SOLVE_NETWORK_ARC_SEARCH_H

#include "solve/network/time_expanded.h"

/* A network for streams to start from. A small fleet's has every link. A large one's has the
 * direct links, and each node's few fastest in each slot at about this level. */
Network *network_for_streams(Pool *pool, const Problem *problem, int most_cells,
                             double level_log_mw);

/* Adds arcs that are faster at this level than `needed_bps`, by [cell][sender], and some that
 * nearly are; up to `most_new` for a sender in a slot. `covered` says that no such arc is left out
 * any more, which a lack of time or of room may prevent. */
bool network_add_faster_arcs(Network *network, const float *needed_bps, double level_log_mw,
                             int most_new, bool *covered);

#endif
