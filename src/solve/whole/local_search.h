/* One run of the search over the routes and hop boundaries of whole pieces, at a fixed level.
 * Runs only read what they share, so they go on separate threads. */
#ifndef SKF_SOLVE_WHOLE_LOCAL_SEARCH_H
#define SKF_SOLVE_WHOLE_LOCAL_SEARCH_H

#include "core/random.h"
#include "solve/whole/route_dp.h"

#define STEEPEST 1.0 /* of a congested cell's price; results barely move with it */

typedef struct LocalSearch {
    Pool pool;
    Random random;
    ColumnGeneration cg;
    Flow best, current, trial;
    /* For rerouting; `dp` is NULL on cells too fine for that. */
    RouteDp *dp;
    const Corridors *corridors;
    const CorridorCosts *everyone; /* the shared tables, if every corridor is the whole fleet */
    CorridorCosts own;             /* otherwise, those of the piece in hand */
    Congestion congestion;
    Route route;
} LocalSearch;

/* Its memory is freed with `owner`. */
bool local_search_start(Pool *owner, const Flow *start, uint64_t seed, LocalSearch *search);
bool local_search_allow_rerouting(LocalSearch *search, const Corridors *corridors,
                                  const CorridorCosts *everyone);

/* Negotiated congestion: pieces take turns to buy their cheapest route, while the prices of crowded
 * cells rise from `prices`. Keeps the best round in `best`. */
bool negotiate_routes(LocalSearch *search, const double *prices, int rounds);

/* Simulated annealing from `best`: reroutes a piece or a few, or moves a boundary, and lets the
 * master problem judge. */
bool anneal_routes(LocalSearch *search, int moves, double most_work, double temperature);

/* What those two are built from. */

void local_search_set_prices(LocalSearch *search, const double *prices);

/* Gives a piece its cheapest route at the search's congestion, and adds what it buys to `load`.
 * Without a route, the piece keeps its old one and search->route is empty. */
bool local_search_reroute(LocalSearch *search, Flow *flow, int piece, int banned, bool overlap,
                          double *load);

/* Solves the master problem for these routes, unless it cannot serve more than `cutoff`, and keeps
 * a copy if they are the best so far. */
bool local_search_judge(LocalSearch *search, Flow *flow, double cutoff);

bool local_search_expired(const LocalSearch *search);

#endif
