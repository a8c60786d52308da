/* On a grid of windows, a node serves one hop for a whole cell. Diving gets there from the master's
 * fractional airtimes: it settles a few cells at a time, and lets the others make up for them. */
#ifndef SKF_SOLVE_SHARED_DIVING_H
#define SKF_SOLVE_SHARED_DIVING_H

#include "solve/shared/set_master.h"

enum { DIVES = 16 };

/* Settles one cell in DIVES. Every commodity must be a hop of a whole piece. */
bool dive(SetMaster *master, int number);

#endif
