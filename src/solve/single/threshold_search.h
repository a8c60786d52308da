/* The exact optimum for one whole piece: the threshold at which an earliest arrival is in time. */
#ifndef SKF_SOLVE_SINGLE_THRESHOLD_SEARCH_H
#define SKF_SOLVE_SINGLE_THRESHOLD_SEARCH_H

#include "solve/schedule/answer.h"
#include "solve/single/earliest_arrival.h"

/* Plans `bits` of demand number `demand` as if it were alone. When stopped early, the answer holds
 * the best route so far and whatever bound is proven. An answer that has a schedule already is the
 * one to beat. */
bool threshold_search(const Problem *problem, EarliestArrival *search, int demand, double bits,
                      Answer *answer);

#endif
