/* Bounds that need no linear program. */
#ifndef SKF_SOLVE_JOINT_SIMPLE_BOUNDS_H
#define SKF_SOLVE_JOINT_SIMPLE_BOUNDS_H

#include "solve/schedule/answer.h"
#include "solve/single/earliest_arrival.h"

/* The data must at least leave its sources, to whichever node hears them best. */
bool source_bound(const Problem *problem, Answer *answer);

/* A whole piece must at least be able to travel alone. Tries those of the listed demands. */
bool piece_bound(const Problem *problem, EarliestArrival *search, const Ints *demands,
                 Answer *answer);

#endif
