/* What a solver is asked. */
#ifndef SKF_SOLVE_PROBLEM_PROBLEM_H
#define SKF_SOLVE_PROBLEM_PROBLEM_H

#include "core/ints.h"
#include "core/root.h"
#include "link/links.h"

/* When the data of a demand comes into being, and the limits that its own times follow from. */
typedef struct Production {
    double from_s, to_s;
    double release_s, deadline_s, max_age_s;
} Production;

/* Data that may start from any of some nodes, and must reach any of some others. A transfer is one
 * demand, or several if it is produced over time or replanned. */
typedef struct Demand {
    int transfer;
    Ints sources, sinks;
    Ints route;  /* the nodes that it must pass, from source to sink; see Problem.has_routes */
    int origin;  /* the transfer's own source. At any other, the data fills a relay's buffer. */
    double bits; /* its weight in the concurrent flow */
    double release_s, deadline_s;
    int split;      /* a count of equal pieces, or SPLIT_STREAM */
    int ahead_node; /* has `ahead_bits` of a whole piece already; or -1 */
    double ahead_bits;
    bool produced;
    Production production;
} Demand;

/* The searches over whole pieces, which a benchmark can switch off. */
typedef enum { NEGOTIATION = 1, ANNEALING = 2, MULTISTART = 4 } Heuristic;

typedef struct Problem {
    const Scenario *scenario;
    const Links *links;
    Control *control;
    Error *error;
    VEC(Demand) demands;
    double align_s;        /* 0: windows are free */
    Interval levels;       /* worth trying, in ln(mW); the highest is the user's limit, if any */
    double natural_log_mw; /* a level to start from; see links_natural_level */
    bool direct_only, shares_air;
    bool has_routes;    /* every demand has a given route. Only the master problem keeps to them */
    const bool *barred; /* by node: it may not relay; or NULL */
    bool seeks_bound;   /* nobody will use its plan */
    bool skips_baselines; /* nobody will set this plan beside theirs */
    bool unpruned;        /* scan every link; for tests and benchmarks */
    int switched_off;     /* Heuristic flags */
} Problem;

/* Starts a problem without demands. `limit_dbm` may be NaN. */
void problem_start(Problem *problem, const Links *links, double limit_dbm, Error *error);

/* The highest level that is ever tried. */
double problem_top_log_mw(const Problem *problem);

/* The demand of a whole transfer of the scenario. */
bool transfer_demand(Pool *pool, const Problem *problem, int transfer, Demand *demand);

/* Narrows a produced demand to the data that comes into being between two times, and sets its
 * release and deadline to match. Its size is the caller's to set. */
void demand_take_part(Demand *demand, double from_s, double to_s);

/* Gives a demand this deadline and, if it is produced, this age limit. */
void demand_set_limits(const Problem *problem, Demand *demand, double deadline_s, double max_age_s);

/* Adds a demand, with its times moved inwards to the grid of windows. */
bool problem_add(Pool *pool, Problem *problem, Demand demand);

/* Adds a demand for each of the scenario's transfers, or for each whole piece of a produced one. */
bool problem_add_transfers(Pool *pool, Problem *problem);

/* A copy whose demands can be changed. */
bool problem_copy(Pool *pool, const Problem *problem, Problem *copy);

/* The same, with only the demands of these transfers. */
bool problem_of_transfers(Pool *pool, const Problem *problem, const Ints *transfers, Problem *part);

double problem_bits(const Problem *problem);
int problem_pieces(const Problem *problem); /* a stream counts as one */

/* From the first release to the last deadline. */
Span problem_span(const Problem *problem);

/* The measures of its size: pieces times the slots of that span, and that times its links. */
double problem_piece_slots(const Problem *problem);
double problem_rates(const Problem *problem);

bool problem_has_streams(const Problem *problem);
bool problem_has_whole_pieces(const Problem *problem);

/* Is this one whole piece, which the threshold search solves exactly? */
static inline bool problem_is_single(const Problem *problem) {
    return problem->demands.count == 1 && problem->demands.at[0].split == 1;
}

/* Does each window lose time, to a grid or to a guard? */
bool windows_cost_time(const Problem *problem);

static inline double align_up(const Problem *problem, double time_s) {
    return multiple_above(time_s, problem->align_s);
}

static inline double align_down(const Problem *problem, double time_s) {
    return multiple_below(time_s, problem->align_s);
}

/* When the window that holds `sent` ends: on a grid, at least one step after it starts. */
double window_end_s(const Problem *problem, Sent sent);

static inline double buffer_bits(const Problem *problem, int node) {
    return problem->scenario->sites.at[node].buffer_bits;
}

/* May `node` forward a piece of this size? */
bool can_relay(const Problem *problem, int node, double bits);

/* Could it send or receive any of the data? */
bool can_send(const Problem *problem, int node);
bool can_receive(const Problem *problem, int node);

/* What the hop from `from` to `to` has to carry of a piece of `bits`. */
static inline double hop_bits(const Demand *demand, int from, int to, double bits) {
    if (to == demand->ahead_node && ints_contain(&demand->sources, from))
        return bits - demand->ahead_bits;
    return bits;
}

/* Does the demand's given route, if any, have this hop? */
static inline bool route_allows(const Demand *demand, int from, int to) {
    for (int h = 0; h + 1 < demand->route.count; h++)
        if (demand->route.at[h] == from)
            return demand->route.at[h + 1] == to;
    return !demand->route.count;
}

#endif
