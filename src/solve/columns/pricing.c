#include "solve/columns/pricing.h"

#include "solve/network/lanes.h"

/* A demand in its batch, and the cheapest way that has been seen between its leaves and root. */
typedef struct BatchMember {
    int demand, lane;
    float distance;
    int node, cell; /* the label to trace from */
    int leaf;       /* that node; or if the leaf is no relay, one arc away from it */
} BatchMember;

/* The path that could pay most for one cell's airtime. */
typedef struct Bid {
    float price;
    int path; /* in the batch's list; -1 if there is none */
} Bid;

/* Up to LANES groups, which are swept together. */
typedef struct PricingBatch {
    Pool pool;
    const Pricing *pricing;
    int lanes, first_cell, last_cell;
    VEC(BatchMember) members;
    Seeds roots, leaves;
    PricedPaths paths; /* the cheapest, and then the bids */
    int cheapest_count;
    Bid *bids; /* by cell */
} PricingBatch;

typedef struct Searcher {
    Pool pool;
    ShortestPaths rolling, from_root, from_leaves;
} Searcher;

/* One end of a demand. */
typedef struct PathEnd {
    const Ints *nodes;
    int cell;
} PathEnd;

/* Where a sweep in this direction starts. */
static PathEnd demand_end(const Network *network, int demand, Direction direction) {
    const Demand *own = &network->problem->demands.at[demand];
    if (direction == FORWARD)
        return (PathEnd){&own->sources, network->cells.first[demand]};
    return (PathEnd){&own->sinks, network->cells.last[demand]};
}

static Direction opposite(Direction direction) {
    return direction == FORWARD ? BACKWARD : FORWARD;
}

static bool same_end(PathEnd a, PathEnd b) {
    return a.cell == b.cell && ints_equal(a.nodes, b.nodes);
}

/* Numbers the groups that a direction makes. `leaders` gets one demand of each. */
static bool find_groups(Pool *pool, const Pricing *pricing, Direction direction, Ints *leaders,
                        int *group_of) {
    const Network *network = pricing->network;
    for (int d = 0; d < network->problem->demands.count; d++) {
        if (!pricing->included[d])
            continue;
        PathEnd end = demand_end(network, d, direction);
        int group = leaders->count - 1;
        while (group >= 0 && !same_end(end, demand_end(network, leaders->at[group], direction)))
            group--;
        group_of[d] = group < 0 ? leaders->count : group;
        if (group < 0)
            TRY(PUSH(pool, *leaders, d));
    }
    return true;
}

static bool start_batches(Pricing *pricing, const Ints *leaders, const int *group_of) {
    const Network *network = pricing->network;
    Pool *pool = pricing->pool;
    pricing->batches.count = (leaders->count + LANES - 1) / LANES;
    TRY(ALLOC(pool, pricing->batches.at, pricing->batches.count));
    for (int group = 0; group < leaders->count; group++) {
        PricingBatch *batch = &pricing->batches.at[group / LANES];
        PathEnd root = demand_end(network, leaders->at[group], pricing->from_root);
        if (group % LANES == 0) {
            *batch = (PricingBatch){.first_cell = network->cells.count, .last_cell = -1};
            TRY(pool_adopt(pool, &batch->pool));
        }
        TRY(seeds_add(pool, &batch->roots, root.nodes,
                      (Seed){.lane = batch->lanes++, .cell = root.cell}));
    }
    for (int d = 0; d < network->problem->demands.count; d++) {
        if (!pricing->included[d])
            continue;
        PricingBatch *batch = &pricing->batches.at[group_of[d] / LANES];
        batch->first_cell = imin(batch->first_cell, network->cells.first[d]);
        batch->last_cell = imax(batch->last_cell, network->cells.last[d]);
        TRY(PUSH(pool, batch->members, (BatchMember){.demand = d, .lane = group_of[d] % LANES}));
    }
    return true;
}

