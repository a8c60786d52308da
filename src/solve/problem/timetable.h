/* What every solver returns: pieces whose hops have their windows and settings, with the value
 * that they reach and what is proven. Its ids are the scenario's own. */
#ifndef SKF_SOLVE_PROBLEM_TIMETABLE_H
#define SKF_SOLVE_PROBLEM_TIMETABLE_H

#include "plan/plan.h"
#include "solve/problem/objective.h"

typedef struct TimedPiece {
    int transfer;
    Piece piece;
} TimedPiece;

typedef struct Timetable {
    Pool *pool;
    VEC(TimedPiece) pieces;
    /* As in objective.h, and an energy is in mJ. The value is INFINITY if there is no plan, and the
     * bound is if there can be none. */
    double value, bound;
    double level_log_mw; /* for energy: the least that allows its powers */
    Ints limiting;       /* the transfers that set the peak, in order */
} Timetable;

/* Without a plan. */
Timetable timetable_start(Pool *pool);

static inline bool timetable_exists(const Timetable *timetable) {
    return timetable->value < INFINITY;
}

/* Adds `bits` of a demand on a route of `hops` + 1 nodes. Returns the hops, which have no windows
 * yet, or NULL on failure. */
Hop *timetable_add_piece(Timetable *timetable, const Problem *problem, int demand, double bits,
                         const int *route, int hops);

/* With `joins`, the hop's last window grows to the end of this one instead. */
bool hop_add_window(Pool *pool, Hop *hop, Window window, bool joins);

void hop_set_channel(const Scenario *scenario, Hop *hop, int channel);

/* The radios keep this setting from `start_s` on. */
bool hop_set(Pool *pool, const Radio *radio, Hop *hop, double start_s, Setting setting);

/* Adds the pieces of another part of the problem. The value becomes the worse of the two. */
bool timetable_merge(Timetable *timetable, const Objective *objective, Timetable *part);

/* Above 0 if `a` carries more than `b` of the highest priority in which they differ by a frame, and
 * below 0 if it carries less. */
int timetable_compare_sizes(const Scenario *scenario, const Timetable *a, const Timetable *b);

#endif
