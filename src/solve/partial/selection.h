/* Partial delivery: which data to carry when not all of it fits. The Mbit of each priority are
 * maximised in turn, from the highest. A piece goes whole or not at all, and a stream may be cut.
 *
 * The search knows nothing of radios or of access to the air: it only asks whether a set of demands
 * works, through solve/feasibility.h. */
#ifndef SKF_SOLVE_PARTIAL_SELECTION_H
#define SKF_SOLVE_PARTIAL_SELECTION_H

#include "solve/schedule/schedule.h"

typedef struct Selection {
    double *bits;      /* by demand: how much of it is carried */
    Schedule schedule; /* carries that; its demands are those of selection_problem */
} Selection;
typedef VEC(Selection) Selections;

/* Gives at least one selection, which may be empty. All carry the same Mbit of each priority. */
bool select_most(Pool *pool, const Problem *problem, Selections *best);

/* The problem with only this much of each demand, and without those that get nothing. */
bool selection_problem(Pool *pool, const Problem *problem, const double *bits, Problem *selected);

#endif
