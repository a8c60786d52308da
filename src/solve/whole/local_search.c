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

bool chain_start(Pool *owner, const Shares *start, uint64_t seed, bool reroutes, Chain *chain) {
    Pool *pool = &chain->pool;
    *chain = (Chain){.pool.error = owner->error,
                     .random = random_start(seed, 0),
                     .best.pool = pool,
                     .current.pool = pool,
                     .trial.pool = pool};
    return pool_defer(owner, clear_pool, pool) && master_start(pool, start, NULL, &chain->master) &&
           shares_copy(&chain->best, start) &&
           (!reroutes || (chain->router = router_new(pool, start->grid))) &&
           ALLOC(pool, chain->market.price, start->grid->cells) &&
           ALLOC(pool, chain->market.free, start->grid->cells);
}

static bool is_out_of_time(const Chain *chain) {
    return control_expired(chain->best.grid->problem->control);
}

/* An LP gives an idle cell the price 0, which would draw any link to it, however poor. */
static void set_prices(Chain *chain, const double *prices) {
    const Grid *grid = chain->best.grid;
    double total = 1e-30, span_s = grid->edge_s[grid->cells] - grid->edge_s[0];
    for (int cell = 0; cell < grid->cells; cell++)
        total += prices[cell];
    for (int cell = 0; cell < grid->cells; cell++)
        chain->market.price[cell] =
            prices[cell] / total + 0.01 * grid_length_s(grid, cell) / span_s;
}

static bool reroute(Chain *chain, Shares *shares, int whole, double *load) {
    Itinerary way;
    master_count_held(&chain->master, shares, whole);
    chain->market.held_bits = chain->master.held_bits;
    TRY(router_find(chain->router, shares, whole, &chain->market, &way, load));
    shares_reroute(shares, whole, &way);
    return true;
}

static bool is_routed(const Shares *shares) {
    for (int w = 0; w < shares->wholes.count; w++)
        TRY(shares->wholes.at[w].way.count);
    return true;
}

static bool keep_if_best(Chain *chain, const Shares *shares) {
    return !(shares->served > chain->best.served * (1 + 1e-6)) || shares_copy(&chain->best, shares);
}

typedef struct Negotiation {
    double *load, *own; /* by cell, and [piece][cell] */
    double *streams;    /* by cell */
    int *order;
    double target; /* the load that every cell is pushed towards */
} Negotiation;

static void take_turn(Chain *chain, Negotiation *n, int whole) {
    int cells = chain->best.grid->cells;
    double *own = &n->own[whole * cells];
    for (int cell = 0; cell < cells; cell++) {
        n->load[cell] -= own[cell];
        own[cell] = 0;
        chain->market.free[cell] = n->target - n->load[cell] - n->streams[cell];
    }
    chain->market.overlap = true;
    reroute(chain, &chain->current, whole, own);
    for (int cell = 0; cell < cells; cell++)
        n->load[cell] += own[cell];
}

static void adjust_prices(Chain *chain, Negotiation *n) {
    int cells = chain->best.grid->cells;
    double *price = chain->market.price, total = 0, weighted = 0;
    for (int cell = 0; cell < cells; cell++) {
        total += price[cell];
        weighted += price[cell] * (n->load[cell] + n->streams[cell]);
    }
    n->target = weighted / total;
    for (int cell = 0; cell < cells; cell++)
        price[cell] *= exp(PRICE_STEP * chain->market.steepness *
                           clamp(n->load[cell] + n->streams[cell] - n->target, -1, 1)) /
                       total;
}

