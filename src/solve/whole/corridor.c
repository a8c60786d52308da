#include "solve/whole/corridor.h"

#include "core/units.h"

enum { WIDEST_VECTOR = 16 }; /* floats */
enum { MOST_NODES_FOR_EVERYONE = 64, FEWEST_NODES = 12 };
#define MOST_LINKS 30000.0 /* in all corridors together, unless each is at its smallest */
#define IDLE_PRICE 0.05    /* of the mean: an idle cell would make every node look as good */

typedef struct Ranked {
    int node;
    float cost; /* of the cheapest path through it */
} Ranked;

typedef struct Choice {
    const Network *network;
    Prices prices;
    int wanted;
    Ints *nodes_of;
    Pool *pools; /* by batch of LANES demands */
} Choice;

static int compare_ranked(const void *left, const void *right) {
    const Ranked *a = left, *b = right;
    return a->cost != b->cost ? ORDER(a->cost, b->cost) : ORDER(a->node, b->node);
}

typedef struct Meeting {
    const ShortestPaths *forward;
    Ranked *ranked; /* [lane][node] */
} Meeting;

static void meet(void *context, int cell, const Label *onward) {
    const Meeting *meeting = context;
    const Label *reach = labels_at(meeting->forward, cell);
    int nodes = meeting->forward->network->node_count;
    for (int node = 0; node < nodes; node++) {
        for (int lane = 0; lane < LANES; lane++) {
            float *best = &meeting->ranked[lane * nodes + node].cost;
            float cost = reach[node].cost[lane] + onward[node].cost[lane];
            *best = cost < *best ? cost : *best;
        }
    }
}

/* Takes the best relays, and every one on a cheapest path however long that is. */
static bool take_best(const Choice *choice, Pool *pool, int d, Ranked *ranked) {
    static const float SAME_PATH = 1.0001F;
    const Problem *problem = choice->network->problem;
    const Demand *demand = &problem->demands.at[d];
    Ints *nodes = &choice->nodes_of[d];
    int count = choice->network->node_count;
    double least_bits = demand->split == SPLIT_STREAM ? 0 : demand->bits / demand->split;
    sort_items(ranked, count, sizeof *ranked, compare_ranked);
    for (int i = 0; i < count && isfinite(ranked[i].cost); i++) {
        bool cheapest = ranked[i].cost <= ranked[0].cost * SAME_PATH;
        if (nodes->count >=
            (cheapest ? greater(choice->wanted, 2 * MOST_NODES_FOR_EVERYONE) : choice->wanted))
            break;
        if (can_relay(problem, ranked[i].node, least_bits))
            TRY(ints_insert(pool, nodes, ranked[i].node));
    }
    return true;
}

static bool choose_batch(void *context, int batch, int worker, Error *error) {
    const Choice *choice = context;
    const Network *network = choice->network;
    const Problem *problem = network->problem;
    SCRATCH(scratch, error);
    int first = batch * LANES, lanes = imin(LANES, problem->demands.count - first);
    int nodes = network->node_count, last_cell = network->cells.count - 1;
    Seeds sources = {0}, sinks = {0};
    ShortestPaths forward, backward;
    Meeting meeting = {&forward};
    if (control_expired(problem->control))
        return FAIL(error, SKF_STOPPED, "out of time");
    TRY(shortest_paths_start(&scratch, network, true, &forward) &&
        shortest_paths_start(&scratch, network, false, &backward) &&
        ALLOC(&scratch, meeting.ranked, LANES * nodes));
    for (int i = 0; i < LANES * nodes; i++)
        meeting.ranked[i] = (Ranked){i % nodes, INFINITY};
    for (int lane = 0, d = first; lane < lanes; lane++, d++)
        TRY(seeds_add(&scratch, &sources, &problem->demands.at[d].sources,
                      (Seed){.lane = lane, .cell = network->cells.first[d]}) &&
            seeds_add(&scratch, &sinks, &problem->demands.at[d].sinks,
                      (Seed){.lane = lane, .cell = network->cells.last[d]}));
    shortest_paths_sweep(&forward,
                         &(Sweep){FORWARD, 0, last_cell, choice->prices, &sources, INFINITY});
    shortest_paths_sweep(&backward, &(Sweep){BACKWARD, 0, last_cell, choice->prices, &sinks,
                                             INFINITY, meet, &meeting});
    Pool *pool = &choice->pools[batch];
    pool->error = error;
    for (int lane = 0; lane < lanes; lane++)
        TRY(take_best(choice, pool, first + lane, &meeting.ranked[lane * nodes]));
    return true;
}

static bool insert_all(Pool *pool, Ints *nodes, const int *added, int count) {
    for (int i = 0; i < count; i++)
        TRY(ints_insert(pool, nodes, added[i]));
    return true;
}

