/* Cheap first answers for many transfers, so that a solve can be cut short at any time. */
#ifndef SKF_SOLVE_JOINT_GREEDY_H
#define SKF_SOLVE_JOINT_GREEDY_H

#include "solve/schedule/answer.h"
#include "solve/single/earliest_arrival.h"

/* Sends the pieces one after another, earliest deadline first, each by its quickest route. */
bool greedy_plan(const Problem *problem, EarliestArrival *search, Answer *answer);

/* A bound from what each source can send at all, to whichever node hears it best. */
bool source_bound(const Problem *problem, Answer *answer);

/* Each undivided piece must at least be able to travel alone. */
bool piece_bound(const Problem *problem, EarliestArrival *search, Answer *answer);

#endif
