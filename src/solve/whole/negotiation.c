/* Negotiated congestion, as in the routing of circuits. */
#include <string.h>

#include "core/units.h"
#include "solve/whole/local_search.h"

/* Results on the paper's setting barely move with these. */
#define FIRST_STEEPNESS 0.2
#define PRICE_STEP 0.4
enum { MOST_CELLS_TO_JUDGE = 300 }; /* on more, the master costs more than a round */

typedef struct Negotiation {
    LocalSearch *search;
    int cells;
    double *load, *stream_load; /* by cell */
    double *own_load;           /* [piece][cell] */
    int *order;
    double target; /* the load that every cell is pushed towards */
} Negotiation;

static bool take_turn(Negotiation *n, int piece) {
    LocalSearch *search = n->search;
    double *own = &n->own_load[(size_t)piece * n->cells];
    for (int cell = 0; cell < n->cells; cell++) {
        n->load[cell] -= own[cell];
        own[cell] = 0;
        search->congestion.free[cell] = n->target - n->load[cell] - n->stream_load[cell];
    }
    TRY(local_search_reroute(search, &search->current, piece, -1, true, own));
    for (int cell = 0; cell < n->cells; cell++)
        n->load[cell] += own[cell];
    return true;
}

static void adjust_prices(Negotiation *n) {
    const Congestion *congestion = &n->search->congestion;
    double *price = congestion->price, total = 0, weighted = 0;
    for (int cell = 0; cell < n->cells; cell++) {
        total += price[cell];
        weighted += price[cell] * (n->load[cell] + n->stream_load[cell]);
    }
    n->target = weighted / total;
    for (int cell = 0; cell < n->cells; cell++) {
        double excess = clamp(n->load[cell] + n->stream_load[cell] - n->target, -1, 1);
        price[cell] *= exp(PRICE_STEP * congestion->steepness * excess) / total;
    }
}

static void shuffle(Random *random, int *order, int count) {
    for (int i = 0; i < count; i++) {
        int j = random_below(random, i + 1);
        order[i] = order[j];
        order[j] = i;
    }
}

static bool judge_round(Negotiation *n) {
    LocalSearch *search = n->search;
    copy_items(search->current.prices.at, search->congestion.price, n->cells, sizeof(double));
    TRY(flow_copy(&search->trial, &search->current) &&
        local_search_judge(search, &search->trial, 0));
    memset(n->stream_load, 0, sizeof(double) * n->cells);
    flow_add_stream_load(&search->trial, n->stream_load);
    return true;
}

bool negotiate_routes(LocalSearch *search, const double *prices, int rounds) {
    SCRATCH(scratch, search->pool.error);
    Flow *flow = &search->current;
    TRY(flow_copy(flow, &search->best));
    int cells = flow->network->cells.count, pieces = flow->pieces.count;
    Negotiation n = {search, cells, .target = 1};
    TRY(ALLOC(&scratch, n.load, cells) && ALLOC(&scratch, n.own_load, (size_t)pieces * cells) &&
        ALLOC(&scratch, n.stream_load, cells) && ALLOC(&scratch, n.order, pieces));
    for (int p = 0; p < pieces; p++)
        TRY(flow_reroute(flow, p, &(Route){0}));
    local_search_set_prices(search, prices);
    for (int round = 0; round < rounds; round++) {
        double progress = (double)round / imax(1, rounds - 1);
        search->congestion.steepness = FIRST_STEEPNESS * pow(STEEPEST / FIRST_STEEPNESS, progress);
        shuffle(&search->random, n.order, pieces);
        for (int i = 0; i < pieces; i++) {
            if (local_search_expired(search))
                return true;
            TRY(take_turn(&n, n.order[i]));
        }
        if (flow_is_routed(flow) && (cells <= MOST_CELLS_TO_JUDGE || round + 1 == rounds))
            TRY(judge_round(&n));
        adjust_prices(&n);
    }
    return true;
}
