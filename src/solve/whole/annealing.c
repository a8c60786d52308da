/* Simulated annealing over routes and hop boundaries. */
#include "core/units.h"
#include "solve/columns/holding.h"
#include "solve/whole/local_search.h"

/* Results on the paper's setting barely move with any of these. */
enum { MOST_REROUTED = 3 };
#define REROUTE_CHANCE 0.7
#define BAN_CHANCE 0.3
#define OVERLAP_CHANCE 0.7
#define PRICE_NOISE 0.3
#define NOISE_MEMORY 0.9   /* from one cell to the next, */
#define NOISE_FRESH 0.44   /* which with this gives a variance of 1 */
#define LONGEST_MOVE 0.125 /* of a boundary, as a share of all cells */

static void disturb_prices(LocalSearch *search, const Flow *flow) {
    Congestion *congestion = &search->congestion;
    local_search_set_prices(search, flow->prices.at);
    double strength = PRICE_NOISE * square(random_unit(&search->random)), noise = 0;
    for (int cell = 0; cell < flow->prices.count; cell++) {
        noise = NOISE_MEMORY * noise + NOISE_FRESH * random_normal(&search->random);
        congestion->price[cell] *= exp(strength * noise);
        congestion->free[cell] = 0;
    }
    congestion->steepness = STEEPEST * square(random_unit(&search->random));
}

/* Sometimes one of the nodes that the piece leaves from, to force another route. */
static int draw_ban(Random *random, const Demand *demand, const Route *route) {
    int first = demand->sources.count > 1 ? 0 : 1;
    if (route->count <= first || random_unit(random) >= BAN_CHANCE)
        return -1;
    return route->at[first + random_below(random, route->count - first)].from;
}

/* Does the new route allow anything that the old one did not? */
static bool is_new(const Route *route, const Route *old) {
    if (route->count != old->count)
        return true;
    for (int h = 0; h < old->count; h++)
        if (route->at[h].from != old->at[h].from || route->at[h].to != old->at[h].to ||
            route->at[h].first < old->at[h].first || route->at[h].last > old->at[h].last)
            return true;
    return false;
}

/* Reroutes one piece or a few, which take each other's airtime as free. */
static bool propose_routes(LocalSearch *search, Flow *flow, bool *changed) {
    SCRATCH(scratch, search->pool.error);
    Random *random = &search->random;
    int count = imin(flow->pieces.count, 1 + random_below(random, MOST_REROUTED));
    int pieces[MOST_REROUTED];
    double *load, *free_share = search->congestion.free;
    Route old = {0};
    TRY(ALLOC(&scratch, load, flow->prices.count));
    disturb_prices(search, flow);
    for (int i = 0; i < count; i++) {
        pieces[i] = random_below(random, flow->pieces.count);
        flow_add_piece_load(flow, pieces[i], free_share);
    }
    for (int i = 0; i < count; i++) {
        TRY(flow_route(&scratch, flow, pieces[i], &old));
        int banned = i == 0 ? draw_ban(random, piece_demand(flow, pieces[i]), &old) : -1;
        bool overlap = random_unit(random) < OVERLAP_CHANCE;
        TRY(local_search_reroute(search, flow, pieces[i], banned, overlap, load));
        for (int cell = 0; cell < flow->prices.count; cell++) {
            free_share[cell] -= load[cell];
            load[cell] = 0;
        }
        if (search->route.count && is_new(&search->route, &old))
            *changed = true;
    }
    return true;
}

/* Makes hop `moved` meet the next in `cell`, and pushes the others aside. */
static void move_boundary(Route *route, int moved, int cell) {
    for (int h = 0; h < route->count; h++) {
        RoutedHop *hop = &route->at[h];
        hop->first = h > moved ? imax(hop->first, cell) : imin(hop->first, cell);
        hop->last = h > moved ? imax(hop->last, cell) : imin(hop->last, cell);
    }
    route->at[moved].last = route->at[moved + 1].first = cell;
}

static bool propose_boundary(LocalSearch *search, Flow *flow, bool *changed) {
    Random *random = &search->random;
    const Cells *cells = &flow->network->cells;
    Route *route = &search->route;
    int piece = random_below(random, flow->pieces.count), demand = flow->pieces.at[piece].demand;
    TRY(flow_route(&search->pool, flow, piece, route));
    if (route->count < 2)
        return true;
    int moved = random_below(random, route->count - 1);
    int step = (int)pow(greater(2, LONGEST_MOVE * cells->count), random_unit(random));
    int cell = route->at[moved].last + (random_below(random, 2) ? step : -step);
    if (cell < cells->first[demand] || cell > cells->last[demand])
        return true;
    move_boundary(route, moved, cell);
    count_held_bits(flow, piece, search->cg.held_bits);
    *changed = route_has_room(flow, piece, route, search->cg.held_bits);
    if (*changed)
        TRY(flow_reroute(flow, piece, route));
    return true;
}

static bool try_move(LocalSearch *search, double temperature) {
    Flow *trial = &search->trial;
    bool changed = false;
    TRY(flow_copy(trial, &search->current));
    if (search->dp && random_unit(&search->random) < REROUTE_CHANCE)
        TRY(propose_routes(search, trial, &changed));
    else
        TRY(propose_boundary(search, trial, &changed));
    if (!changed)
        return true;
    double cutoff = search->current.served * pow(random_unit(&search->random), temperature);
    TRY(local_search_judge(search, trial, cutoff));
    if (trial->served > cutoff)
        TRY(flow_copy(&search->current, trial));
    return true;
}

static double work_done(const LocalSearch *search) {
    return search->cg.master.lp.work + (search->dp ? route_dp_work(search->dp) : 0);
}

bool anneal_routes(LocalSearch *search, int moves, double most_work, double temperature) {
    if (!flow_is_routed(&search->best))
        return true;
    TRY(local_search_judge(search, &search->best, 0) && flow_copy(&search->current, &search->best));
    double first_work = work_done(search);
    for (int move = 0; !local_search_expired(search); move++) {
        double done = greater((double)move / moves, (work_done(search) - first_work) / most_work);
        if (done >= 1)
            break;
        TRY(try_move(search, temperature * (1 - done)));
    }
    return true;
}
