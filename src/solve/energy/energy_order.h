/* Turns the master's shares of cells into pieces and an order of windows. */
#ifndef SKF_SOLVE_ENERGY_ENERGY_ORDER_H
#define SKF_SOLVE_ENERGY_ENERGY_ORDER_H

#include "solve/energy/energy_master.h"
#include "solve/schedule/schedule.h"

/* The schedule has the whole pieces already, and gains those of the streams. Each window's `end_s`
 * says about where it ends. There are no windows if some commodity has no share at all. */
bool order_energy_windows(const EnergyMaster *master, Schedule *schedule);

#endif
