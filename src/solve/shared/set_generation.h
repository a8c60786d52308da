/* Column generation over paths and link sets, for one timeline and one booking of whole pieces. */
#ifndef SKF_SOLVE_SHARED_SET_GENERATION_H
#define SKF_SOLVE_SHARED_SET_GENERATION_H

#include "solve/problem/timetable.h"
#include "solve/shared/set_master.h"

typedef struct Generation {
    const Timeline *timeline;
    SharedCommodities hops; /* of the whole pieces; the streams are added */
    Interval levels;        /* within which the level is steered, if that is the objective */
    /* In: where to start. Out: the last level, and the scale that it reached. */
    OperatingPoint point;
} Generation;

/* Replaces `answer` if it finds a better plan. */
bool generate_columns(const SharedProblem *shared, Generation *generation, Timetable *answer);

#endif
