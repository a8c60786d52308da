#include "solve/whole/local_search.h"

#include "solve/columns/holding.h"
#include "solve/problem/tolerances.h"

enum { JUDGING_ROUNDS = 20 };
/* Of the mean. The master gives an idle cell the price 0, which would draw any link to it. */
#define IDLE_PRICE 0.01

bool local_search_start(Pool *owner, const Flow *start, uint64_t seed, LocalSearch *search) {
    Pool *pool = &search->pool;
    *search = (LocalSearch){.pool.error = owner->error,
                            .random = random_start(seed, 0),
                            .best.pool = pool,
                            .current.pool = pool,
                            .trial.pool = pool};
    return pool_adopt(owner, pool) && column_generation_start(pool, start, NULL, &search->cg) &&
           flow_copy(&search->best, start);
}

bool local_search_allow_rerouting(LocalSearch *search, const Corridors *corridors,
                                  const CorridorCosts *everyone) {
    Pool *pool = &search->pool;
    const Network *network = search->best.network;
    int cells = network->cells.count;
    search->corridors = corridors;
    search->everyone = everyone;
    if (!everyone)
        TRY(corridor_costs_start(pool, network, corridors->most_nodes, &search->own));
    return (search->dp = route_dp_new(pool, cells, corridors->most_nodes)) &&
           ALLOC(pool, search->congestion.price, cells) &&
           ALLOC(pool, search->congestion.free, cells);
}

void local_search_set_prices(LocalSearch *search, const double *prices) {
    const Cells *cells = &search->best.network->cells;
    double total = LEAST_PRICE;
    for (int cell = 0; cell < cells->count; cell++)
        total += prices[cell];
    for (int cell = 0; cell < cells->count; cell++)
        search->congestion.price[cell] =
            prices[cell] / total + IDLE_PRICE * cell_length_s(cells, cell) / cells_span_s(cells);
}

bool local_search_reroute(LocalSearch *search, Flow *flow, int piece, int banned, bool overlap,
                          double *load) {
    if (!search->everyone)
        corridor_costs_fill(&search->own,
                            &search->corridors->nodes_of[flow->pieces.at[piece].demand]);
    count_held_bits(flow, piece, search->cg.held_bits);
    RouteRequest request = {.flow = flow,
                            .piece = piece,
                            .costs = search->everyone ? search->everyone : &search->own,
                            .congestion = &search->congestion,
                            .held_bits = search->cg.held_bits,
                            .banned = banned,
                            .overlap = overlap};
    TRY(route_dp_find(search->dp, &request, &search->pool, &search->route, load));
    if (search->route.count)
        TRY(flow_reroute(flow, piece, &search->route));
    return true;
}

bool local_search_judge(LocalSearch *search, Flow *flow, double cutoff) {
    Effort effort = {.gap = JUDGING_GAP, .cutoff = cutoff, .rounds = JUDGING_ROUNDS};
    TRY(column_generation_solve(&search->cg, flow, effort));
    if (flow->served > search->best.served * (1 + LEAST_GAIN))
        TRY(flow_copy(&search->best, flow));
    return true;
}

bool local_search_expired(const LocalSearch *search) {
    return control_expired(flow_problem(&search->best)->control);
}
