/* From the master's airtimes and flows to windows. */
#ifndef SKF_SOLVE_SHARED_LAYOUT_H
#define SKF_SOLVE_SHARED_LAYOUT_H

#include "solve/problem/timetable.h"
#include "solve/shared/set_master.h"

/* Deletes the link sets and the paths that are too small to be worth a window. */
void drop_slivers(SetMaster *master);

/* Gives every link set its exact powers and rates. `peak_mw` is the least limit that they keep. */
bool make_rates_exact(SetMaster *master, double limit_mw, double *peak_mw);

/* Orders each period's sets so that links run on, and sets aside each arc's guard times. */
bool reserve_guards(SetMaster *master);

/* The scale that is left once no arc is overfull. Cuts the flows to match. */
double cut_to_capacity(SetMaster *master);

/* Lays out `scale` of every commodity, which must be no more than cut_to_capacity gave. */
bool lay_out(const SetMaster *master, double scale, Timetable *timetable);

#endif
