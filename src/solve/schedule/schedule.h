/* A schedule is an order of windows. Sending each as early as it can never hurts a later one, so
 * the order alone fixes their times at any level, and a root search gives its least level.
 * That is the paper's Algorithm 1 for any number of routes, and every solver ends in it. */
#ifndef SKF_SOLVE_SCHEDULE_SCHEDULE_H
#define SKF_SOLVE_SCHEDULE_SCHEDULE_H

#include "solve/problem/objective.h"

/* A piece of a demand. Its route is stops[first] to stops[first + hops]. */
typedef struct ScheduledPiece {
    int demand;
    double bits;
    int first, hops;
    double below_peak; /* its level lies this far under the schedule's, in ln(mW) */
} ScheduledPiece;

/* Part of one hop, sent in one go. */
typedef struct ScheduledWindow {
    int piece, hop;
    double bits;
    double not_before_s;
    double start_s,
        end_s;   /* set by the layout, guard time included; equal if nothing was left to send */
    bool pinned; /* the times are given instead, and what it carries beyond `bits` is spare */
    int channel; /* set by the layout, unless the window switches */
} ScheduledWindow;

typedef struct Schedule {
    Pool *pool;
    VEC(ScheduledPiece) pieces;
    Ints stops;
    /* By stop: the one channel that the hop keeps to, as a set; or 0, and each window takes its
     * best. */
    VEC(unsigned) channels;
    Doubles spare_bits; /* by stop: what aligned windows carried beyond their due */
    VEC(ScheduledWindow) windows;
    OperatingPoint point; /* of the last layout */
} Schedule;

void schedule_clear(Schedule *schedule);
bool schedule_copy(Schedule *target, const Schedule *source);

/* `route` has hops + 1 nodes. */
bool schedule_add_piece(Schedule *schedule, int demand, double bits, const int *route, int hops);

/* Adds a piece of another schedule, with its route and channels. */
bool schedule_copy_piece(Schedule *target, const Schedule *source, int piece, int demand,
                         double bits);

/* Lengthens the last window instead, if that is of the same hop. */
bool schedule_add_window(Schedule *schedule, int piece, int hop, double bits);

/* Adds a piece with one window for each hop. */
bool schedule_add_route(const Problem *problem, Schedule *schedule, int demand, double bits,
                        const Ints *route);

/* The index in `stops` of a window's sender. Its receiver follows. */
static inline int window_stop(const Schedule *schedule, const ScheduledWindow *window) {
    return schedule->pieces.at[window->piece].first + window->hop;
}

/* The level at which a window is sent, in the last layout. */
static inline double window_level_log_mw(const Schedule *schedule, const ScheduledWindow *window) {
    return schedule->point.level_log_mw - schedule->pieces.at[window->piece].below_peak;
}

/* A hop's link, from one time to another. A stream may change its channel from slot to slot where
 * windows cost nothing, since it can be cut into pieces that each keep to one. */
Use schedule_use(const Problem *problem, const Schedule *schedule, int piece, int hop, Span span,
                 double level_log_mw);

/* Times the windows. `slack` is at least 0 if every deadline is met, and grows with the level. */
bool schedule_lay_out(const Problem *problem, Schedule *schedule, OperatingPoint point,
                      double *slack);

/* When the last window of the layout ends. */
double schedule_end_s(const Schedule *schedule);

#endif
