/* Routes for whole pieces, and the cells in which each hop may send. Each hop becomes a commodity,
 * and the master then chooses who sends together. */
#ifndef SKF_SOLVE_SHARED_BOOKING_H
#define SKF_SOLVE_SHARED_BOOKING_H

#include "solve/schedule/schedule.h"
#include "solve/shared/set_master.h"

/* Books one piece at a time, by an earliest-arrival search through the airtime that the others
 * leave at each node, and then rebooks each. `booked` is false if some piece has no route. */
bool book_pieces(Pool *pool, const SharedProblem *shared, const Timeline *timeline,
                 OperatingPoint point, SharedCommodities *commodities, bool *booked);

/* Takes the routes and the order of an exclusive schedule instead. */
bool book_as_scheduled(Pool *pool, const SharedProblem *shared, const Timeline *timeline,
                       const Schedule *schedule, SharedCommodities *commodities, bool *booked);

/* Moves each boundary between two hops by a cell, towards the hop that values that cell less.
 * Returns how many moved. */
int move_boundaries(SetMaster *master, double limit_mw);

/* Can a node hold all the data of the problem, at any scale that may be asked for? */
bool node_holds_everything(const SharedProblem *shared, int node);

#endif
