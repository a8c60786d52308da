/* A bound from the far end of a search: a relay that gets a piece too late for any last hop is of
 * no use. It costs one link for each relay, and saves most links between relays. */
#ifndef SKF_SOLVE_SINGLE_LAST_HOP_H
#define SKF_SOLVE_SINGLE_LAST_HOP_H

#include "solve/problem/problem.h"

/* From `cutoff_s` on, no relay can start to send `bits` to a sink and still meet the deadline. */
bool last_hop_cutoff(const Problem *problem, const Demand *demand, double bits, double level_log_mw,
                     double *cutoff_s);

#endif