bool pricing_start(Pool *pool, const Network *network, const bool *included, Control *control,
                   Pricing *pricing) {
    SCRATCH(scratch, pool->error);
    int demands = network->problem->demands.count, workers = control ? control->threads : 1;
    int *group_of[2];
    Ints leaders[2] = {{0}, {0}};
    *pricing =
        (Pricing){.network = network, .included = included, .pool = pool, .control = control};
    TRY(ALLOC(pool, pricing->distance, demands) && ALLOC(pool, pricing->searchers, workers));
    if (network->problem->has_routes)
        return true; /* without batches */
    for (int w = 0; w < workers; w++)
        TRY(pool_adopt(pool, &pricing->searchers[w].pool));
    for (Direction direction = FORWARD; direction <= BACKWARD; direction++)
        TRY(ALLOC(&scratch, group_of[direction], demands) &&
            find_groups(&scratch, pricing, direction, &leaders[direction], group_of[direction]));
    pricing->from_root = leaders[FORWARD].count < leaders[BACKWARD].count ? FORWARD : BACKWARD;
    return start_batches(pricing, &leaders[pricing->from_root], group_of[pricing->from_root]);
}

static void offer_way(BatchMember *member, float distance, int leaf, int node, int cell) {
    if (distance < member->distance)
        *member = (BatchMember){member->demand, member->lane, distance, node, cell, leaf};
}

/* A leaf that is no relay has no label, so its own arcs are tried. */
static void reach_leaf(const Pricing *pricing, BatchMember *member, int leaf, int cell,
                       const Label *labels) {
    const Network *network = pricing->network;
    if (network->relays[leaf]) {
        offer_way(member, labels[leaf].cost[member->lane], leaf, leaf, cell);
        return;
    }
    const Adjacency *adjacency = pricing->from_root == FORWARD ? &network->in : &network->out;
    const int *start = row_start(network, adjacency, cell, leaf);
    float price = airtime_price(pricing->prices, cell);
    for (int a = start[0]; a < start[1]; a++) {
        int node = adjacency->node[a];
        offer_way(member, labels[node].cost[member->lane] + price * adjacency->cost[a], leaf, node,
                  cell);
    }
}

/* Data waits at its own ends for free, so every cell counts, and not only the last of the sweep. */
static void reach_leaves(void *context, int cell, const Label *labels) {
    PricingBatch *batch = context;
    const Pricing *pricing = batch->pricing;
    const Network *network = pricing->network;
    for (BatchMember *member = batch->members.at; member <= &LAST(batch->members); member++) {
        if (cell < network->cells.first[member->demand] ||
            cell > network->cells.last[member->demand])
            continue;
        const Ints *leaves =
            demand_end(network, member->demand, opposite(pricing->from_root)).nodes;
        for (int i = 0; i < leaves->count; i++)
            reach_leaf(pricing, member, leaves->at[i], cell, labels);
    }
}

/* Ends the path that the arcs from `first` on make, without its detours. It does better to start
 * at its last source and to stop at its first sink and, unless waiting has a price, to wait at a
 * node than to come back to it. */
static bool finish_path(PricingBatch *batch, int demand, int first) {
    const Demand *own = &batch->pricing->network->problem->demands.at[demand];
    Arcs *arcs = &batch->paths.arcs;
    bool waiting_is_free = !batch->pricing->prices.holding;
    int end = first;
    for (int a = first; a < arcs->count; a++) {
        Arc arc = arcs->at[a];
        if (ints_contain(&own->sources, arc.from))
            end = first;
        for (int earlier = first; waiting_is_free && earlier < end; earlier++)
            if (arcs->at[earlier].from == arc.from)
                end = earlier;
        arcs->at[end++] = arc;
        if (ints_contain(&own->sinks, arc.to))
            break;
    }
    arcs->count = end;
    return PUSH(&batch->pool, batch->paths.list, (PricedPath){demand, first, end - first});
}

static bool trace_cheapest(PricingBatch *batch, const ShortestPaths *from_root,
                           const BatchMember *member) {
    Arcs *arcs = &batch->paths.arcs;
    int first = arcs->count, root_demand;
    bool off_label = member->leaf != member->node;
    if (off_label && from_root->direction == BACKWARD)
        TRY(PUSH(&batch->pool, *arcs, (Arc){member->leaf, member->node, member->cell}));
    TRY(shortest_paths_trace(from_root, member->lane, member->node, member->cell, &batch->pool,
                             arcs, &root_demand));
    if (off_label && from_root->direction == FORWARD)
        TRY(PUSH(&batch->pool, *arcs, (Arc){member->node, member->leaf, member->cell}));
    return finish_path(batch, member->demand, first);
}

