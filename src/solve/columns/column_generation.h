/* FlowColumn generation for the concurrent flow, at the network's level: solve the restricted
 * master, price, add the columns with a negative reduced cost, and repeat. */
#ifndef SKF_SOLVE_COLUMNS_COLUMN_GENERATION_H
#define SKF_SOLVE_COLUMNS_COLUMN_GENERATION_H

#include "solve/columns/pricing.h"
#include "solve/columns/restricted_master.h"

/* Prices, scaled so that all commodities together pay 1 on their cheapest paths. */
typedef struct Duals {
    double *airtime;  /* by cell */
    double *holding;  /* [cell][node]; NULL if no buffer is limited */
    double *distance; /* by streamed demand */
    double total;     /* what all airtime and buffers then cost; 0 until there are any duals */
} Duals;

typedef struct ColumnGeneration {
    RestrictedMaster master;
    Pricing pricing;
    bool has_streams;
    double *held_bits; /* [cell][node], by whole pieces; NULL if no buffer is limited */
    /* The Lagrangian bound: no choice of the network's columns serves more, with hops as they are.
     * The stability centre is the duals that gave it. */
    double served_bound;
    Duals centre;
    Duals smoothed; /* where the streams were last priced */
} ColumnGeneration;

/* With a `control`, pricing runs on its threads. */
bool column_generation_start(Pool *pool, const Flow *flow, Control *control, ColumnGeneration *cg);

/* When to stop: once the bound is within one of two gaps of `served`, or below the cutoff. */
typedef struct Effort {
    double gap;           /* in ln(served) */
    double share_of_miss; /* of the distance from serving 1; a level that is far off needs little */
    double cutoff;
    int rounds;
} Effort;

/* Also slides the boundary between two hops wherever neither is using the cells between. */
bool column_generation_solve(ColumnGeneration *cg, Flow *flow, Effort effort);

/* What the streams pay, by pricing's distances. */
double streams_cost(const Flow *flow, const Pricing *pricing);

/* Makes prices the centre. `cost` is what all commodities pay there, and pricing has their
 * distances. */
void column_generation_recentre(ColumnGeneration *cg, Prices prices, double total, double cost);

#endif
