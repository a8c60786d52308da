#include "solve/whole/route_dp.h"

#include <string.h>

#include "core/units.h"
#include "solve/columns/hop_boundaries.h"

/* The rising price, in arcs. The last step stands for overfilling the cell. */
enum { TIERS = 4, MOST_STARTS = 64 };
static const double TIER_WIDTH[TIERS] = {0.25, 0.25, 0.5, 1e9};
static const double TIER_MIDDLE[TIERS] = {0.125, 0.375, 0.75, 1.25};
#define OVERFILL_PRICE 3.0

typedef struct Offer {
    double unit_price, size, cost;
    int cell;
} Offer;

/* The cheapest offers that cover a size: a heap with the dearest on top. */
typedef struct CheapestCells {
    Offer *offers;
    int count;
    double size, covered, cost;
} CheapestCells;

typedef struct Label {
    double cost;
    RoutedHop hop;
    int parent, hops;
} Label;

/* What a link cost from the last start that was tried. No later start does better. */
typedef struct Tried {
    float alone, onward; /* the hop, and the hop with a floor on the rest of the way */
} Tried;

struct RouteDp {
    Tried *tried;  /* [from][to] */
    double markup; /* what recent pieces cost, over their floor */
    double work;
    const Network *network;
    ShortestPaths onward;
    double (*tier_price)[TIERS], *lowest_price;
    Label *labels; /* [cell][member]: arriving in that cell */
    float
        *outlook; /* [sender][cell][receiver]: a floor on a unit's price from there, by that hop */
    float *by_link; /* the network's costs as [from][to][cell], at this level: */
    double level;
    bool *has_outlook, *expanded, *allowed;
    double *cheapest; /* by member: the best label that is still waiting there */
    CheapestCells basket;
    /* The current search. */
    const Flow *flow;
    const Congestion *congestion;
    int whole, source, sink, first, last;
    double size, limit;
    int stride; /* hops start only this many cells apart; the LP then slides them */
    int best;
};

RouteDp *route_dp_new(Pool *pool, const Network *network) {
    RouteDp *r;
    int members = network->members->count;
    if (!ALLOC(pool, r, 1))
        return NULL;
    r->network = network;
    r->level = NAN;
    r->markup = 1.2;
    bool ok = ALLOC(pool, r->tried, members * members) &&
              ALLOC(pool, r->by_link, (size_t)members * members * network->cells) &&
              shortest_paths_start(pool, network, &r->onward) &&
              ALLOC(pool, r->tier_price, network->cells) &&
              ALLOC(pool, r->lowest_price, network->cells) &&
              ALLOC(pool, r->labels, (network->cells + 1) * members + 1) &&
              ALLOC(pool, r->outlook, network_row(network, network->cells, 0)) &&
              ALLOC(pool, r->has_outlook, members) && ALLOC(pool, r->expanded, members) &&
              ALLOC(pool, r->allowed, members) && ALLOC(pool, r->cheapest, members) &&
              ALLOC(pool, r->basket.offers, network->cells * TIERS + 1);
    return ok ? r : NULL;
}

static void drop_dearest(CheapestCells *basket) {
    Offer *heap = basket->offers, moved = heap[--basket->count];
    int at = 0;
    for (int child; (child = 2 * at + 1) < basket->count; at = child) {
        child += child + 1 < basket->count && heap[child + 1].unit_price > heap[child].unit_price;
        if (heap[child].unit_price <= moved.unit_price)
            break;
        heap[at] = heap[child];
    }
    heap[at] = moved;
}

