#include "solve/whole/route_dp.h"

#include <float.h>
#include <string.h>

#include "core/units.h"
#include "solve/columns/holding.h"
#include "solve/whole/cheapest_offers.h"
#include "solve/whole/route_floors.h"

/* The rising price, in tiers of a cell. The last tier stands for overfilling it. */
enum { TIERS = 4 };
static const double TIER_WIDTH[TIERS] = {0.25, 0.25, 0.5, 1e9};
static const double TIER_MIDDLE[TIERS] = {0.125, 0.375, 0.75, 1.25};
#define OVERFILL_PRICE 3.0
#define WIDEST_LOG_PRICE 20.0

enum { MOST_STARTS = 64 }; /* cells in which a hop may start; the master then slides them */
#define DEAREST_OFFER 3.0  /* times the mean price that a hop can afford */

/* A tight limit on the cost prunes most links, so it is raised only if nothing is found under it.
 * It starts from the floor, times what recent pieces cost over theirs. */
static const double LIMITS[] = {1.05, 1.2, 1.5, 2.5, 10, INFINITY};
#define FIRST_MARKUP 1.2
#define MOST_MARKUP 3.0
#define MARKUP_MEMORY 0.7

/* Fitted to running times, in the restricted master's units. */
#define WORK_PER_CELL_OF_HOP 0.02
#define WORK_PER_ARC 0.02
#define WORK_PER_SEARCH 500

/* The cheapest way found to have the piece at a member, ready to go on in a cell. */
typedef struct Arrival {
    double cost;
    RoutedHop hop; /* between members */
    int parent;    /* -1 at a source */
} Arrival;

/* What a link cost from the last start that was tried. No later start does better. */
typedef struct Tried {
    float alone, onward; /* the hop, and the hop with a floor on the rest of the way */
} Tried;

struct RouteDp {
    double markup, work;
    RouteFloors floors;
    double (*tier_price)[TIERS], *lowest_price; /* by cell */
    Arrival *arrivals;                          /* [cell][member] */
    Tried *tried;                               /* [from][to] */
    RouteRole *roles;                           /* by member, as are the next two */
    bool *expanded;
    double *cheapest; /* of the arrivals that are still waiting there */
    CheapestOffers offers;
    /* The search in hand. */
    RouteRequest request;
    const int *node; /* by member */
    int members, first, last, stride;
    double size, limit;
    int best; /* arrival at a sink, or -1 */
};

RouteDp *route_dp_new(Pool *pool, int cells, int most_members) {
    RouteDp *dp;
    if (!ALLOC(pool, dp, 1))
        return NULL;
    dp->markup = FIRST_MARKUP;
    bool ok = route_floors_start(pool, cells, most_members, &dp->floors) &&
              ALLOC(pool, dp->tier_price, cells) && ALLOC(pool, dp->lowest_price, cells) &&
              ALLOC(pool, dp->arrivals, cells * most_members) &&
              ALLOC(pool, dp->tried, most_members * most_members) &&
              ALLOC(pool, dp->roles, most_members) && ALLOC(pool, dp->expanded, most_members) &&
              ALLOC(pool, dp->cheapest, most_members) &&
              ALLOC(pool, dp->offers.heap, cells * TIERS + 1);
    return ok ? dp : NULL;
}

double route_dp_work(const RouteDp *dp) {
    return dp->work;
}

static const Demand *own_demand(const RouteDp *dp) {
    return piece_demand(dp->request.flow, dp->request.piece);
}

static double floor_cost(const RouteDp *dp, int cell, int member) {
    return dp->size * floor_from(&dp->floors, cell, member);
}

static void start_buying(RouteDp *dp, int from, int to) {
    double bits = dp->request.flow->pieces.at[dp->request.piece].bits;
    double share = hop_bits(own_demand(dp), dp->node[from], dp->node[to], bits) / bits;
    dp->offers = (CheapestOffers){dp->offers.heap, .size = dp->size * share};
}

