#include "solve/whole/local_search.h"

#include <string.h>

#include "core/units.h"
#include "solve/columns/hop_boundaries.h"

enum { JUDGED_CELLS = 300, MOST_REROUTED = 3 };

/* Results on the paper's setting barely move with any of these. */
#define FIRST_STEEPNESS 0.2
#define LAST_STEEPNESS 1.0
#define PRICE_STEP 0.4
#define PRICE_NOISE 0.3
#define REROUTE_CHANCE 0.7
#define BAN_CHANCE 0.3
#define OVERLAP_CHANCE 0.7
static const Effort JUDGE = {.gap = 1e-5, .rounds = 20};

static void clear_pool(void *pool) {
    pool_clear(pool);
}

bool chain_start(Pool *owner, const Flow *start, uint64_t seed, bool reroutes, LocalSearch *chain) {
    Pool *pool = &chain->pool;
    *chain = (LocalSearch){.pool.error = owner->error,
                           .random = random_start(seed, 0),
                           .best.pool = pool,
                           .current.pool = pool,
                           .trial.pool = pool};
    return pool_defer(owner, clear_pool, pool) &&
           column_generation_start(pool, start, NULL, &chain->master) &&
           flow_copy(&chain->best, start) &&
           (!reroutes || (chain->router = route_dp_new(pool, start->network))) &&
           ALLOC(pool, chain->congestion.price, start->network->cells) &&
           ALLOC(pool, chain->congestion.free, start->network->cells);
}

static bool is_out_of_time(const LocalSearch *chain) {
    return control_expired(chain->best.network->problem->control);
}

/* An LP gives an idle cell the price 0, which would draw any link to it, however poor. */
static void set_prices(LocalSearch *chain, const double *prices) {
    const Network *network = chain->best.network;
    double total = 1e-30, span_s = network->edge_s[network->cells] - network->edge_s[0];
    for (int cell = 0; cell < network->cells; cell++)
        total += prices[cell];
    for (int cell = 0; cell < network->cells; cell++)
        chain->congestion.price[cell] =
            prices[cell] / total + 0.01 * cell_length_s(network, cell) / span_s;
}

static bool reroute(LocalSearch *chain, Flow *flow, int whole, double *load) {
    Route route;
    master_count_held(&chain->master, flow, whole);
    chain->congestion.held_bits = chain->master.held_bits;
    TRY(route_dp_find(chain->router, flow, whole, &chain->congestion, &route, load));
    flow_reroute(flow, whole, &route);
    return true;
}

static bool is_routed(const Flow *flow) {
    for (int w = 0; w < flow->pieces.count; w++)
        TRY(flow->pieces.at[w].route.count);
    return true;
}

static bool keep_if_best(LocalSearch *chain, const Flow *flow) {
    return !(flow->served > chain->best.served * (1 + 1e-6)) || flow_copy(&chain->best, flow);
}

typedef struct Negotiation {
    double *load, *own; /* by cell, and [piece][cell] */
    double *streams;    /* by cell */
    int *order;
    double target; /* the load that every cell is pushed towards */
} Negotiation;

static void take_turn(LocalSearch *chain, Negotiation *n, int whole) {
    int cells = chain->best.network->cells;
    double *own = &n->own[whole * cells];
    for (int cell = 0; cell < cells; cell++) {
        n->load[cell] -= own[cell];
        own[cell] = 0;
        chain->congestion.free[cell] = n->target - n->load[cell] - n->streams[cell];
    }
    chain->congestion.overlap = true;
    reroute(chain, &chain->current, whole, own);
    for (int cell = 0; cell < cells; cell++)
        n->load[cell] += own[cell];
}

static void adjust_prices(LocalSearch *chain, Negotiation *n) {
    int cells = chain->best.network->cells;
    double *price = chain->congestion.price, total = 0, weighted = 0;
    for (int cell = 0; cell < cells; cell++) {
        total += price[cell];
        weighted += price[cell] * (n->load[cell] + n->streams[cell]);
    }
    n->target = weighted / total;
    for (int cell = 0; cell < cells; cell++)
        price[cell] *= exp(PRICE_STEP * chain->congestion.steepness *
                           clamp(n->load[cell] + n->streams[cell] - n->target, -1, 1)) /
                       total;
}

bool chain_negotiate(LocalSearch *chain, const double *prices, int rounds) {
    SCRATCH(scratch, chain->pool.error);
    Flow *flow = &chain->current;
    TRY(flow_copy(flow, &chain->best));
    int cells = flow->network->cells, count = flow->pieces.count;
    Negotiation n = {.target = 1};
    TRY(ALLOC(&scratch, n.load, cells) && ALLOC(&scratch, n.own, (size_t)count * cells) &&
        ALLOC(&scratch, n.streams, cells) && ALLOC(&scratch, n.order, count));
    for (int w = 0; w < count; w++)
        flow_reroute(flow, w, &(Route){0});
    set_prices(chain, prices);
    chain->congestion.banned = -1;
    for (int round = 0; round < rounds; round++) {
        chain->congestion.steepness = FIRST_STEEPNESS * pow(LAST_STEEPNESS / FIRST_STEEPNESS,
                                                            (double)round / imax(1, rounds - 1));
        for (int i = 0; i < count; i++) {
            int j = random_below(&chain->random, i + 1);
            n.order[i] = n.order[j];
            n.order[j] = i;
        }
        for (int i = 0; i < count; i++) {
            if (is_out_of_time(chain))
                return true;
            take_turn(chain, &n, n.order[i]);
        }
        /* On a large network the LP costs more than a round, so it judges only the last. */
        if (is_routed(flow) && (cells <= JUDGED_CELLS || round + 1 == rounds)) {
            copy_items(flow->prices.at, chain->congestion.price, cells, sizeof(double));
            TRY(flow_copy(&chain->trial, flow) &&
                column_generation_solve(&chain->master, &chain->trial, JUDGE) &&
                keep_if_best(chain, &chain->trial));
            memset(n.streams, 0, sizeof(double) * cells);
            flow_add_load(&chain->trial, -1, n.streams);
        }
        adjust_prices(chain, &n);
    }
    return true;
}

