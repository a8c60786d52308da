/* A schedule whose windows stand at fixed times, with a level for each transfer. */
#ifndef SKF_SOLVE_QUIET_TIMELINE_H
#define SKF_SOLVE_QUIET_TIMELINE_H

#include "solve/schedule/schedule.h"

typedef struct Timeline {
    const Problem *problem;
    Schedule schedule;    /* its windows are in order of time, and hold the bits that they carry */
    double *level_log_mw; /* by transfer */
} Timeline;

typedef VEC(Span) Spans;

bool timeline_start(Pool *pool, const Problem *problem, Timeline *timeline);
bool timeline_copy(Timeline *target, const Timeline *source);

static inline int piece_transfer(const Timeline *timeline, int piece) {
    return timeline->problem->demands.at[timeline->schedule.pieces.at[piece].demand].transfer;
}

/* The link of a hop, between two times, at its transfer's level. */
Use timeline_use(const Timeline *timeline, int piece, int hop, Span span);

/* Adds a window with all that it can carry. The caller restores the order with timeline_sort. */
bool timeline_add_window(Timeline *timeline, int piece, int hop, Span span);
void timeline_sort(Timeline *timeline);

/* Adds the pieces of a schedule that is laid out around `taken`, whose windows are cut there.
 * `demand_of` numbers its demands as the timeline's problem does; NULL if it does already. */
bool timeline_add_schedule(Timeline *timeline, const Schedule *schedule, const int *demand_of,
                           const Spans *taken);

/* The times of the windows of the hops that are `counted`, by stop, with neighbours joined. */
bool timeline_spans(Pool *pool, const Timeline *timeline, const bool *counted, Spans *spans);

/* A schedule that is laid out at the timeline's times and levels. */
bool timeline_to_schedule(const Timeline *timeline, Schedule *schedule);

#endif