/* Takes a cell's tiers while they are cheaper than what it has, or than `dearest`. */
static void buy_cell(RouteDp *dp, double link_cost, int cell, double dearest) {
    CheapestOffers *offers = &dp->offers;
    for (int tier = 0; tier < TIERS; tier++) {
        double unit_price = dp->tier_price[cell][tier] * link_cost;
        if (!(unit_price < (offers_suffice(offers) ? offers->heap[0].unit_price : dearest)))
            break;
        double size = lesser(TIER_WIDTH[tier] / link_cost, offers->size);
        offers_add(offers, (Offer){unit_price, size, unit_price * size, cell});
    }
}

/* Has a member room to keep the piece from one cell to another? */
static bool can_wait(const RouteDp *dp, int member, int from_cell, int to_cell) {
    const RouteRequest *request = &dp->request;
    if (!request->held_bits || dp->roles[member] == ROLE_SINK ||
        dp->node[member] == own_demand(dp)->origin)
        return true;
    for (int cell = from_cell; cell < to_cell; cell++)
        if (!has_room(request->flow, request->piece, dp->node[member], cell, request->held_bits))
            return false;
    return true;
}

/* The first cell in which the next hop may start. */
static int ready_cell(const RouteDp *dp, RoutedHop hop) {
    if (dp->roles[hop.to] == ROLE_SINK)
        return hop.last;
    int wait = hop.last + (dp->request.overlap ? 0 : 1) - dp->first;
    return dp->first + (wait + dp->stride - 1) / dp->stride * dp->stride;
}

static void arrive(RouteDp *dp, int parent, RoutedHop hop, int start) {
    int ready = ready_cell(dp, hop), at = ready * dp->members + hop.to;
    if (ready > dp->last || (ready == start && dp->expanded[hop.to]) ||
        !can_wait(dp, hop.to, hop.last, ready))
        return;
    double cost = dp->arrivals[parent].cost + offers_cost(&dp->offers);
    if (cost >= dp->arrivals[at].cost || cost + floor_cost(dp, ready, hop.to) >= dp->limit)
        return;
    dp->arrivals[at] = (Arrival){cost, hop, parent};
    if (dp->roles[hop.to] == ROLE_SINK) {
        dp->limit = cost;
        dp->best = at;
    }
}

/* Tries every end for the hop that leaves `parent` at cell `start`. */
static void extend(RouteDp *dp, int parent, int from, int to, int start) {
    const float *link_costs = corridor_link(dp->request.costs, from, to);
    bool has_buffers = dp->request.held_bits != NULL;
    double before = dp->arrivals[parent].cost, alone = INFINITY, onward = INFINITY;
    RoutedHop hop = {from, to, start, start};
    start_buying(dp, from, to);
    double dearest =
        DEAREST_OFFER * (dp->limit - before - floor_cost(dp, start, to)) / dp->offers.size;
    dp->work += WORK_PER_CELL_OF_HOP * (dp->last - start) + 1;
    for (int cell = start; cell <= dp->last; cell++) {
        if (has_buffers && cell > start && !can_wait(dp, from, cell - 1, cell))
            return;
        if (has_buffers && cell > start && !can_wait(dp, to, cell - 1, cell)) {
            hop.first = cell;
            start_buying(dp, from, to);
            dearest = DEAREST_OFFER * (dp->limit - before) / dp->offers.size;
        }
        if (!(dp->lowest_price[cell] * link_costs[cell] < dearest))
            continue;
        if (floor_cost(dp, cell, to) >= dp->limit)
            break;
        buy_cell(dp, link_costs[cell], cell, dearest);
        if (!offers_suffice(&dp->offers))
            continue;
        dearest = dp->offers.heap[0].unit_price;
        alone = offers_cost(&dp->offers);
        onward = lesser(onward, alone + floor_cost(dp, cell, to));
        hop.last = cell;
        if (before + onward < dp->limit)
            arrive(dp, parent, hop, start);
    }
    if (!has_buffers && isfinite(alone))
        dp->tried[from * dp->members + to] = (Tried){(float)alone, (float)onward};
}

