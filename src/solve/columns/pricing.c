#include "solve/columns/pricing.h"

#include "core/units.h"

typedef struct Group {
    Pool pool;
    int source, first, last;
    VEC(Seed) seeds;
    Arcs arcs;
    VEC(Path) cheapest; /* of each demand */
    Path *through;      /* by cell: the best path that uses it */
    float *regret;      /* by cell: that path's cost above its worth, for each share of the cell */
} Group;

static void clear_group(void *group) {
    pool_clear(&((Group *)group)->pool);
}

static bool join_group(Pricing *paths, int j) {
    const Network *network = paths->network;
    const Demand *demand = &network->problem->demands.at[j];
    int source = network->member_of[demand->sources.at[0]], g = 0;
    while (g < paths->groups.count && (paths->groups.at[g].source != source ||
                                       paths->groups.at[g].first != network->first_cell[j]))
        g++;
    Group *group = &paths->groups.at[g];
    if (g == paths->groups.count) {
        paths->groups.count++;
        *group = (Group){.source = source, .first = network->first_cell[j], .last = -1};
        TRY(pool_defer(paths->pool, clear_group, group) &&
            ALLOC(paths->pool, group->through, network->cells) &&
            ALLOC(paths->pool, group->regret, network->cells));
    }
    group->last = imax(group->last, network->last_cell[j]);
    return PUSH(paths->pool, group->seeds,
                (Seed){network->member_of[demand->sinks.at[0]], network->last_cell[j], 0, j});
}

bool pricing_start(Pool *pool, const Network *network, const bool *included, Control *control,
                   Pricing *paths) {
    int demands = network->problem->demands.count;
    *paths = (Pricing){.pool = pool, .network = network, .control = control};
    TRY(ALLOC(pool, paths->distance, demands) && RESERVE(pool, paths->groups, demands));
    for (int j = 0; j < demands; j++)
        TRY(!included[j] || join_group(paths, j));
    int sweeps = 2 * imin(control ? control->threads : 1, paths->groups.count);
    TRY(ALLOC(pool, paths->sweeps, sweeps));
    for (int i = 0; i < sweeps; i++)
        TRY(shortest_paths_start(pool, network, &paths->sweeps[i]));
    return true;
}

/* A path that returns to a node does better to wait there, unless waiting has a price. */
static bool add_arc(const Pricing *paths, Group *group, const Path *path, Arc arc) {
    for (int i = path->first; !paths->prices.holding && i < group->arcs.count; i++) {
        if (group->arcs.at[i].from != arc.to)
            continue;
        group->arcs.count = i;
        return true;
    }
    return PUSH(&group->pool, group->arcs, arc);
}

/* Starts a path with the cheapest way to `member` by `cell`. */
static bool trace_back(Group *group, const ShortestPaths *forward, int member, int cell,
                       Path *path) {
    path->first = group->arcs.count;
    for (size_t at; forward->via[at = label_index(forward, cell, member)] >= 0;
         member = forward->via[at]) {
        cell = forward->since[at];
        TRY(PUSH(&group->pool, group->arcs, (Arc){forward->via[at], member, cell}));
    }
    for (int a = path->first, b = group->arcs.count - 1; a < b; a++, b--) {
        Arc swap = group->arcs.at[a];
        group->arcs.at[a] = group->arcs.at[b];
        group->arcs.at[b] = swap;
    }
    path->count = group->arcs.count - path->first;
    return true;
}

/* Finds the hop in `cell` for whose airtime a path could pay most. */
static Arc best_use(const Pricing *paths, const Group *group, const ShortestPaths *forward,
                    const ShortestPaths *backward, int cell, float *regret) {
    const Network *network = paths->network;
    const float *reach = &forward->cost[label_index(forward, cell, 0)],
                *onward = &backward->cost[label_index(backward, cell, 0)];
    Arc best = {-1, -1, cell};
    float bid = 0;
    for (int from = 0; from < network->members->count; from++) {
        if (from != group->source && !forward->relays[from])
            continue;
        const float *row = &network->outward[network_row(network, cell, from)];
        int outbid = 0;
        for (int to = 0; to < network->width; to++)
            outbid |= -(reach[from] + onward[to]) > bid * row[to];
        for (int to = 0; (outbid || best.from < 0) && to < network->members->count; to++) {
            float offer = -(reach[from] + onward[to]) / row[to];
            if (!(offer > bid))
                continue;
            bid = offer;
            best = (Arc){from, to, cell};
        }
    }
    *regret = best.from < 0 ? INFINITY : (float)paths->prices.airtime[cell] - bid;
    return best;
}

