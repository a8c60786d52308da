/* What a solver is asked, and what it answers. */
#ifndef SKF_SOLVE_PROBLEM_H
#define SKF_SOLVE_PROBLEM_H

#include "link/links.h"

/* Data that must get from one node to another. A transfer is one demand, or several after a replan.
 */
typedef struct Demand {
    int transfer, from, to;
    double bits, release_s, deadline_s;
    int split;      /* a count of equal pieces, or SPLIT_STREAM */
    bool held;      /* `from` is a relay, whose buffer the data fills */
    int ahead_node; /* this node already has `ahead_bits` of a whole demand */
    double ahead_bits;
} Demand;

typedef struct Problem {
    const Scenario *scenario;
    Links *links;
    Control *control;
    Error *error;
    VEC(Demand) demands;
    double align_s;         /* 0: windows are free */
    double lowest, highest; /* the levels worth trying; the highest is the user's limit, if any */
    double natural;         /* a level to start from; see links_natural_level */
    bool direct_only;
    bool unpruned; /* scan every link; for tests and benchmarks */
} Problem;

/* What is being made as small as it can be. */
typedef enum {
    GOAL_LEVEL, /* the level */
    GOAL_TIME,  /* the last arrival in seconds, at the highest level */
    GOAL_SCALE, /* -ln of a factor on every size, at the highest level */
} Goal;

/* The scale is looked for between e^-SCALE_RANGE and e^SCALE_RANGE. */
#define SCALE_RANGE 60.0

/* Starts a problem without demands. `limit_dbm` may be NaN. */
void problem_start(Problem *problem, Links *links, double limit_dbm, Error *error);

/* The highest level that is ever tried. */
double problem_top_level(const Problem *problem);

/* Adds a demand, with its times moved inwards to the grid of windows. */
bool problem_add(Pool *pool, Problem *problem, Demand demand);

/* Adds one demand for each of the scenario's transfers. */
bool problem_add_transfers(Pool *pool, Problem *problem);

/* A copy whose demands can be changed. */
bool problem_copy(Pool *pool, const Problem *problem, Problem *copy);

double align_up(const Problem *problem, double time_s);
double align_down(const Problem *problem, double time_s);

/* When the window that holds `sent` ends: on a grid, at least one step after it starts. */
double window_end_s(const Problem *problem, Sent sent);

/* May `node` forward a piece of this size? */
bool can_relay(const Problem *problem, int node, double bits);

/* What the hop from `from` to `to` has to carry of a piece of `bits`. */
static inline double hop_bits(const Demand *demand, int from, int to, double bits) {
    return from == demand->from && to == demand->ahead_node ? bits - demand->ahead_bits : bits;
}

/* Is this one whole piece, which the exact solver takes? */
static inline bool problem_is_single(const Problem *problem) {
    return problem->demands.count == 1 && problem->demands.at[0].split == 1;
}

double problem_bits(const Problem *problem);

#endif