bool chain_negotiate(Chain *chain, const double *prices, int rounds) {
    SCRATCH(scratch, chain->pool.error);
    Shares *shares = &chain->current;
    TRY(shares_copy(shares, &chain->best));
    int cells = shares->grid->cells, count = shares->wholes.count;
    Negotiation n = {.target = 1};
    TRY(ALLOC(&scratch, n.load, cells) && ALLOC(&scratch, n.own, (size_t)count * cells) &&
        ALLOC(&scratch, n.streams, cells) && ALLOC(&scratch, n.order, count));
    for (int w = 0; w < count; w++)
        shares_reroute(shares, w, &(Itinerary){0});
    set_prices(chain, prices);
    chain->market.banned = -1;
    for (int round = 0; round < rounds; round++) {
        chain->market.steepness = FIRST_STEEPNESS * pow(LAST_STEEPNESS / FIRST_STEEPNESS,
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
        /* On a large grid the LP costs more than a round, so it judges only the last. */
        if (is_routed(shares) && (cells <= JUDGED_CELLS || round + 1 == rounds)) {
            copy_items(shares->prices.at, chain->market.price, cells, sizeof(double));
            TRY(shares_copy(&chain->trial, shares) &&
                master_solve(&chain->master, &chain->trial, JUDGE) &&
                keep_if_best(chain, &chain->trial));
            memset(n.streams, 0, sizeof(double) * cells);
            shares_add_load(&chain->trial, -1, n.streams);
        }
        adjust_prices(chain, &n);
    }
    return true;
}

/* Re-routes one piece or a few, which take each other's airtime as free. */
static bool propose_routes(Chain *chain, Shares *shares) {
    Random *random = &chain->random;
    Market *market = &chain->market;
    int cells = shares->grid->cells,
        count = imin(shares->wholes.count, 1 + random_below(random, MOST_REROUTED)),
        pieces[MOST_REROUTED];
    set_prices(chain, shares->prices.at);
    double wander = PRICE_NOISE * square(random_unit(random)), drift = 0;
    for (int cell = 0; cell < cells; cell++) {
        drift = 0.9 * drift + 0.44 * random_normal(random);
        market->price[cell] *= exp(wander * drift);
        market->free[cell] = 0;
    }
    market->steepness = LAST_STEEPNESS * square(random_unit(random));
    for (int i = 0; i < count; i++) {
        pieces[i] = random_below(random, shares->wholes.count);
        shares_add_load(shares, pieces[i], market->free);
    }
    bool changed = false;
    for (int i = 0; i < count; i++) {
        Itinerary old = shares->wholes.at[pieces[i]].way, *way = &shares->wholes.at[pieces[i]].way;
        bool bans = i == 0 && old.count > 1 && random_unit(random) < BAN_CHANCE;
        market->banned = bans ? old.legs[random_below(random, old.count - 1)].to : -1;
        market->overlap = random_unit(random) < OVERLAP_CHANCE;
        for (int cell = 0; cell < cells; cell++)
            chain->master.mixed[cell] = 0;
        if (!reroute(chain, shares, pieces[i], chain->master.mixed))
            continue;
        for (int cell = 0; cell < cells; cell++)
            market->free[cell] -= chain->master.mixed[cell];
        changed |= way->count != old.count;
        for (int l = 0; !changed && l < old.count; l++)
            changed = way->legs[l].to != old.legs[l].to || way->legs[l].first < old.legs[l].first ||
                      way->legs[l].last > old.legs[l].last;
    }
    return changed;
}

static bool propose_boundary(Chain *chain, Shares *shares) {
    Random *random = &chain->random;
    int whole = random_below(random, shares->wholes.count);
    Itinerary way = shares->wholes.at[whole].way;
    TRY(way.count > 1);
    int job = shares->wholes.at[whole].job, moved = random_below(random, way.count - 1);
    int step = (int)pow(greater(2, shares->grid->cells / 8.0), random_unit(random));
    int cell = way.legs[moved].last + (random_below(random, 2) ? step : -step);
    TRY(cell >= shares->grid->first_cell[job] && cell <= shares->grid->last_cell[job]);
    for (int l = 0; l < way.count; l++) {
        Leg *leg = &way.legs[l];
        leg->first = l == moved + 1 ? cell
                     : l > moved    ? imax(leg->first, cell)
                                    : imin(leg->first, cell);
        leg->last = l == moved ? cell : l > moved ? imax(leg->last, cell) : imin(leg->last, cell);
    }
    master_count_held(&chain->master, shares, whole);
    TRY(legs_fit(shares, whole, &way, chain->master.held_bits));
    shares_reroute(shares, whole, &way);
    return true;
}

static double work_done(const Chain *chain) {
    return chain->master.restricted.work + (chain->router ? router_work(chain->router) : 0);
}

bool chain_anneal(Chain *chain, int moves, double most_work, double temperature) {
    if (!is_routed(&chain->best))
        return true;
    TRY(master_solve(&chain->master, &chain->best, JUDGE) &&
        shares_copy(&chain->current, &chain->best));
    double first_work = work_done(chain);
    for (int move = 0; !is_out_of_time(chain); move++) {
        double done = greater((double)move / moves, (work_done(chain) - first_work) / most_work);
        if (done >= 1)
            break;
        Shares *trial = &chain->trial;
        TRY(shares_copy(trial, &chain->current));
        bool routes = chain->router && random_unit(&chain->random) < REROUTE_CHANCE;
        if (!(routes ? propose_routes(chain, trial) : propose_boundary(chain, trial)))
            continue;
        Effort effort = JUDGE;
        effort.cutoff =
            chain->current.served * pow(random_unit(&chain->random), temperature * (1 - done));
        TRY(master_solve(&chain->master, trial, effort));
        if (!(trial->served > effort.cutoff))
            continue;
        TRY(shares_copy(&chain->current, trial) && keep_if_best(chain, trial));
    }
    return true;
}
