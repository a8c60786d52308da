#include "solve/energy/energy_route.h"

#include "core/units.h"

/* Water-filling is tabulated on a ladder of worths above a link's cheapest bit. The rungs widen,
 * to span 120 dB while a chord between two of them errs by under 1% at any usual rate. */
#define RUNG_WIDENING 0.003
enum { RUNGS = 96, MOST_RELAYS = 10, MOST_ENDS = 4 };

/* What a link carries and costs before each step of the grid, by [step][rung]. */
typedef struct Sum {
    double bits, cost_mj;
} Sum;

typedef struct Ladder {
    double least_cost, worth[RUNGS];
    Sum *sums; /* NULL for a link without arcs */
} Ladder;

/* The cheapest way to have the piece at a node by a step: the hop that brings it there. */
typedef struct RouteLabel {
    double cost_mj;
    int from, start; /* `from` is -1 at a source */
} RouteLabel;

typedef struct EnergyRouter {
    Pool *pool;
    const PricedNetwork *network;
    EnergyRouteRequest request;
    int parts, stride, steps; /* a cell has some parts, and a step has a stride of them */
    Ints nodes;               /* those that are tried; other numbers of nodes count in these */
    Ladder *ladders;          /* [from][to] */
    RouteLabel *arrivals;     /* [step][node] */
} EnergyRouter;

typedef struct Detour {
    int node;
    double cost;
} Detour;

static int compare_detours(const void *left, const void *right) {
    const Detour *a = left, *b = right;
    return a->cost != b->cost ? ORDER(a->cost, b->cost) : ORDER(a->node, b->node);
}

static bool choose_nodes(EnergyRouter *router) {
    const PricedNetwork *network = router->network;
    const EnergyCommodity *stream = router->request.stream;
    Distances distances;
    Detour *detours;
    TRY(distances_start(router->pool, network, &distances) &&
        ALLOC(router->pool, detours, network->node_count));
    distances_measure(network, stream, &distances);
    for (int n = 0; n < network->node_count; n++) {
        detours[n] = (Detour){n, INFINITY};
        for (int cell = stream->first; cell <= stream->last; cell++) {
            size_t at = place_of(network, cell, n);
            detours[n].cost = lesser(detours[n].cost,
                                     distances.from_source[at].cost + distances.to_sink[at].cost);
        }
    }
    sort_items(detours, network->node_count, sizeof(Detour), compare_detours);
    int room[] = {[RELAY] = MOST_RELAYS, [SOURCE] = MOST_ENDS, [SINK] = MOST_ENDS};
    for (int i = 0; i < network->node_count && isfinite(detours[i].cost); i++)
        if (room[stream->roles[detours[i].node]]-- > 0)
            TRY(PUSH(router->pool, router->nodes, detours[i].node));
    return true;
}

/* NULL for an arc that the piece will not use. */
static Ladder *ladder_of(const EnergyRouter *router, const PricedArc *arc) {
    int from = -1, to = -1;
    for (int i = 0; i < router->nodes.count; i++) {
        from = router->nodes.at[i] == arc->from ? i : from;
        to = router->nodes.at[i] == arc->to ? i : to;
    }
    if (from < 0 || to < 0 || isinf(arc->cost) ||
        !may_use_link(router->request.stream, arc->from, arc->to))
        return NULL;
    return &router->ladders[from * router->nodes.count + to];
}

static void add_arc(const EnergyRouter *router, const PricedArc *arc, Ladder *ladder) {
    double part_s = cell_length_s(&router->network->cells, arc->cell) / router->parts;
    double price_mw = router->request.price_mw[arc->cell];
    int first_part = (arc->cell - router->request.stream->first) * router->parts;
    for (int rung = 0; rung < RUNGS; rung++) {
        Setting setting =
            best_setting(router->network->problem->links, &arc->link, ladder->worth[rung]);
        if (setting_profit_mw(setting, ladder->worth[rung]) <= price_mw)
            continue;
        for (int part = first_part; part < first_part + router->parts; part++) {
            Sum *sum = &ladder->sums[(part / router->stride + 1) * RUNGS + rung];
            sum->bits += setting.rate_bps * part_s;
            sum->cost_mj += (setting_mw(setting) + price_mw) * part_s;
        }
    }
}

static bool start_ladder(const EnergyRouter *router, Ladder *ladder) {
    for (int rung = 0; rung + 1 < RUNGS; rung++)
        ladder->worth[rung] = ladder->least_cost * exp(RUNG_WIDENING * square(rung + 1));
    ladder->worth[RUNGS - 1] = FULL_WORTH;
    return ALLOC(router->pool, ladder->sums, (router->steps + 1) * RUNGS);
}

