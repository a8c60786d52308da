/* Flow of cells become an order of windows. */
#ifndef SKF_SOLVE_SCHEDULE_CELL_ORDER_H
#define SKF_SOLVE_SCHEDULE_CELL_ORDER_H

#include "solve/schedule/schedule.h"

/* Data that one hop moves in one cell. */
typedef struct Allotment {
    int piece, hop, cell;
    double bits;
    int rank; /* within the cell */
} Allotment;
typedef VEC(Allotment) Allotments;

int compare_allotments_by_hop(const void *left, const void *right);

/* Reorders the allotments, and appends them to the schedule as windows. */
bool allotments_to_windows(Allotments allotments, Schedule *schedule);

#endif
