/* Moves the ends of hops without disturbing the cells that they use. */
#ifndef SKF_SOLVE_COLUMNS_HOP_BOUNDARIES_H
#define SKF_SOLVE_COLUMNS_HOP_BOUNDARIES_H

#include "solve/columns/flow.h"

/* Gives the unused cells between two hops to whichever can pay more for them, and stretches a
 * piece's first and last hops to its release and deadline, as far as buffers allow.
 * `held_bits` is working space, or NULL if no buffer is limited. */
bool hops_slide(Flow *flow, double *held_bits);

/* Does this piece fit in the buffers, next to `held_bits`? */
bool hops_fit(const Flow *flow, int whole, const Route *route, const double *held_bits);

/* Has a member room to keep a piece from `cell` to the next? */
bool has_room(const Flow *flow, int whole, int member, int cell, const double *held_bits);

#endif
