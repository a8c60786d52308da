/* The incumbent: the best schedule so far, and what is proven about the best possible. */
#ifndef SKF_SOLVE_SCHEDULE_ANSWER_H
#define SKF_SOLVE_SCHEDULE_ANSWER_H

#include "solve/schedule/schedule.h"

typedef struct Answer {
    const Objective *objective;
    Schedule schedule;
    double value;       /* INFINITY until a schedule is found */
    double bound;       /* no plan has a lower value; INFINITY if there is none at all */
    Ints limiting;      /* the demands that seem to set the value, by their duals or their bounds */
    Doubles iterations; /* the level after each of the paper's Algorithm 2 or 4 */
} Answer;

/* `objective` is the option's number, such as OBJECTIVE_TIME. */
Answer answer_start(Pool *pool, int objective);

/* An empty answer for the same objective. */
Answer answer_like(Pool *pool, const Answer *other);

static inline void answer_raise_bound(Answer *answer, double bound) {
    if (bound > answer->bound)
        answer->bound = bound;
}

/* Names one demand as what sets the value. */
bool answer_blame(Answer *answer, int demand);

/* Finds the least `value` at which a schedule works, or INFINITY, and leaves it laid out there.
 * The search starts from `guess`, and goes no lower than `least`. */
bool schedule_settle(const Problem *problem, Schedule *schedule, const Objective *objective,
                     double least, double guess, double *value);

/* Settles `candidate`, and keeps a copy if it is better by more than `margin`. */
bool answer_offer(const Problem *problem, Answer *answer, Schedule *candidate, double guess,
                  double margin);

#endif
