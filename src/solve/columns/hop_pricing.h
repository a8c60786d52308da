/* The pricing problem for the hops of whole pieces: a hop's columns are its cells. */
#ifndef SKF_SOLVE_COLUMNS_HOP_PRICING_H
#define SKF_SOLVE_COLUMNS_HOP_PRICING_H

#include "solve/columns/flow.h"

typedef struct HopPricing {
    double cost;   /* what all hops would pay, each in its cheapest cell */
    int improving; /* new columns that have a negative reduced cost */
} HopPricing;

/* Adds each hop's cells that pay at the flow's prices, or nearly. At the `start` of a solve, a hop
 * also takes its cheapest cells until they could carry it twice over. */
bool price_hops(Flow *flow, bool start, HopPricing *result);

/* Only between solves: during one, the duals of all but the worst-off hops can be 0. */
void drop_dear_hop_columns(Flow *flow);

#endif
