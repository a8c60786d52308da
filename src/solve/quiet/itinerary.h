/* A schedule whose windows stand at fixed times, with a level for each transfer. */
#ifndef SKF_SOLVE_QUIET_ITINERARY_H
#define SKF_SOLVE_QUIET_ITINERARY_H

#include "solve/schedule/schedule.h"

typedef struct Itinerary {
    const Problem *problem;
    Schedule schedule;    /* its windows are in order of time, and hold the bits that they carry */
    double *level_log_mw; /* by transfer */
} Itinerary;

typedef VEC(Span) Spans;

bool itinerary_start(Pool *pool, const Problem *problem, Itinerary *itinerary);
bool itinerary_copy(Itinerary *target, const Itinerary *source);

static inline int piece_transfer(const Itinerary *itinerary, int piece) {
    return itinerary->problem->demands.at[itinerary->schedule.pieces.at[piece].demand].transfer;
}

/* The link of a hop, between two times, at its transfer's level. */
Use itinerary_use(const Itinerary *itinerary, int piece, int hop, Span span);

/* Adds a window with all that it can carry. The caller restores the order with itinerary_sort. */
bool itinerary_add_window(Itinerary *itinerary, int piece, int hop, Span span);
void itinerary_sort(Itinerary *itinerary);

/* Adds the pieces of a schedule that is laid out around `taken`, whose windows are cut there.
 * `demand_of` numbers its demands as the itinerary's problem does; NULL if it does already. */
bool itinerary_add_schedule(Itinerary *itinerary, const Schedule *schedule, const int *demand_of,
                            const Spans *taken);

/* The times of the windows of the hops that are `counted`, by stop, with neighbours joined. */
bool itinerary_spans(Pool *pool, const Itinerary *itinerary, const bool *counted, Spans *spans);

/* A schedule that is laid out at the itinerary's times and levels. */
bool itinerary_to_schedule(const Itinerary *itinerary, Schedule *schedule);

#endif
