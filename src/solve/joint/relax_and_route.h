/* The stages that rest on the master problem: the stream relaxation, and then whole pieces. */
#ifndef SKF_SOLVE_JOINT_RELAX_AND_ROUTE_H
#define SKF_SOLVE_JOINT_RELAX_AND_ROUTE_H

#include "solve/columns/level_search.h"

/* Is the answer proven, or the time over? */
bool is_finished(const Problem *problem, const Answer *answer);

/* Is the fleet too large to search for every piece several times over? */
bool is_too_large_to_search(const Problem *problem);

/* Routes whole pieces only if `routes`. `most_scale` is as in a Relaxation. */
bool relax_and_route(LevelSearch *search, bool routes, double *most_scale);

#endif