/* Re-routes one piece or a few, which take each other's airtime as free. */
static bool propose_routes(LocalSearch *chain, Flow *flow) {
    Random *random = &chain->random;
    Congestion *congestion = &chain->congestion;
    int cells = flow->network->cells,
        count = imin(flow->pieces.count, 1 + random_below(random, MOST_REROUTED)),
        pieces[MOST_REROUTED];
    set_prices(chain, flow->prices.at);
    double wander = PRICE_NOISE * square(random_unit(random)), drift = 0;
    for (int cell = 0; cell < cells; cell++) {
        drift = 0.9 * drift + 0.44 * random_normal(random);
        congestion->price[cell] *= exp(wander * drift);
        congestion->free[cell] = 0;
    }
    congestion->steepness = LAST_STEEPNESS * square(random_unit(random));
    for (int i = 0; i < count; i++) {
        pieces[i] = random_below(random, flow->pieces.count);
        flow_add_load(flow, pieces[i], congestion->free);
    }
    bool changed = false;
    for (int i = 0; i < count; i++) {
        Route old = flow->pieces.at[pieces[i]].route, *route = &flow->pieces.at[pieces[i]].route;
        bool bans = i == 0 && old.count > 1 && random_unit(random) < BAN_CHANCE;
        congestion->banned = bans ? old.hops[random_below(random, old.count - 1)].to : -1;
        congestion->overlap = random_unit(random) < OVERLAP_CHANCE;
        for (int cell = 0; cell < cells; cell++)
            chain->master.mixed[cell] = 0;
        if (!reroute(chain, flow, pieces[i], chain->master.mixed))
            continue;
        for (int cell = 0; cell < cells; cell++)
            congestion->free[cell] -= chain->master.mixed[cell];
        changed |= route->count != old.count;
        for (int l = 0; !changed && l < old.count; l++)
            changed = route->hops[l].to != old.hops[l].to ||
                      route->hops[l].first < old.hops[l].first ||
                      route->hops[l].last > old.hops[l].last;
    }
    return changed;
}

static bool propose_boundary(LocalSearch *chain, Flow *flow) {
    Random *random = &chain->random;
    int whole = random_below(random, flow->pieces.count);
    Route route = flow->pieces.at[whole].route;
    TRY(route.count > 1);
    int demand = flow->pieces.at[whole].demand, moved = random_below(random, route.count - 1);
    int step = (int)pow(greater(2, flow->network->cells / 8.0), random_unit(random));
    int cell = route.hops[moved].last + (random_below(random, 2) ? step : -step);
    TRY(cell >= flow->network->first_cell[demand] && cell <= flow->network->last_cell[demand]);
    for (int l = 0; l < route.count; l++) {
        RoutedHop *hop = &route.hops[l];
        hop->first = l == moved + 1 ? cell
                     : l > moved    ? imax(hop->first, cell)
                                    : imin(hop->first, cell);
        hop->last = l == moved ? cell : l > moved ? imax(hop->last, cell) : imin(hop->last, cell);
    }
    master_count_held(&chain->master, flow, whole);
    TRY(hops_fit(flow, whole, &route, chain->master.held_bits));
    flow_reroute(flow, whole, &route);
    return true;
}

static double work_done(const LocalSearch *chain) {
    return chain->master.restricted.work + (chain->router ? route_dp_work(chain->router) : 0);
}

bool chain_anneal(LocalSearch *chain, int moves, double most_work, double temperature) {
    if (!is_routed(&chain->best))
        return true;
    TRY(column_generation_solve(&chain->master, &chain->best, JUDGE) &&
        flow_copy(&chain->current, &chain->best));
    double first_work = work_done(chain);
    for (int move = 0; !is_out_of_time(chain); move++) {
        double done = greater((double)move / moves, (work_done(chain) - first_work) / most_work);
        if (done >= 1)
            break;
        Flow *trial = &chain->trial;
        TRY(flow_copy(trial, &chain->current));
        bool routes = chain->router && random_unit(&chain->random) < REROUTE_CHANCE;
        if (!(routes ? propose_routes(chain, trial) : propose_boundary(chain, trial)))
            continue;
        Effort effort = JUDGE;
        effort.cutoff =
            chain->current.served * pow(random_unit(&chain->random), temperature * (1 - done));
        TRY(column_generation_solve(&chain->master, trial, effort));
        if (!(trial->served > effort.cutoff))
            continue;
        TRY(flow_copy(&chain->current, trial) && keep_if_best(chain, trial));
    }
    return true;
}