typedef struct BestUse {
    float price;
    int lane;
    Arc arc;
} BestUse;

/* The leaves were seeded with minus their worth. So what a path has left to pay for an arc is
 * minus the sum of the labels at the arc's two ends. */
VECTORISED static BestUse find_best_use(const Network *network, int cell, const Label *reach,
                                        const Label *onward) {
    const int *start = row_start(network, &network->out, cell, 0);
    const uint16_t *receivers = network->out.node;
    const float *costs = network->out.cost;
    BestUse best = {0, -1};
    FloatLanes least_onward = *(const FloatLanes *)onward[0].cost;
    for (int node = 1; node < network->node_count; node++) {
        FloatLanes cost = *(const FloatLanes *)onward[node].cost;
        least_onward = SELECT_FLOATS(cost < least_onward, cost, least_onward);
    }
    for (int from = 0; from < network->node_count; from++) {
        FloatLanes budget = -*(const FloatLanes *)reach[from].cost;
        IntLanes can_pay = budget > least_onward;
        if (!any_lane(&can_pay))
            continue;
        for (int a = start[from]; a < start[from + 1]; a++) {
            FloatLanes left = budget - *(const FloatLanes *)onward[receivers[a]].cost;
            IntLanes outbids = left > best.price * costs[a];
            if (!any_lane(&outbids))
                continue;
            for (int lane = 0; lane < LANES; lane++)
                if (left[lane] / costs[a] > best.price)
                    best = (BestUse){left[lane] / costs[a], lane, {from, receivers[a], cell}};
        }
    }
    return best;
}

static bool trace_bid(PricingBatch *batch, const Searcher *searcher, int cell) {
    bool rooted_forward = searcher->from_root.direction == FORWARD;
    const ShortestPaths *forward = rooted_forward ? &searcher->from_root : &searcher->from_leaves;
    const ShortestPaths *backward = rooted_forward ? &searcher->from_leaves : &searcher->from_root;
    BestUse use =
        find_best_use(forward->network, cell, labels_at(forward, cell), labels_at(backward, cell));
    batch->bids[cell] = (Bid){use.price, use.lane < 0 ? -1 : batch->paths.list.count};
    if (use.lane < 0)
        return true;
    Pool *pool = &batch->pool;
    Arcs *arcs = &batch->paths.arcs;
    int first = arcs->count, at_source, at_sink;
    TRY(shortest_paths_trace(forward, use.lane, use.arc.from, cell, pool, arcs, &at_source) &&
        PUSH(pool, *arcs, use.arc) &&
        shortest_paths_trace(backward, use.lane, use.arc.to, cell, pool, arcs, &at_sink));
    return finish_path(batch, rooted_forward ? at_sink : at_source, first);
}

static bool find_batch_paths(PricingBatch *batch, Searcher *searcher) {
    const Pricing *pricing = batch->pricing;
    Direction from_leaves = opposite(pricing->from_root);
    batch->paths.list.count = batch->paths.arcs.count = batch->leaves.count = 0;
    for (const BatchMember *member = batch->members.at; member <= &LAST(batch->members); member++) {
        if (isinf(member->distance))
            continue;
        PathEnd leaf = demand_end(pricing->network, member->demand, from_leaves);
        float worth = pricing->worth ? (float)pricing->worth[member->demand] : member->distance;
        TRY(trace_cheapest(batch, &searcher->from_root, member) &&
            seeds_add(&batch->pool, &batch->leaves, leaf.nodes,
                      (Seed){member->lane, -1, leaf.cell, -worth, member->demand}));
    }
    batch->cheapest_count = batch->paths.list.count;
    shortest_paths_sweep(&searcher->from_leaves,
                         &(Sweep){from_leaves, batch->first_cell, batch->last_cell, pricing->prices,
                                  &batch->leaves, .cutoff = 0});
    if (!batch->bids)
        TRY(ALLOC(&batch->pool, batch->bids, pricing->network->cells.count));
    for (int cell = batch->first_cell; cell <= batch->last_cell; cell++)
        TRY(trace_bid(batch, searcher, cell));
    return true;
}

