/* The Shannon rate, bandwidth * log2(1 + SNR), in the expectation that the capacity model takes. */
#ifndef SKF_LINK_SHANNON_H
#define SKF_LINK_SHANNON_H

#include "link/rate_model.h"

RateModel *shannon_new(Pool *pool, const Scenario *scenario, const PlanOptions *options,
                       int workers);

#endif
