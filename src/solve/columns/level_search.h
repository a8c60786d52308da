/* What the joint solvers share: steering the LP until it serves exactly what is asked, and offering
 * its shares as a schedule. */
#ifndef SKF_SOLVE_COLUMNS_LEVEL_SEARCH_H
#define SKF_SOLVE_COLUMNS_LEVEL_SEARCH_H

#include "solve/columns/column_generation.h"
#include "solve/schedule/schedule.h"

typedef struct Joint {
    Pool *pool;
    const Problem *problem; /* what the grids are cut for */
    const Problem *judge;   /* what schedules are settled against; its deadlines may be later */
    Answer *answer;
    Ints members;
    bool everyone;       /* no node is left out, so the LP's bounds are proofs */
    double level, scale; /* where the LP stands; the one that is not steered stays put */
    double slope;        /* of ln(served) against the level */
} Joint;

/* The level is steered for GOAL_LEVEL, and otherwise the scale. */
static inline bool steers_level(const Joint *joint) {
    return joint->answer->goal == GOAL_LEVEL;
}

/* Sets the grid and the shares to where the LP stands. */
bool joint_apply(Joint *joint, Grid *grid, Shares *shares);

/* Solves and steers until about 1 is served, to within `tolerance` in the level or in ln(scale). */
bool joint_steer(Joint *joint, Grid *grid, Master *master, Shares *shares, double tolerance);

/* Offers the shares as a schedule, which must beat the answer by `margin`. */
bool joint_offer(Joint *joint, const Shares *shares, double margin);

/* Tells the user how far the solve has come. */
void joint_report(const Joint *joint, const char *stage);

#endif
