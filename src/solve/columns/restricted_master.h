/* The restricted master problem: the concurrent flow over the columns that it has so far, solved
 * from its last basis. */
#ifndef SKF_SOLVE_COLUMNS_RESTRICTED_MASTER_H
#define SKF_SOLVE_COLUMNS_RESTRICTED_MASTER_H

#include "solve/columns/flow.h"

typedef struct RestrictedMaster {
    Pool *pool;
    void *solver;
    double work; /* a count of effort that does not depend on the clock */
    /* The LP by columns. The first is `served`, and the others are the flow's. */
    Ints starts, row_of;
    Doubles values, costs, x;
    VEC(bool) column_basic;
    Doubles amount_per_x; /* by the flow's column */
    /* Its rows: cells, then buffers, then the live commodities. */
    Doubles limits, duals;
    VEC(bool) row_basic;
    Ints row_of_commodity;
    double commodity_weight;
} RestrictedMaster;

bool restricted_master_start(Pool *pool, RestrictedMaster *master);

/* Drops the columns that are no longer allowed, and sets amounts, prices, duals and `served`.
 * `held_bits`, which may be NULL, is what whole pieces keep in buffers. When time runs out,
 * `solved` is false and the amounts are the old ones. */
bool restricted_master_solve(RestrictedMaster *master, Flow *flow, const double *held_bits,
                             bool *solved);

#endif