static bool fill_ladders(EnergyRouter *router) {
    const PricedNetwork *network = router->network;
    const EnergyCommodity *stream = router->request.stream;
    int links = router->nodes.count * router->nodes.count;
    int first = network->first_arc[stream->first], end = network->first_arc[stream->last + 1];
    TRY(ALLOC(router->pool, router->ladders, links));
    for (int l = 0; l < links; l++)
        router->ladders[l].least_cost = INFINITY;
    for (int a = first; a < end; a++) {
        const PricedArc *arc = &network->arcs.at[a];
        Ladder *ladder = ladder_of(router, arc);
        if (ladder)
            ladder->least_cost =
                lesser(ladder->least_cost, least_cost_per_bit(network->problem->links, &arc->link,
                                                              router->request.price_mw[arc->cell]));
    }
    for (int a = first; a < end; a++) {
        Ladder *ladder = ladder_of(router, &network->arcs.at[a]);
        if (!ladder)
            continue;
        if (!ladder->sums)
            TRY(start_ladder(router, ladder));
        add_arc(router, &network->arcs.at[a], ladder);
    }
    for (int l = 0; l < links; l++) {
        Sum *sums = router->ladders[l].sums;
        for (int i = RUNGS; sums && i < (router->steps + 1) * RUNGS; i++) {
            sums[i].bits += sums[i - RUNGS].bits;
            sums[i].cost_mj += sums[i - RUNGS].cost_mj;
        }
    }
    return true;
}

static Sum sum_between(const Ladder *ladder, int start, int end, int rung) {
    if (rung < 0)
        return (Sum){0};
    Sum before = ladder->sums[start * RUNGS + rung], after = ladder->sums[end * RUNGS + rung];
    return (Sum){after.bits - before.bits, after.cost_mj - before.cost_mj};
}

static RouteLabel *arrival_at(const EnergyRouter *router, int step, int node) {
    return &router->arrivals[step * router->nodes.count + node];
}

/* Tries each start of a hop that ends at a step. An earlier start needs no higher a rung. */
static void relax_link(const EnergyRouter *router, int from, int to, int end) {
    const Ladder *ladder = &router->ladders[from * router->nodes.count + to];
    const Demand *demands = router->network->problem->demands.at;
    double bits = hop_bits(&demands[router->request.stream->demand], router->nodes.at[from],
                           router->nodes.at[to], router->request.bits);
    RouteLabel *best = arrival_at(router, end, to);
    for (int start = end - 1, rung = RUNGS - 1; ladder->sums && start >= 0; start--) {
        double before_mj = arrival_at(router, start, from)->cost_mj;
        if (before_mj + bits * ladder->least_cost >= best->cost_mj)
            break;
        while (rung > 0 && sum_between(ladder, start, end, rung - 1).bits >= bits)
            rung--;
        Sum high = sum_between(ladder, start, end, rung);
        Sum low = sum_between(ladder, start, end, rung - 1);
        if (high.bits < bits)
            continue;
        double share = (bits - low.bits) / (high.bits - low.bits);
        double cost_mj = before_mj + low.cost_mj + share * (high.cost_mj - low.cost_mj);
        if (cost_mj < best->cost_mj)
            *best = (RouteLabel){cost_mj, from, start};
    }
}

static NodeRole role_of(const EnergyRouter *router, int node) {
    return router->request.stream->roles[router->nodes.at[node]];
}

static bool find_arrivals(EnergyRouter *router) {
    int nodes = router->nodes.count;
    TRY(ALLOC(router->pool, router->arrivals, (router->steps + 1) * nodes));
    for (int n = 0; n < nodes; n++)
        *arrival_at(router, 0, n) =
            (RouteLabel){role_of(router, n) == SOURCE ? 0 : INFINITY, -1, 0};
    for (int end = 1; end <= router->steps; end++) {
        for (int to = 0; to < nodes; to++) {
            *arrival_at(router, end, to) = *arrival_at(router, end - 1, to);
            for (int from = 0; from < nodes; from++)
                relax_link(router, from, to, end);
        }
    }
    return true;
}

/* Each hop may go on until the next one starts. */
static bool trace_route(const EnergyRouter *router, int sink, Pool *pool, EnergyRoute *route) {
    const EnergyCommodity *stream = router->request.stream;
    for (int node = sink, end = router->steps; role_of(router, node) != SOURCE;) {
        const RouteLabel *arrival = arrival_at(router, end, node);
        int first = stream->first + arrival->start * router->stride / router->parts;
        int last = stream->first + (end * router->stride - 1) / router->parts;
        EnergyHop hop = {router->nodes.at[arrival->from], router->nodes.at[node],
                         role_of(router, arrival->from) == SOURCE ? stream->first : first,
                         imin(last, stream->last)};
        TRY(PUSH(pool, *route, hop));
        copy_items(route->at + 1, route->at, route->count - 1, sizeof hop);
        route->at[0] = hop;
        node = arrival->from;
        end = arrival->start;
    }
    return true;
}

bool find_energy_route(Pool *pool, const PricedNetwork *network, EnergyRouteRequest request,
                       EnergyRoute *route) {
    SCRATCH(scratch, pool->error);
    int cells = request.stream->last - request.stream->first + 1;
    route->count = 0;
    if (cells < 1)
        return true;
    EnergyRouter router = {&scratch, network, request, .parts = imax(1, request.steps / cells),
                           .stride = (cells - 1) / request.steps + 1};
    router.steps = (cells * router.parts - 1) / router.stride + 1;
    TRY(choose_nodes(&router) && fill_ladders(&router) && find_arrivals(&router));
    int best = -1;
    double best_mj = INFINITY;
    for (int n = 0; n < router.nodes.count; n++) {
        double cost_mj = arrival_at(&router, router.steps, n)->cost_mj;
        if (role_of(&router, n) == SINK && cost_mj < best_mj) {
            best_mj = cost_mj;
            best = n;
        }
    }
    if (best < 0)
        return true;
    return trace_route(&router, best, pool, route);
}
