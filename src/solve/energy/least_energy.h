/* The plan that radiates least, within the power caps and the problem's highest level.
 *
 * On finer and finer cells: stream every demand, which gives the bound; route the whole pieces one
 * after another at the prices of airtime; put the windows in order; and time them on the real
 * slots. */
#ifndef SKF_SOLVE_ENERGY_LEAST_ENERGY_H
#define SKF_SOLVE_ENERGY_LEAST_ENERGY_H

#include "solve/problem/timetable.h"
#include "solve/schedule/answer.h"

/* Any plan that works, or the proof that there is none, as solve() gives them. */
bool find_first_plan(const Problem *problem, Answer *answer);

/* `first` is such a plan. Running out of time is not a failure. */
bool solve_least_energy(const Problem *problem, const Answer *first, Timetable *timetable);

#endif
