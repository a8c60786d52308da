/* Pricing of link sets: in one period, which links at which powers give the most price times rate?
 * That weighted sum-rate problem is hard, so this is a local search. It takes a set of the master,
 * drops some of its links, adds the most promising others, and tunes the powers. */
#ifndef SKF_SOLVE_SHARED_SET_PRICING_H
#define SKF_SOLVE_SHARED_SET_PRICING_H

#include "solve/shared/path_pricing.h"

typedef struct SetPricing SetPricing;

SetPricing *set_pricing_new(Pool *pool, SetMaster *master, const SharedPathPricing *paths);

/* Prices the periods whose turn it is, and adds each set with a negative reduced cost to the
 * master. `dual_scale` estimates the master's dual objective. It is no bound. */
bool price_sets(SetPricing *pricing, double limit_mw, double *dual_scale);

/* Takes the master's sets from one limit to another, with new powers and rates. */
bool refit_sets(SetPricing *pricing, double old_limit_mw, double limit_mw);

#endif
