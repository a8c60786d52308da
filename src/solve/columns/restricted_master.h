/* Solves the airtime LP over the columns that it has so far, from its last basis. */
#ifndef SKF_SOLVE_COLUMNS_RESTRICTED_MASTER_H
#define SKF_SOLVE_COLUMNS_RESTRICTED_MASTER_H

#include "solve/columns/flow.h"

typedef struct RestrictedMaster {
    Pool *pool;
    void *solver;
    Ints starts, row_of, row_of_commodity;
    Doubles values, limits, costs, x, duals, stretch;
    VEC(bool) row_basic, column_basic;
    double work; /* a count of effort that does not depend on the clock */
} RestrictedMaster;

bool restricted_master_start(Pool *pool, RestrictedMaster *restricted);

/* Drops the columns that are no longer allowed, and sets amounts, prices, duals and `served`.
 * `held_bits`, which may be NULL, is what whole pieces keep in buffers. When time runs out,
 * `solved` is false and the amounts are the old ones. */
bool restricted_master_solve(RestrictedMaster *restricted, Flow *flow, const double *held_bits,
                             bool *solved);

/* What a column keeps in a relay between two cells, as a share of its buffer, at an amount of 1. */
double column_buffer_share(const Flow *flow, const Column *column, int member);

#endif
