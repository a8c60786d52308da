/* Moves the boundaries between the hops of whole pieces, without disturbing the cells in use. */
#ifndef SKF_SOLVE_COLUMNS_HOP_BOUNDARIES_H
#define SKF_SOLVE_COLUMNS_HOP_BOUNDARIES_H

#include "solve/columns/flow.h"

/* Gives the unused cells between two hops to whichever can pay more for them, and stretches a
 * piece's first and last hops to its release and deadline, as far as buffers allow.
 * `held_bits` is working space, or NULL if no buffer is limited. */
bool slide_hop_boundaries(Flow *flow, double *held_bits);

#endif