/* Labels for every cell are large, so they are made only once paths are asked for. */
static bool ready_searcher(const Pricing *pricing, Searcher *searcher) {
    Pool *pool = &searcher->pool;
    if (!pricing->finds_paths && !searcher->rolling.relaxed)
        return shortest_paths_start(pool, pricing->network, false, &searcher->rolling);
    if (pricing->finds_paths && !searcher->from_leaves.relaxed)
        return shortest_paths_start(pool, pricing->network, true, &searcher->from_root) &&
               shortest_paths_start(pool, pricing->network, true, &searcher->from_leaves);
    return true;
}

static bool price_batch(void *context, int index, int worker, Error *error) {
    Pricing *pricing = context;
    PricingBatch *batch = &pricing->batches.at[index];
    Searcher *searcher = &pricing->searchers[worker];
    batch->pricing = pricing;
    batch->pool.error = searcher->pool.error = error;
    TRY(ready_searcher(pricing, searcher));
    for (int m = 0; m < batch->members.count; m++)
        batch->members.at[m].distance = INFINITY;
    shortest_paths_sweep(pricing->finds_paths ? &searcher->from_root : &searcher->rolling,
                         &(Sweep){pricing->from_root, batch->first_cell, batch->last_cell,
                                  pricing->prices, &batch->roots, INFINITY, reach_leaves, batch});
    for (int m = 0; m < batch->members.count; m++)
        pricing->distance[batch->members.at[m].demand] = batch->members.at[m].distance;
    if (pricing->finds_paths)
        TRY(find_batch_paths(batch, searcher));
    return true;
}

static bool price_batches(Pricing *pricing) {
    Error *error = pricing->pool->error;
    if (pricing->network->problem->has_routes)
        return price_routes(pricing->pool, pricing->network, pricing->included, pricing->prices,
                            pricing->worth, pricing->distance,
                            pricing->finds_paths ? &pricing->found : NULL);
    if (pricing->control)
        return parallel_for(pricing->control, pricing->batches.count, price_batch, pricing, false,
                            error);
    for (int b = 0; b < pricing->batches.count; b++)
        TRY(price_batch(pricing, b, 0, error));
    return true;
}

bool pricing_measure(Pricing *pricing, Prices prices) {
    pricing->prices = prices;
    pricing->finds_paths = false;
    return price_batches(pricing);
}

static bool collect(Pricing *pricing, const PricingBatch *batch, int index) {
    PricedPath path = batch->paths.list.at[index];
    PricedPaths *found = &pricing->found;
    TRY(PUSH(pricing->pool, found->list, (PricedPath){path.demand, found->arcs.count, path.count}));
    for (int i = 0; i < path.count; i++)
        TRY(PUSH(pricing->pool, found->arcs, batch->paths.arcs.at[path.first + i]));
    return true;
}

static bool collect_best_bid(Pricing *pricing, int cell) {
    const PricingBatch *best = NULL;
    for (int b = 0; b < pricing->batches.count; b++) {
        const PricingBatch *batch = &pricing->batches.at[b];
        if (cell < batch->first_cell || cell > batch->last_cell || batch->bids[cell].path < 0)
            continue;
        if (!best || batch->bids[cell].price > best->bids[cell].price)
            best = batch;
    }
    if (best)
        TRY(collect(pricing, best, best->bids[cell].path));
    return true;
}

bool pricing_find_paths(Pricing *pricing, Prices prices, const double *worth) {
    pricing->prices = prices;
    pricing->worth = worth;
    pricing->finds_paths = true;
    pricing->found.list.count = pricing->found.arcs.count = 0;
    TRY(price_batches(pricing));
    for (int b = 0; b < pricing->batches.count; b++)
        for (int i = 0; i < pricing->batches.at[b].cheapest_count; i++)
            TRY(collect(pricing, &pricing->batches.at[b], i));
    for (int cell = 0; cell < pricing->network->cells.count; cell++)
        TRY(collect_best_bid(pricing, cell));
    return true;
}