static bool choose_by_price(Pool *pool, const Master *relaxed, const Schedule *incumbent,
                            Ints *nodes_of) {
    const Network *network = relaxed->network;
    const Problem *problem = network->problem;
    int demands = problem->demands.count, batches = (demands + LANES - 1) / LANES;
    int wanted = (int)clamp(sqrt(MOST_LINKS / demands), FEWEST_NODES, MOST_NODES_FOR_EVERYONE);
    double *prices, total = 0;
    TRY(ALLOC(pool, prices, network->cells.count));
    for (int cell = 0; cell < network->cells.count; cell++)
        total += relaxed->flow.prices.at[cell];
    for (int cell = 0; cell < network->cells.count; cell++)
        prices[cell] = relaxed->flow.prices.at[cell] + IDLE_PRICE * total *
                                                           cell_length_s(&network->cells, cell) /
                                                           cells_span_s(&network->cells);
    Choice choice = {network, {prices}, wanted, nodes_of, pool_branches(pool, batches)};
    TRY(choice.pools &&
        parallel_for(problem->control, batches, choose_batch, &choice, false, pool->error));
    for (int b = 0; b < batches; b++)
        choice.pools[b].error = pool->error;
    for (int d = 0; d < demands; d++) {
        const Demand *demand = &problem->demands.at[d];
        Pool *own = &choice.pools[d / LANES];
        TRY(insert_all(own, &nodes_of[d], demand->sources.at, demand->sources.count) &&
            insert_all(own, &nodes_of[d], demand->sinks.at, demand->sinks.count));
    }
    for (int p = 0; p < incumbent->pieces.count; p++) {
        const ScheduledPiece *piece = &incumbent->pieces.at[p];
        TRY(insert_all(&choice.pools[piece->demand / LANES], &nodes_of[piece->demand],
                       &incumbent->stops.at[piece->first], piece->hops + 1));
    }
    return true;
}

bool corridors_choose(Pool *pool, const Master *relaxed, const Schedule *incumbent,
                      Corridors *corridors) {
    const Network *network = relaxed->network;
    int demands = network->problem->demands.count;
    Ints everyone = {0};
    for (int n = 0; n < network->node_count; n++)
        if (network->sends[n] || network->receives[n])
            TRY(PUSH(pool, everyone, n));
    bool has_routes = network->problem->has_routes;
    *corridors = (Corridors){.everyone = !has_routes && everyone.count <= MOST_NODES_FOR_EVERYONE};
    TRY(ALLOC(pool, corridors->nodes_of, demands));
    if (!corridors->everyone && !has_routes)
        TRY(choose_by_price(pool, relaxed, incumbent, corridors->nodes_of));
    for (int d = 0; d < demands; d++) {
        if (corridors->everyone)
            corridors->nodes_of[d] = everyone;
        const Ints *route = &network->problem->demands.at[d].route;
        TRY(insert_all(pool, &corridors->nodes_of[d], route->at, route->count));
        corridors->most_nodes = imax(corridors->most_nodes, corridors->nodes_of[d].count);
    }
    return true;
}

static bool add_corridor_links(Network *network, const Corridors *corridors) {
    SCRATCH(scratch, network->pool->error);
    const Problem *problem = network->problem;
    Ints *receivers_of;
    if (corridors->everyone && corridors->most_nodes == network->node_count)
        return network_add_all_links(network);
    TRY(ALLOC(&scratch, receivers_of, network->node_count));
    for (int d = 0; d < (corridors->everyone ? 1 : problem->demands.count); d++) {
        const Ints *nodes = &corridors->nodes_of[d];
        for (int i = 0; i < nodes->count; i++)
            if (network->sends[nodes->at[i]])
                TRY(insert_all(&scratch, &receivers_of[nodes->at[i]], nodes->at, nodes->count));
    }
    return network_add_links(network, receivers_of);
}

Network *corridors_network(Pool *pool, const Problem *problem, const Corridors *corridors,
                           int most_cells) {
    Network *network = network_new(pool, problem, most_cells, problem_has_streams(problem));
    return network && add_corridor_links(network, corridors) ? network : NULL;
}

int corridor_width(int members) {
    return (members + WIDEST_VECTOR - 1) / WIDEST_VECTOR * WIDEST_VECTOR;
}

bool corridor_costs_start(Pool *pool, const Network *network, int most_nodes,
                          CorridorCosts *costs) {
    size_t rows = (size_t)network->cells.count * most_nodes;
    *costs = (CorridorCosts){network};
    return ALLOC(pool, costs->outward, rows * corridor_width(most_nodes)) &&
           ALLOC(pool, costs->inward, rows * corridor_width(most_nodes)) &&
           ALLOC(pool, costs->by_link, rows * most_nodes);
}

void corridor_costs_fill(CorridorCosts *costs, const Ints *nodes) {
    int members = nodes->count;
    costs->nodes = nodes;
    costs->width = corridor_width(members);
    for (int from = 0; from < members; from++)
        for (int to = 0; to < members; to++)
            network_link_costs(costs->network, nodes->at[from], nodes->at[to],
                               corridor_link(costs, from, to));
    for (int cell = 0; cell < costs->network->cells.count; cell++) {
        for (int a = 0; a < members; a++) {
            float *outward = &costs->outward[corridor_row(costs, cell, a)];
            for (int b = 0; b < costs->width; b++)
                outward[b] = b < members ? corridor_link(costs, a, b)[cell] : INFINITY;
        }
        for (int a = 0; a < members; a++) {
            float *inward = &costs->inward[corridor_row(costs, cell, a)];
            for (int b = 0; b < costs->width; b++)
                inward[b] =
                    b < members ? costs->outward[corridor_row(costs, cell, b) + a] : INFINITY;
        }
    }
}
