/* Turns paths through the cells of a time-expanded network into pieces and an order of windows. */
#ifndef SKF_SOLVE_SCHEDULE_DECOMPOSITION_H
#define SKF_SOLVE_SCHEDULE_DECOMPOSITION_H

#include "solve/network/time_expanded.h"
#include "solve/schedule/schedule.h"

/* A path of a stream, or one arc of a whole piece's hop. */
typedef struct CarriedPath {
    int demand;
    int piece, hop; /* -1 for a stream */
    const Arc *arcs;
    int count;
    double bits;
    const double *s_per_bit; /* by arc: the airtime; or NULL */
    int number;              /* private: keeps the order of equal paths */
} CarriedPath;

typedef struct Decomposition {
    const Problem *problem;
    const Cells *cells;
    VEC(CarriedPath) paths;
    double buffer_share; /* of any buffer on its way, that a piece of a stream may take */
    double sliver;       /* a piece under this share of its route's mean path is dropped */
} Decomposition;

/* The schedule has the whole pieces already. Streams become as few pieces as their timing allows,
 * and every hop carries all of its piece. There are no windows if some hop or stream has no path.
 * Where the paths have airtimes, each window's `end_s` says about where it ends. */
bool decompose(const Decomposition *flow, Schedule *schedule);

#endif
