/* Groups of nodes that hardly hear each other can be planned one by one. */
#ifndef SKF_SOLVE_SHARED_ISLANDS_H
#define SKF_SOLVE_SHARED_ISLANDS_H

#include "solve/problem/problem.h"

typedef struct Island {
    Ints sites;
    Problem problem; /* with the island's own demands */
} Island;
typedef VEC(Island) Islands;

/* The whole fleet as one island. */
bool island_of_all(Pool *pool, const Problem *problem, Island *island);

/* Cuts the fleet at the widest gap in the gains that join it, if there is a wide one. That is a
 * guess, so a plan that is put together from islands has to be checked as a whole. */
bool find_islands(Pool *pool, const Problem *problem, Islands *islands);

#endif
