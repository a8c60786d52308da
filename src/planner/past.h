/* What an old plan has done by the time of a replan. */
#ifndef SKF_PLANNER_PAST_H
#define SKF_PLANNER_PAST_H

#include "planner/planning.h"

typedef struct Past {
    Planning *planning;
    Pool *pool;
    const Plan *old;
    double at_s, resume_s;                               /* they differ where windows are aligned */
    double *flown_mbit, *total_mbit, *flown_s, *total_s; /* by hop of the old plan */
    bool *recounted;     /* the same: it moved only what was flown */
    bool *logged;        /* the same: its sender's log says what it moved */
    double *airing_mbit; /* flown, by airing */
} Past;

/* Fills in the new plan's history, and resumes the links from it. */
bool past_start(Pool *pool, Planning *planning, Past *past);

/* Where the flown part of a window ends. One under way runs on to the grid, unless an end is lost.
 */
double past_cut_s(const Past *past, const skf_window *window);

/* What a hop of a piece has moved; `number` is its place among all hops. One whose windows are all
 * past has moved its piece as planned, unless it was recounted. */
double past_moved_mbit(const Past *past, const Piece *piece, int hop, int number);

#endif