static void expand_member(RouteDp *dp, int cell, int from) {
    int parent = cell * dp->members + from;
    double cost = dp->arrivals[parent].cost;
    const float *floors = floors_by_hop(&dp->floors, cell, from);
    /* The floors do not know that a first hop may have less to carry. */
    double floor_size =
        dp->roles[from] == ROLE_SOURCE && own_demand(dp)->ahead_bits > 0 ? 0 : dp->size;
    dp->cheapest[from] = cost;
    dp->expanded[from] = true;
    for (int to = 0; to < dp->members; to++) {
        if (dp->roles[to] != ROLE_RELAY && dp->roles[to] != ROLE_SINK)
            continue;
        if (!route_allows(own_demand(dp), dp->node[from], dp->node[to]))
            continue;
        Tried tried = dp->tried[from * dp->members + to];
        bool beaten = !dp->request.held_bits && !(cost + tried.alone < dp->cheapest[to]);
        if (!beaten && cost + tried.onward < dp->limit && isfinite(floors[to]) &&
            cost + floor_size * floors[to] < dp->limit)
            extend(dp, parent, from, to, cell);
    }
}

/* An earlier, cheaper arrival can do all that a later one can, so only record lows are expanded. */
static int next_to_expand(const RouteDp *dp, const Arrival *arrivals) {
    int next = -1;
    for (int m = 0; m < dp->members; m++)
        if (arrivals[m].cost < dp->cheapest[m] && dp->roles[m] != ROLE_SINK &&
            (next < 0 || arrivals[m].cost < arrivals[next].cost))
            next = m;
    return next;
}

static void search_under_limit(RouteDp *dp) {
    memset(dp->tried, 0, sizeof(Tried) * dp->members * dp->members);
    for (int m = 0; m < dp->members; m++) {
        int step = dp->roles[m] == ROLE_SINK ? 1 : dp->stride;
        for (int cell = dp->first; cell <= dp->last; cell += step)
            dp->arrivals[cell * dp->members + m].cost = INFINITY;
        if (dp->roles[m] == ROLE_SOURCE)
            dp->arrivals[dp->first * dp->members + m] = (Arrival){.parent = -1};
        dp->cheapest[m] = INFINITY;
    }
    for (int cell = dp->first; cell <= dp->last; cell += dp->stride) {
        for (int m = 0; m < dp->members; m++) {
            dp->expanded[m] = false;
            if (cell > dp->first && !can_wait(dp, m, cell - dp->stride, cell))
                dp->cheapest[m] = INFINITY;
        }
        for (int from; (from = next_to_expand(dp, &dp->arrivals[cell * dp->members])) >= 0;)
            expand_member(dp, cell, from);
    }
}

static void set_prices(RouteDp *dp) {
    const Congestion *congestion = dp->request.congestion;
    double rise[TIERS];
    for (int tier = 0; tier < TIERS; tier++)
        rise[tier] = exp(congestion->steepness * TIER_MIDDLE[tier]);
    rise[TIERS - 1] *= OVERFILL_PRICE;
    for (int cell = dp->first; cell <= dp->last; cell++) {
        double log_factor = -congestion->steepness * congestion->free[cell];
        double price =
            congestion->price[cell] * exp(clamp(log_factor, -WIDEST_LOG_PRICE, WIDEST_LOG_PRICE));
        for (int tier = 0; tier < TIERS; tier++)
            dp->tier_price[cell][tier] = price * rise[tier];
        dp->lowest_price[cell] = dp->tier_price[cell][0];
    }
}

