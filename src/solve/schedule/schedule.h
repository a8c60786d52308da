/* A schedule is an order of transmissions. Sending each as early as it can never hurts a later
 * one, so the order alone fixes the windows at any level, and a root search gives its least level.
 * That is the paper's Algorithm 1 for any number of routes, and every solver ends in it. */
#ifndef SKF_SOLVE_SCHEDULE_SCHEDULE_H
#define SKF_SOLVE_SCHEDULE_SCHEDULE_H

#include "solve/problem.h"

/* A piece of a demand. Its route is stops[first] to stops[first + hops]. */
typedef struct ScheduledPiece {
    int demand;
    double bits;
    int first, hops;
} ScheduledPiece;

/* Part of one hop, sent in one go. */
typedef struct ScheduledWindow {
    int piece, hop;
    double bits;
    double not_before_s;
    double start_s, end_s; /* set by the layout; equal if nothing was left to send */
} ScheduledWindow;

typedef struct Schedule {
    Pool *pool;
    VEC(ScheduledPiece) pieces;
    Ints stops;
    Doubles spare_bits; /* by stop: what aligned windows carried beyond their windows */
    VEC(ScheduledWindow) windows;
    double level, scale; /* of the last layout */
} Schedule;

void schedule_clear(Schedule *schedule);
bool schedule_copy(Schedule *target, const Schedule *source);

/* `route` has hops + 1 nodes. */
bool schedule_add_piece(Schedule *schedule, int demand, double bits, const int *route, int hops);
bool schedule_add_window(Schedule *schedule, int piece, int hop, double bits);

/* Adds a piece with one window for each hop. */
bool schedule_add_route(const Problem *problem, Schedule *schedule, int demand, double bits,
                        const Ints *route);

/* The index in `stops` of a window's sender. Its receiver follows. */
static inline int window_stop(const Schedule *schedule, const ScheduledWindow *window) {
    return schedule->pieces.at[window->piece].first + window->hop;
}

/* Sets the windows. The result is at least 0 if every deadline is met, and grows with the level. */
double schedule_lay_out(const Problem *problem, Schedule *schedule, double level, double scale);

/* The least value of the goal at which the schedule works, or INFINITY; it is left laid out there.
 * For the level, the search goes no lower than `least`, and starts from `guess`. */
double schedule_settle(const Problem *problem, Schedule *schedule, Goal goal, double least,
                       double guess);

/* The best schedule so far, and what is proven about the best possible. */
typedef struct Answer {
    Goal goal;
    Schedule schedule;
    double value; /* INFINITY until a schedule is found */
    double bound; /* no plan has a lower value; INFINITY if there is none at all */
} Answer;

Answer answer_start(Pool *pool, Goal goal);

/* Settles `candidate`, and keeps a copy if it is better by more than `margin`: in the level, or as
 * a share of the time or of the scale. */
bool answer_offer(const Problem *problem, Answer *answer, Schedule *candidate, double guess,
                  double margin);

#endif
