/* The least level of routes that somebody else chose. */
#ifndef SKF_SOLVE_GIVEN_ROUTE_TIMING_H
#define SKF_SOLVE_GIVEN_ROUTE_TIMING_H

#include "solve/schedule/answer.h"

/* `given` lists the windows piece by piece, and each piece's in order. Pinned windows keep their
 * times. The answer is exact for one piece, and where every window is pinned. Otherwise the order
 * of the windows comes from the master problem, if the problem has routes, and from a local search.
 * `hopeless_piece` becomes a piece that fails even with the air to itself, or -1. */
bool route_timing_solve(const Problem *problem, const Schedule *given, Answer *answer,
                        int *hopeless_piece);

#endif