static RouteRole role_of(const RouteRequest *request, int node) {
    const Flow *flow = request->flow;
    const Demand *demand = piece_demand(flow, request->piece);
    double bits = flow->pieces.at[request->piece].bits * flow->buffer_scale;
    if (ints_contain(&demand->sinks, node))
        return ROLE_SINK;
    if (ints_contain(&demand->sources, node))
        return node == request->banned ? ROLE_NONE : ROLE_SOURCE;
    return node != request->banned && can_relay(flow_problem(flow), node, bits) ? ROLE_RELAY
                                                                                : ROLE_NONE;
}

/* Returns the floor on the whole route's cost. */
static double begin(RouteDp *dp, const RouteRequest *request) {
    const Flow *flow = request->flow;
    const RoutedPiece *piece = &flow->pieces.at[request->piece];
    dp->request = *request;
    dp->node = request->costs->nodes->at;
    dp->members = request->costs->nodes->count;
    dp->first = flow->network->cells.first[piece->demand];
    dp->last = flow->network->cells.last[piece->demand];
    dp->stride = 1 + (dp->last - dp->first) / MOST_STARTS;
    dp->size = piece->bits * flow->scale / flow->network->unit_bits;
    dp->best = -1;
    if (dp->first > dp->last)
        return INFINITY;
    for (int m = 0; m < dp->members; m++)
        dp->roles[m] = role_of(request, dp->node[m]);
    set_prices(dp);
    route_floors_find(&dp->floors, request->costs, dp->roles, dp->lowest_price, dp->first,
                      dp->last);
    double least = INFINITY;
    for (int m = 0; m < dp->members; m++)
        if (dp->roles[m] == ROLE_SOURCE)
            least = lesser(least, floor_cost(dp, dp->first, m));
    return least + DBL_MIN;
}

static void add_load(RouteDp *dp, RoutedHop hop, double *load) {
    const float *link_costs = corridor_link(dp->request.costs, hop.from, hop.to);
    CheapestOffers *offers = &dp->offers;
    start_buying(dp, hop.from, hop.to);
    for (int cell = hop.first; cell <= hop.last; cell++)
        buy_cell(dp, link_costs[cell], cell, INFINITY);
    offers->heap[0].size -= offers->covered - offers->size;
    for (const Offer *offer = offers->heap; offer < offers->heap + offers->count; offer++)
        load[offer->cell] += offer->size * link_costs[offer->cell];
}

/* Where no buffer is limited, each hop may go on until the next begins. */
static bool trace_route(RouteDp *dp, Pool *pool, Route *route, double *load) {
    int count = 0, next_first = dp->last;
    for (int at = dp->best; dp->arrivals[at].parent >= 0; at = dp->arrivals[at].parent)
        count++;
    TRY(RESERVE(pool, *route, count));
    route->count = count;
    for (int at = dp->best; count > 0; at = dp->arrivals[at].parent) {
        RoutedHop hop = dp->arrivals[at].hop;
        add_load(dp, hop, load);
        route->at[--count] = (RoutedHop){dp->node[hop.from], dp->node[hop.to], hop.first,
                                         dp->request.held_bits ? hop.last : next_first};
        next_first = hop.first;
    }
    return true;
}

bool route_dp_find(RouteDp *dp, const RouteRequest *request, Pool *pool, Route *route,
                   double *load) {
    double least_cost = begin(dp, request);
    route->count = 0;
    if (isinf(least_cost))
        return true;
    for (int attempt = 0; attempt < COUNT_OF(LIMITS) && dp->best < 0; attempt++) {
        dp->limit = LIMITS[attempt] * dp->markup * least_cost;
        search_under_limit(dp);
    }
    dp->work +=
        (dp->last - dp->first) * (1 + WORK_PER_ARC * dp->members * dp->members) + WORK_PER_SEARCH;
    if (dp->best < 0)
        return true;
    double markup = MARKUP_MEMORY * dp->markup + (1 - MARKUP_MEMORY) * dp->limit / least_cost;
    dp->markup = clamp(markup, 1, MOST_MARKUP);
    return trace_route(dp, pool, route, load);
}
