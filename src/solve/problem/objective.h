/* The objectives, as one table. Each makes one value as small as it can be, and a plan that works
 * at some value works at every higher one. */
#ifndef SKF_SOLVE_PROBLEM_OBJECTIVE_H
#define SKF_SOLVE_PROBLEM_OBJECTIVE_H

#include "solve/problem/problem.h"

/* Where a schedule or a flow is tried. */
typedef struct OperatingPoint {
    double level_log_mw;
    double scale; /* a factor on every size */
} OperatingPoint;

typedef struct Objective {
    /* The value is one of these. What it leaves alone is the highest level and a scale of 1. */
    bool is_level;
    bool is_scale;    /* as -ln(scale) */
    bool is_end;      /* the last arrival, in seconds */
    double proof_gap; /* many pieces this near their bound are finished */
} Objective;

/* By the option's number, such as OBJECTIVE_TIME. */
const Objective *objective_of(int option);

OperatingPoint objective_point(const Objective *objective, const Problem *problem, double value);

/* The inverse, for a level or a scale. */
double objective_value(const Objective *objective, OperatingPoint point);

/* The values of a level or a scale that are worth trying, and one to start from. */
Interval objective_range(const Objective *objective, const Problem *problem);
double objective_guess(const Objective *objective, const Problem *problem);

/* A gap in the value's own terms. One in a time is given as a share of it. */
static inline double objective_gap(const Objective *objective, double gap, double value) {
    return objective->is_end ? gap * value : gap;
}

#endif
