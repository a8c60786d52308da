/* Shares of cells become an order of windows. */
#ifndef SKF_SOLVE_SCHEDULE_CELL_ORDER_H
#define SKF_SOLVE_SCHEDULE_CELL_ORDER_H

#include "solve/network/cells.h"
#include "solve/schedule/schedule.h"

/* Data that one hop moves in one cell. */
typedef struct Allotment {
    int piece, hop, cell;
    double bits, s_per_bit; /* the airtime is 0 where it is not known */
    int rank;               /* within the cell */
} Allotment;
typedef VEC(Allotment) Allotments;

int compare_allotments_by_hop(const void *left, const void *right);

/* Reorders the allotments, and appends them to the schedule as windows. `cells` is needed only
 * where they have airtimes, which then give each window a rough `end_s`. */
bool allotments_to_windows(Allotments allotments, const Cells *cells, Schedule *schedule);

#endif
