/* How much of some streams fits beside demands that must be met: a maximum multicommodity flow on
 * the time-expanded network, by column generation. It first serves the held demands, and then
 * keeps that while it maximises the others' bits.
 *
 * It treats whole pieces as streams, and knows nothing of buffers or of what a window costs. So its
 * answer is a proposal, which the caller tests. */
#ifndef SKF_SOLVE_PARTIAL_MOST_FLOW_H
#define SKF_SOLVE_PARTIAL_MOST_FLOW_H

#include "solve/problem/problem.h"

/* Sets `bits` for every demand; those that are not `open` are held. `exact` says that the network
 * had every link in every slot, and that nothing which it leaves out matters here. */
bool find_most_flow(const Problem *problem, const bool *open, double *bits, bool *exact);

/* Lowers `most_bits` to what is proven of the total that any plan with one sender at a time
 * carries, whatever the priorities. */
bool bound_most_flow(const Problem *problem, double *most_bits);

#endif
