/* The restricted master problem: the concurrent flow over the columns that it has so far, solved
 * from its last basis. */
#ifndef SKF_SOLVE_COLUMNS_RESTRICTED_MASTER_H
#define SKF_SOLVE_COLUMNS_RESTRICTED_MASTER_H

#include "solve/columns/flow.h"
#include "solve/lp/lp.h"

typedef struct RestrictedMaster {
    /* Its first column is `served`, and the others are the flow's. Its rows are the cells, then the
     * buffers, then the live commodities. */
    Lp lp;
    Doubles amount_per_x; /* by the flow's column */
    Ints row_of_commodity;
    double commodity_weight;
} RestrictedMaster;

/* Drops the columns that are no longer allowed, and sets amounts, prices, duals and `served`.
 * `held_bits`, which may be NULL, is what whole pieces keep in buffers. When time runs out,
 * `solved` is false and the amounts are the old ones. */
bool restricted_master_solve(RestrictedMaster *master, Flow *flow, const double *held_bits,
                             bool *solved);

#endif
