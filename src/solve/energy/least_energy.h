/* The plan that radiates least, within the power caps and the problem's highest level.
 *
 * On finer and finer cells: stream every demand, which gives the bound; route the whole pieces one
 * after another at the prices of airtime; put the windows in order; and time them on the real
 * slots. */
#ifndef SKF_SOLVE_ENERGY_LEAST_ENERGY_H
#define SKF_SOLVE_ENERGY_LEAST_ENERGY_H

#include "solve/energy/timing.h"

typedef struct EnergyAnswer {
    Schedule schedule; /* its pieces and the order of its windows; the bursts have the times */
    Bursts bursts;
    double energy_mj; /* INFINITY until a plan is found */
    double bound_mj;  /* no plan takes less; 0 if nothing more is proven */
} EnergyAnswer;

/* `first` is any schedule that works, as laid out. Running out of time is not a failure. */
bool solve_least_energy(Pool *pool, const Problem *problem, const Schedule *first,
                        EnergyAnswer *answer);

#endif
