/* Column generation for the airtime LP, at the network's level. */
#ifndef SKF_SOLVE_COLUMNS_COLUMN_GENERATION_H
#define SKF_SOLVE_COLUMNS_COLUMN_GENERATION_H

#include "solve/columns/restricted_master.h"

typedef struct ColumnGeneration {
    Pool *pool;
    RestrictedMaster restricted;
    Pricing paths;
    bool has_streams, has_buffers;
    double *held_bits; /* [cell][member], by whole pieces; NULL unless has_buffers */
    double *holding, *scratch_held;
    double *worth, *mixed;
    bool *present; /* by cell, for one hop at a time */
    Ints next_column, first_column;
    /* The prices that gave the lowest ceiling, which also steady the search for columns. */
    double *centre, *centre_holding, *centre_distance, centre_total;
    double ceiling; /* no choice of columns serves more, with hops as they are */
} ColumnGeneration;

/* With a `control`, pricing runs on its threads. */
bool column_generation_start(Pool *pool, const Flow *flow, Control *control,
                             ColumnGeneration *master);

typedef struct Effort {
    double gap;    /* stop when the ceiling is within this ratio of what is served */
    double aiming; /* or within this share of the distance from serving 1 */
    double cutoff; /* or is below this */
    int rounds;
} Effort;

/* Also slides the meeting point of two hops wherever neither of them is using the cells between. */
bool column_generation_solve(ColumnGeneration *master, Flow *flow, Effort effort);

/* Fills `held_bits` from the hops of every piece but `except`, which may be -1. */
void master_count_held(ColumnGeneration *master, const Flow *flow, int except);

#endif
