#include "solve/columns/pricing.h"

#include "core/units.h"

typedef struct Group {
    Pool pool;
    int source, first, last;
    VEC(Seed) seeds;
    Steps steps;
    VEC(Path) cheapest; /* of each job */
    Path *through;      /* by cell: the best path that uses it */
    float *regret;      /* by cell: that path's cost above its worth, for each share of the cell */
} Group;

static void clear_group(void *group) {
    pool_clear(&((Group *)group)->pool);
}

static bool join_group(Paths *paths, int j) {
    const Grid *grid = paths->grid;
    const Job *job = &grid->problem->jobs.at[j];
    int source = grid->member_of[job->from], g = 0;
    while (g < paths->groups.count && (paths->groups.at[g].source != source ||
                                       paths->groups.at[g].first != grid->first_cell[j]))
        g++;
    Group *group = &paths->groups.at[g];
    if (g == paths->groups.count) {
        paths->groups.count++;
        *group = (Group){.source = source, .first = grid->first_cell[j], .last = -1};
        TRY(pool_defer(paths->pool, clear_group, group) &&
            ALLOC(paths->pool, group->through, grid->cells) &&
            ALLOC(paths->pool, group->regret, grid->cells));
    }
    group->last = imax(group->last, grid->last_cell[j]);
    return PUSH(paths->pool, group->seeds,
                (Seed){grid->member_of[job->to], grid->last_cell[j], 0, j});
}

bool paths_start(Pool *pool, const Grid *grid, const bool *included, Control *control,
                 Paths *paths) {
    int jobs = grid->problem->jobs.count;
    *paths = (Paths){.pool = pool, .grid = grid, .control = control};
    TRY(ALLOC(pool, paths->distance, jobs) && RESERVE(pool, paths->groups, jobs));
    for (int j = 0; j < jobs; j++)
        TRY(!included[j] || join_group(paths, j));
    int sweeps = 2 * imin(control ? control->threads : 1, paths->groups.count);
    TRY(ALLOC(pool, paths->sweeps, sweeps));
    for (int i = 0; i < sweeps; i++)
        TRY(sweep_start(pool, grid, &paths->sweeps[i]));
    return true;
}

/* A path that returns to a node does better to wait there, unless waiting has a price. */
static bool add_step(const Paths *paths, Group *group, const Path *path, Step step) {
    for (int i = path->first; !paths->prices.holding && i < group->steps.count; i++) {
        if (group->steps.at[i].from != step.to)
            continue;
        group->steps.count = i;
        return true;
    }
    return PUSH(&group->pool, group->steps, step);
}

/* Starts a path with the cheapest way to `member` by `cell`. */
static bool trace_back(Group *group, const Sweep *forward, int member, int cell, Path *path) {
    path->first = group->steps.count;
    for (size_t at; forward->via[at = sweep_at(forward, cell, member)] >= 0;
         member = forward->via[at]) {
        cell = forward->since[at];
        TRY(PUSH(&group->pool, group->steps, (Step){forward->via[at], member, cell}));
    }
    for (int a = path->first, b = group->steps.count - 1; a < b; a++, b--) {
        Step swap = group->steps.at[a];
        group->steps.at[a] = group->steps.at[b];
        group->steps.at[b] = swap;
    }
    path->count = group->steps.count - path->first;
    return true;
}

/* Finds the hop in `cell` for whose airtime a path could pay most. */
static Step best_use(const Paths *paths, const Group *group, const Sweep *forward,
                     const Sweep *backward, int cell, float *regret) {
    const Grid *grid = paths->grid;
    const float *reach = &forward->cost[sweep_at(forward, cell, 0)],
                *onward = &backward->cost[sweep_at(backward, cell, 0)];
    Step best = {-1, -1, cell};
    float bid = 0;
    for (int from = 0; from < grid->members->count; from++) {
        if (from != group->source && !forward->relays[from])
            continue;
        const float *row = &grid->outward[grid_row(grid, cell, from)];
        int outbid = 0;
        for (int to = 0; to < grid->width; to++)
            outbid |= -(reach[from] + onward[to]) > bid * row[to];
        for (int to = 0; (outbid || best.from < 0) && to < grid->members->count; to++) {
            float offer = -(reach[from] + onward[to]) / row[to];
            if (!(offer > bid))
                continue;
            bid = offer;
            best = (Step){from, to, cell};
        }
    }
    *regret = best.from < 0 ? INFINITY : (float)paths->prices.airtime[cell] - bid;
    return best;
}

