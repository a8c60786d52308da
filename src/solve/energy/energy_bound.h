/* The Lagrangian bound on energy.
 *
 * Give each demand's data a potential at each node and time: 0 at its sources, its worth at its
 * sinks, and never rising while it waits. On any way to a sink, a bit's hops then raise it by at
 * least that worth. A hop's energy is the rise that it makes less its profit, and only one hop is
 * on the air at a time. So no plan takes less than the worth of all data, less each instant's best
 * profit. That profit is sought on the real slots and over the whole fleet, and any potentials
 * will do, so nothing rests on the network's arcs or on the LP solver's word. */
#ifndef SKF_SOLVE_ENERGY_ENERGY_BOUND_H
#define SKF_SOLVE_ENERGY_ENERGY_BOUND_H

#include "solve/energy/energy_master.h"

/* The master must stream every demand. Fails with SKF_STOPPED when time runs out. */
bool prove_energy_bound(const EnergyMaster *master, double *bound_mj);

#endif
