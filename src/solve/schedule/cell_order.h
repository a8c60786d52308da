/* Shares of cells become an order of bursts. */
#ifndef SKF_SOLVE_SCHEDULE_CELL_ORDER_H
#define SKF_SOLVE_SCHEDULE_CELL_ORDER_H

#include "solve/schedule/schedule.h"

/* Data that one hop moves in one cell. */
typedef struct Lot {
    int parcel, hop, cell;
    double bits;
    int rank; /* within the cell */
} Lot;
typedef VEC(Lot) Lots;

int compare_lots_by_hop(const void *left, const void *right);

/* Reorders the lots, and appends them to the schedule as bursts. */
bool lots_schedule(Lots lots, Schedule *schedule);

#endif
