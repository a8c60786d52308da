/* The plan that radiates least, within the power caps and the problem's highest level.
 *
 * On finer and finer cells: stream every demand, which gives the bound; route the whole pieces one
 * after another at the prices of airtime; put the windows in order; and time them on the real
 * slots. */
#ifndef SKF_SOLVE_ENERGY_LEAST_ENERGY_H
#define SKF_SOLVE_ENERGY_LEAST_ENERGY_H

#include "solve/problem/timetable.h"
#include "solve/schedule/answer.h"

/* `first` is any plan that works. If that only just fits at full power, the timetable may stay
 * empty. Running out of time is not a failure. */
bool solve_least_energy(const Problem *problem, const Answer *first, Timetable *timetable);

#endif
