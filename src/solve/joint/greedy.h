/* Cheap first plans for many pieces, so that a solve can be cut short at any time. Both send the
 * pieces one after another, earliest deadline first. */
#ifndef SKF_SOLVE_JOINT_GREEDY_H
#define SKF_SOLVE_JOINT_GREEDY_H

#include "solve/schedule/answer.h"
#include "solve/single/earliest_arrival.h"

/* Each piece goes straight from a source to a sink. It needs no search. */
bool direct_plan(const Problem *problem, Answer *answer);

/* Each piece takes its quickest route, first at `value` and then at lower ones. With INFINITY, it
 * starts where every link is as fast as it can be. */
bool greedy_plan(const Problem *problem, EarliestArrival *search, double value, Answer *answer);

#endif