static void add_offer(CheapestCells *basket, Offer offer) {
    Offer *heap = basket->offers;
    int at = basket->count++;
    for (; at > 0 && heap[(at - 1) / 2].unit_price < offer.unit_price; at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = offer;
    basket->covered += offer.size;
    basket->cost += offer.cost;
    while (basket->count > 1 && basket->covered - heap[0].size >= basket->size) {
        basket->covered -= heap[0].size;
        basket->cost -= heap[0].cost;
        drop_dearest(basket);
    }
}

static const float *link_costs(const RouteDp *r, int from, int to) {
    return &r->by_link[((size_t)from * r->network->members->count + to) * r->network->cells];
}

static void shop(RouteDp *r, double cost, int cell, double dearest) {
    CheapestCells *basket = &r->basket;
    for (int tier = 0; tier < TIERS; tier++) {
        double unit_price = r->tier_price[cell][tier] * cost;
        if (!(unit_price <
              (basket->covered >= basket->size ? basket->offers[0].unit_price : dearest)))
            break;
        double size = lesser(TIER_WIDTH[tier] / cost, basket->size);
        add_offer(basket, (Offer){unit_price, size, unit_price * size, cell});
    }
}

static double basket_cost(const CheapestCells *basket) {
    return basket->cost - (basket->covered - basket->size) * basket->offers[0].unit_price;
}

static void empty_basket(RouteDp *r, int from, int to) {
    const Network *network = r->network;
    const RoutedPiece *whole = &r->flow->pieces.at[r->whole];
    double bits = hop_bits(&network->problem->demands.at[whole->demand], network->members->at[from],
                           network->members->at[to], whole->bits);
    r->basket = (CheapestCells){r->basket.offers, 0, r->size * bits / whole->bits, 0, 0};
}

static double floor_from(const RouteDp *r, int cell, int member) {
    return r->size * r->onward.cost[label_index(&r->onward, cell, member)];
}

static float *outlook_of(const RouteDp *r, int from, int cell) {
    return &r->outlook[((size_t)from * r->network->cells + cell) * r->network->width];
}

static void look_ahead(RouteDp *r, int from) {
    r->has_outlook[from] = true;
    for (int cell = r->last; cell >= r->first; cell--) {
        float *restrict outlook = outlook_of(r, from, cell), price = (float)r->lowest_price[cell];
        const float *row = &r->network->outward[network_row(r->network, cell, from)],
                    *onward = &r->onward.cost[label_index(&r->onward, cell, 0)];
        for (int to = 0; to < r->network->width; to++)
            outlook[to] = price * row[to] + onward[to];
        const float *later = cell < r->last ? outlook_of(r, from, cell + 1) : NULL;
        for (int to = 0; later && to < r->network->width; to++)
            outlook[to] = later[to] < outlook[to] ? later[to] : outlook[to];
    }
}

/* Has a member room to keep the piece from one cell to another? */
static bool can_wait(const RouteDp *r, int member, int from_cell, int to_cell) {
    for (int cell = from_cell; r->congestion->held_bits && cell < to_cell; cell++)
        TRY(has_room(r->flow, r->whole, member, cell, r->congestion->held_bits));
    return true;
}

static void arrive(RouteDp *r, int parent, RoutedHop hop, int start) {
    const Label *before = &r->labels[parent];
    int wait = hop.last + !r->congestion->overlap - r->first;
    int ready =
        hop.to == r->sink ? hop.last : r->first + (wait + r->stride - 1) / r->stride * r->stride;
    if (ready > r->last || (ready == start && r->expanded[hop.to]) ||
        !can_wait(r, hop.to, hop.last, ready))
        return;
    double cost = before->cost + basket_cost(&r->basket);
    int at = ready * r->network->members->count + hop.to;
    if (cost >= r->labels[at].cost || cost + floor_from(r, ready, hop.to) >= r->limit)
        return;
    r->labels[at] = (Label){cost, hop, parent, before->hops + 1};
    if (hop.to != r->sink)
        return;
    r->limit = cost;
    r->best = at;
}

/* Tries every end for the hop that leaves `parent` at cell `start`. */
static void extend(RouteDp *r, int parent, int from, int to, int start) {
    const double *held_bits = r->congestion->held_bits;
    double before = r->labels[parent].cost;
    bool keeps =
        from != r->source ||
        demand_is_held(&r->network->problem->demands.at[r->flow->pieces.at[r->whole].demand]);
    RoutedHop hop = {from, to, start, start};
    empty_basket(r, from, to);
    double dearest = 3 * (r->limit - before - floor_from(r, start, to)) / r->basket.size;
    double alone = INFINITY, onward = INFINITY;
    const float *costs = link_costs(r, from, to);
    r->work += 0.02 * (r->last - start) + 1;
    for (int cell = start; cell <= r->last; cell++) {
        if (held_bits && cell > start) {
            if (keeps && !can_wait(r, from, cell - 1, cell))
                return;
            if (to != r->sink && !can_wait(r, to, cell - 1, cell)) {
                hop.first = cell;
                empty_basket(r, from, to);
                dearest = 3 * (r->limit - before) / r->basket.size;
            }
        }
        if (!(r->lowest_price[cell] * costs[cell] < dearest))
            continue;
        if (floor_from(r, cell, to) >= r->limit)
            break;
        shop(r, costs[cell], cell, dearest);
        if (r->basket.covered < r->basket.size)
            continue;
        dearest = r->basket.offers[0].unit_price;
        alone = basket_cost(&r->basket);
        onward = lesser(onward, alone + floor_from(r, cell, to));
        hop.last = cell;
        if (before + onward < r->limit)
            arrive(r, parent, hop, start);
    }
    if (!held_bits && isfinite(alone))
        r->tried[from * r->network->members->count + to] = (Tried){(float)alone, (float)onward};
}

static void expand_cell(RouteDp *r, int cell) {
    int members = r->network->members->count;
    const Label *labels = &r->labels[cell * members];
    for (int m = 0; m < members; m++) {
        r->expanded[m] = false;
        if (cell > r->first && !can_wait(r, m, cell - r->stride, cell))
            r->cheapest[m] = INFINITY;
    }
    for (;;) {
        int from = -1;
        for (int m = 0; m < members;
             m++) /* an earlier, cheaper arrival can do all that this one can */
            if (labels[m].cost < r->cheapest[m] && m != r->sink &&
                (from < 0 || labels[m].cost < labels[from].cost))
                from = m;
        if (from < 0)
            return;
        r->cheapest[from] = labels[from].cost;
        r->expanded[from] = true;
        if (!r->has_outlook[from])
            look_ahead(r, from);
        const float *outlook = outlook_of(r, from, cell);
        double share = from == r->source &&
                               r->network->problem->demands.at[r->flow->pieces.at[r->whole].demand]
                                       .ahead_bits > 0
                           ? 0
                           : 1;
        for (int to = 0; to < members; to++) {
            bool open = to == r->sink || (r->allowed[to] && labels[from].hops + 1 < MOST_HOPS);
            Tried tried = r->tried[from * members + to];
            open &= labels[from].cost + tried.onward < r->limit &&
                    (r->congestion->held_bits || labels[from].cost + tried.alone < r->cheapest[to]);
            if (open && isfinite(outlook[to]) &&
                labels[from].cost + share * r->size * outlook[to] < r->limit)
                extend(r, cell * members + from, from, to, cell);
        }
    }
}

static void set_prices(RouteDp *r) {
    const Congestion *congestion = r->congestion;
    double rise[TIERS];
    for (int tier = 0; tier < TIERS; tier++)
        rise[tier] = exp(congestion->steepness * TIER_MIDDLE[tier]) *
                     (tier + 1 == TIERS ? OVERFILL_PRICE : 1);
    for (int cell = r->first; cell <= r->last; cell++) {
        double price = congestion->price[cell] *
                       exp(clamp(-congestion->steepness * congestion->free[cell], -20, 20));
        for (int tier = 0; tier < TIERS; tier++)
            r->tier_price[cell][tier] = price * rise[tier];
        r->lowest_price[cell] = r->tier_price[cell][0];
    }
}

static void add_purchases(RouteDp *r, RoutedHop hop, double *load) {
    empty_basket(r, hop.from, hop.to);
    for (int cell = hop.first; cell <= hop.last; cell++)
        shop(r, link_costs(r, hop.from, hop.to)[cell], cell, INFINITY);
    r->basket.offers[0].size -= r->basket.covered - r->basket.size;
    for (const Offer *offer = r->basket.offers; offer < r->basket.offers + r->basket.count; offer++)
        load[offer->cell] += offer->size * arc_cost(r->network, hop.from, hop.to, offer->cell);
}

static void begin(RouteDp *r, const Flow *flow, int whole, const Congestion *congestion) {
    const Network *network = r->network;
    const RoutedPiece *piece = &flow->pieces.at[whole];
    const Demand *demand = &network->problem->demands.at[piece->demand];
    r->flow = flow;
    r->congestion = congestion;
    r->whole = whole;
    r->source = network->member_of[demand->sources.at[0]];
    r->sink = network->member_of[demand->sinks.at[0]];
    r->first = network->first_cell[piece->demand];
    r->last = network->last_cell[piece->demand];
    r->size = piece->bits * flow->scale / network->unit_bits;
    r->best = -1;
    r->stride = 1 + (r->last - r->first) / MOST_STARTS;
    for (int cell = 0; r->level != network->level && cell < network->cells; cell++)
        for (int from = 0; from < network->members->count; from++)
            for (int to = 0; to < network->members->count; to++)
                r->by_link[((size_t)from * network->members->count + to) * network->cells + cell] =
                    network->outward[network_row(network, cell, from) + to];
    r->level = network->level;
    for (int m = 0; m < network->members->count; m++) {
        r->allowed[m] =
            m != r->source && m != congestion->banned &&
            can_relay(network->problem, network->members->at[m], piece->bits * flow->buffer_scale);
        r->onward.relays[m] = r->allowed[m] || m == r->source;
        r->has_outlook[m] = false;
    }
    set_prices(r);
    shortest_paths_backward(&r->onward, (Prices){r->lowest_price, NULL},
                            &(Seed){r->sink, r->last, 0, 0}, 1, r->first, r->last);
}

double route_dp_work(const RouteDp *router) {
    return router->work;
}

bool route_dp_find(RouteDp *r, const Flow *flow, int whole, const Congestion *congestion,
                   Route *route, double *load) {
    /* A tight limit prunes most links, so the limit is raised only if nothing is found under it. */
    static const double LIMITS[] = {1.05, 1.2, 1.5, 2.5, 10, INFINITY};
    int members = r->network->members->count;
    begin(r, flow, whole, congestion);
    TRY(r->first <= r->last && isfinite(floor_from(r, r->first, r->source)));
    for (int attempt = 0; attempt < COUNT_OF(LIMITS) && r->best < 0; attempt++) {
        memset(r->tried, 0, sizeof(Tried) * members * members);
        r->limit = LIMITS[attempt] * r->markup * (floor_from(r, r->first, r->source) + 1e-300);
        for (int cell = r->first; cell <= r->last; cell += r->stride)
            for (int m = 0; m < members; m++)
                r->labels[cell * members + m].cost = INFINITY;
        for (int cell = r->first; cell <= r->last; cell++)
            r->labels[cell * members + r->sink].cost = INFINITY;
        for (int m = 0; m < members; m++)
            r->cheapest[m] = INFINITY;
        r->labels[r->first * members + r->source] = (Label){.parent = -1};
        for (int cell = r->first; cell <= r->last; cell += r->stride)
            expand_cell(r, cell);
    }
    r->work += (r->last - r->first) * (1 + members * members / 50.0) + 500;
    TRY(r->best >= 0);
    r->markup = clamp(
        0.7 * r->markup + 0.3 * r->limit / (floor_from(r, r->first, r->source) + 1e-300), 1, 3);
    route->count = r->labels[r->best].hops;
    for (int at = r->best, l = route->count - 1; l >= 0; at = r->labels[at].parent, l--) {
        route->hops[l] = r->labels[at].hop;
        if (load)
            add_purchases(r, route->hops[l], load);
        if (!congestion->held_bits)
            route->hops[l].last = l + 1 < route->count ? route->hops[l + 1].first : r->last;
    }
    return true;
}
