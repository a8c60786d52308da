/* Column generation over paths and link sets, for one timeline and one booking of whole pieces. */
#ifndef SKF_SOLVE_SHARED_SET_GENERATION_H
#define SKF_SOLVE_SHARED_SET_GENERATION_H

#include "solve/shared/set_master.h"
#include "solve/shared/shared_answer.h"

typedef struct Generation {
    const Timeline *timeline;
    SharedCommodities hops; /* of the whole pieces; the streams are added */
    Interval levels;        /* within which the level is steered, if that is the objective */
    /* In: where to start. Out: the last level, and the scale that it reached. */
    OperatingPoint point;
} Generation;

/* Keeps the schedule in `answer` if it is better. */
bool generate_columns(const SharedProblem *shared, Generation *generation, SharedAnswer *answer);

#endif
