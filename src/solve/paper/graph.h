/* The dynamic space-time graph with virtual edges (Section II-C), and its bottleneck path. */
#ifndef SKF_SOLVE_PAPER_GRAPH_H
#define SKF_SOLVE_PAPER_GRAPH_H

#include "solve/paper/package.h"

/* An edge's weight: the least level at which it carries the package between two times, by (21). */
bool edge_weight(const Package *package, int from, int to, double start_s, double end_s,
                 double guess, double *level_log_mw);

/* Steps 1 and 2 of Algorithm 2: weighs the graph at the package's boundaries, and sets its route
 * and level to the path whose heaviest edge is lightest, as in (10). */
bool bottleneck_path(Package *package);

#endif
