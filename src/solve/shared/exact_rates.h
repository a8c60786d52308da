/* Takes link sets from the search's rounded gains and rough models to what a plan can promise. */
#ifndef SKF_SOLVE_SHARED_EXACT_RATES_H
#define SKF_SOLVE_SHARED_EXACT_RATES_H

#include "solve/shared/set_master.h"

/* Scales the powers of each set until its sum keeps the promise at every protected node, and gives
 * each link its mode and rate. `peak_mw` is the least limit that the sets then keep. */
bool make_rates_exact(SetMaster *master, double limit_mw, double *peak_mw);

#endif
