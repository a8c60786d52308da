/* The search for the operating point at which the concurrent flow serves exactly what is asked. It
 * moves the level if that is the objective, and otherwise the scale. */
#ifndef SKF_SOLVE_COLUMNS_LEVEL_SEARCH_H
#define SKF_SOLVE_COLUMNS_LEVEL_SEARCH_H

#include "solve/columns/column_generation.h"
#include "solve/schedule/answer.h"

typedef struct LevelSearch {
    const Problem *problem; /* what the cells are cut for */
    const Problem *judge;   /* what schedules are settled against; its deadlines may be later */
    Answer *answer;
    OperatingPoint point;
    double slope;             /* of ln(served) against the level */
    double below_jump_log_mw; /* if the last run ended on a jump in what is served, or else NaN */
} LevelSearch;

/* The master problem on one network. */
typedef struct Master {
    Network *network;
    Flow flow;
    ColumnGeneration cg;
} Master;

/* Starts from the answer's own operating point, if it has one. */
LevelSearch level_search_start(const Problem *problem, Answer *answer);

static inline bool moves_level(const LevelSearch *search) {
    return search->answer->objective->is_level;
}

/* Sets the network and the flow to the search's operating point. */
bool level_search_apply(LevelSearch *search, Master *master);

/* Solves and moves until about 1 is served, to within `tolerance` in the level or in ln(scale).
 * A sparse network of streams gains arcs on the way. Running out of time is not a failure. */
bool level_search_run(LevelSearch *search, Master *master, double tolerance);

/* Solves once, at the search's operating point. */
bool level_search_solve(LevelSearch *search, Master *master, double gap);

/* Adds the arcs that the centre's prices ask for. `drop` is the fall in ln(cost) that they bring.
 */
bool master_generate_arcs(Master *master, double *drop);

/* Offers the flow as a schedule, which must beat the answer by `margin`. */
bool level_search_offer(LevelSearch *search, const Flow *flow, double margin);

/* The same, without dropping the paths that carry next to nothing. */
bool level_search_offer_exactly(LevelSearch *search, const Flow *flow);

/* Tells the user how far the solve has come. */
void level_search_report(const LevelSearch *search, const char *stage);

#endif
