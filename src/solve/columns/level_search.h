/* What the joint solvers share: steering the LP until it serves exactly what is asked, and offering
 * its shares as a schedule. */
#ifndef SKF_SOLVE_COLUMNS_LEVEL_SEARCH_H
#define SKF_SOLVE_COLUMNS_LEVEL_SEARCH_H

#include "solve/columns/column_generation.h"
#include "solve/schedule/answer.h"

typedef struct LevelSearch {
    Pool *pool;
    const Problem *problem; /* what the grids are cut for */
    const Problem *judge;   /* what schedules are settled against; its deadlines may be later */
    Answer *answer;
    Ints members;
    bool everyone;       /* no node is left out, so the LP's bounds are proofs */
    double level, scale; /* where the LP stands; the one that is not steered stays put */
    double slope;        /* of ln(served) against the level */
} LevelSearch;

/* The level is steered for GOAL_LEVEL, and otherwise the scale. */
static inline bool steers_level(const LevelSearch *joint) {
    return joint->answer->objective->is_level;
}

/* Sets the network and the shares to where the LP stands. */
bool level_search_apply(LevelSearch *joint, Network *network, Flow *flow);

/* Solves and steers until about 1 is served, to within `tolerance` in the level or in ln(scale). */
bool level_search_run(LevelSearch *joint, Network *network, ColumnGeneration *master, Flow *flow,
                      double tolerance);

/* Offers the shares as a schedule, which must beat the answer by `margin`. */
bool level_search_offer(LevelSearch *joint, const Flow *flow, double margin);

/* Tells the user how far the solve has come. */
void level_search_report(const LevelSearch *joint, const char *stage);

#endif