static bool trace_through(const Pricing *paths, Group *group, const ShortestPaths *forward,
                          const ShortestPaths *backward, int cell) {
    Arc arc = best_use(paths, group, forward, backward, cell, &group->regret[cell]);
    Path *path = &group->through[cell];
    if (arc.from < 0)
        return true;
    TRY(trace_back(group, forward, arc.from, cell, path));
    for (;;) {
        TRY(add_arc(paths, group, path, arc));
        size_t at = label_index(backward, arc.cell, arc.to);
        path->demand = -1 - backward->via[at];
        if (path->demand >= 0)
            break;
        arc = (Arc){arc.to, backward->via[at], backward->since[at]};
    }
    path->count = group->arcs.count - path->first;
    return true;
}

static bool price_group(void *context, int index, int worker, Error *error) {
    const Pricing *paths = context;
    Group *group = &paths->groups.at[index];
    ShortestPaths *forward = &paths->sweeps[2 * worker], *backward = forward + 1;
    group->pool.error = error;
    group->arcs.count = group->cheapest.count = 0;
    shortest_paths_forward(forward, paths->prices, group->source, group->first, group->last);
    for (Seed *seed = group->seeds.at; seed <= &LAST(group->seeds); seed++) {
        /* A sink keeps its own data for free, so take the best arrival and not the last label. */
        double distance = INFINITY;
        int arrival = -1;
        for (int cell = paths->prices.holding ? group->first : imax(group->first, seed->cell);
             cell <= seed->cell; cell++) {
            if (!(forward->cost[label_index(forward, cell, seed->member)] < distance))
                continue;
            distance = forward->cost[label_index(forward, cell, seed->member)];
            arrival = cell;
        }
        paths->distance[seed->demand] = distance;
        seed->cost =
            arrival < 0 ? INFINITY : -(float)(paths->worth ? paths->worth[seed->demand] : distance);
        Path path = {.demand = seed->demand};
        if (paths->wanted && arrival >= 0)
            TRY(trace_back(group, forward, seed->member, arrival, &path) &&
                PUSH(&group->pool, group->cheapest, path));
    }
    if (!paths->wanted)
        return true;
    shortest_paths_backward(backward, paths->prices, group->seeds.at, group->seeds.count,
                            group->first, group->last);
    for (int cell = group->first; cell <= group->last; cell++)
        TRY(trace_through(paths, group, forward, backward, cell));
    return true;
}

static bool price_groups(Pricing *paths) {
    Error *error = paths->pool->error;
    if (paths->control)
        return parallel_for(paths->control, paths->groups.count, price_group, paths, false, error);
    for (int g = 0; g < paths->groups.count; g++)
        TRY(price_group(paths, g, 0, error));
    return true;
}

bool pricing_measure(Pricing *paths, Prices prices) {
    paths->prices = prices;
    paths->worth = NULL;
    paths->wanted = false;
    return price_groups(paths);
}

static bool collect(Pricing *paths, const Group *group, Path path) {
    TRY(PUSH(paths->pool, paths->found, (Path){path.demand, paths->arcs.count, path.count}));
    for (int i = 0; i < path.count; i++)
        TRY(PUSH(paths->pool, paths->arcs, group->arcs.at[path.first + i]));
    return true;
}

bool pricing_find_paths(Pricing *paths, Prices prices, const double *worth) {
    paths->prices = prices;
    paths->worth = worth;
    paths->wanted = true;
    paths->found.count = paths->arcs.count = 0;
    TRY(price_groups(paths));
    const Group *groups = paths->groups.at;
    for (int g = 0; g < paths->groups.count; g++)
        for (int i = 0; i < groups[g].cheapest.count; i++)
            TRY(collect(paths, &groups[g], groups[g].cheapest.at[i]));
    for (int cell = 0; cell < paths->network->cells; cell++) {
        const Group *best = NULL;
        for (const Group *group = groups; group < groups + paths->groups.count; group++)
            if (cell >= group->first && cell <= group->last &&
                group->regret[cell] < (best ? best->regret[cell] : INFINITY))
                best = group;
        if (best)
            TRY(collect(paths, best, best->through[cell]));
    }
    return true;
}