static bool trace_through(const Paths *paths, Group *group, const Sweep *forward,
                          const Sweep *backward, int cell) {
    Step step = best_use(paths, group, forward, backward, cell, &group->regret[cell]);
    Path *path = &group->through[cell];
    if (step.from < 0)
        return true;
    TRY(trace_back(group, forward, step.from, cell, path));
    for (;;) {
        TRY(add_step(paths, group, path, step));
        size_t at = sweep_at(backward, step.cell, step.to);
        path->job = -1 - backward->via[at];
        if (path->job >= 0)
            break;
        step = (Step){step.to, backward->via[at], backward->since[at]};
    }
    path->count = group->steps.count - path->first;
    return true;
}

static bool price_group(void *context, int index, int worker, Error *error) {
    const Paths *paths = context;
    Group *group = &paths->groups.at[index];
    Sweep *forward = &paths->sweeps[2 * worker], *backward = forward + 1;
    group->pool.error = error;
    group->steps.count = group->cheapest.count = 0;
    sweep_forward(forward, paths->prices, group->source, group->first, group->last);
    for (Seed *seed = group->seeds.at; seed <= &LAST(group->seeds); seed++) {
        /* A sink keeps its own data for free, so take the best arrival and not the last label. */
        double distance = INFINITY;
        int arrival = -1;
        for (int cell = paths->prices.holding ? group->first : imax(group->first, seed->cell);
             cell <= seed->cell; cell++) {
            if (!(forward->cost[sweep_at(forward, cell, seed->member)] < distance))
                continue;
            distance = forward->cost[sweep_at(forward, cell, seed->member)];
            arrival = cell;
        }
        paths->distance[seed->job] = distance;
        seed->cost =
            arrival < 0 ? INFINITY : -(float)(paths->worth ? paths->worth[seed->job] : distance);
        Path path = {.job = seed->job};
        if (paths->wanted && arrival >= 0)
            TRY(trace_back(group, forward, seed->member, arrival, &path) &&
                PUSH(&group->pool, group->cheapest, path));
    }
    if (!paths->wanted)
        return true;
    sweep_backward(backward, paths->prices, group->seeds.at, group->seeds.count, group->first,
                   group->last);
    for (int cell = group->first; cell <= group->last; cell++)
        TRY(trace_through(paths, group, forward, backward, cell));
    return true;
}

static bool price_groups(Paths *paths) {
    Error *error = paths->pool->error;
    if (paths->control)
        return parallel_for(paths->control, paths->groups.count, price_group, paths, false, error);
    for (int g = 0; g < paths->groups.count; g++)
        TRY(price_group(paths, g, 0, error));
    return true;
}

bool paths_measure(Paths *paths, Prices prices) {
    paths->prices = prices;
    paths->worth = NULL;
    paths->wanted = false;
    return price_groups(paths);
}

static bool collect(Paths *paths, const Group *group, Path path) {
    TRY(PUSH(paths->pool, paths->found, (Path){path.job, paths->steps.count, path.count}));
    for (int i = 0; i < path.count; i++)
        TRY(PUSH(paths->pool, paths->steps, group->steps.at[path.first + i]));
    return true;
}

bool paths_find(Paths *paths, Prices prices, const double *worth) {
    paths->prices = prices;
    paths->worth = worth;
    paths->wanted = true;
    paths->found.count = paths->steps.count = 0;
    TRY(price_groups(paths));
    const Group *groups = paths->groups.at;
    for (int g = 0; g < paths->groups.count; g++)
        for (int i = 0; i < groups[g].cheapest.count; i++)
            TRY(collect(paths, &groups[g], groups[g].cheapest.at[i]));
    for (int cell = 0; cell < paths->grid->cells; cell++) {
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
