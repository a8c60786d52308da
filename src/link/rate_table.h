/* The rate of a radio with modes: the best, over its modes, of the mode's rate times the chance
 * that fading and map error leave the SNR at its threshold. An acknowledgement shares that fade,
 * and has a threshold of its own. Both must reach the radio's sensitivity too. */
#ifndef SKF_LINK_RATE_TABLE_H
#define SKF_LINK_RATE_TABLE_H

#include "link/rate_model.h"

RateModel *rate_table_new(Pool *pool, const Scenario *scenario, const PlanOptions *options,
                          int workers);

#endif
