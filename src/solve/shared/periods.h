/* Time, cut twice. Data moves one hop in a cell, so the order of the windows inside a cell never
 * matters. A period is the part of a cell that lies in one slot, so its gains are constant. */
#ifndef SKF_SOLVE_SHARED_PERIODS_H
#define SKF_SOLVE_SHARED_PERIODS_H

#include "solve/shared/shared_problem.h"

typedef struct Period {
    int cell, slot;
    double start_s, end_s;
} Period;

typedef struct PeriodCell {
    double start_s, end_s;
    int first_period, end_period;
} PeriodCell;

typedef struct Timeline {
    VEC(PeriodCell) cells;
    VEC(Period) periods;
} Timeline;

typedef struct TimelineCutting {
    double end_s;         /* nothing is sent later */
    int cells_per_demand; /* between its release and its deadline */
    int most_cells;       /* about; releases and deadlines add to them */
    bool whole_slots;     /* no cell is shorter than a slot, unless an event cuts it */
} TimelineCutting;

/* Every release, deadline and switching of a radio is an edge of a cell. Time in which no demand
 * may move has no cells. */
bool timeline_cut(Pool *pool, const SharedProblem *shared, TimelineCutting cutting,
                  Timeline *timeline);

/* The first cell that starts at this time or later. */
int timeline_cell_from(const Timeline *timeline, double time_s);

static inline double period_s(const Period *period) {
    return period->end_s - period->start_s;
}

#endif
