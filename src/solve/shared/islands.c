#include "solve/shared/islands.h"

#include "core/units.h"
#include "radiomap/channel.h"

#define LEAST_GAP_DB 15.0
#define NO_PATH_DB (-1000.0)

typedef struct FleetEdge {
    int a, b;
    double gain_db; /* the strongest over the horizon */
} FleetEdge;

bool island_of_all(Pool *pool, const Problem *problem, Island *island) {
    *island = (Island){.problem = *problem};
    for (int site = 0; site < problem->scenario->node_count; site++)
        TRY(PUSH(pool, island->sites, site));
    return true;
}

static double strongest_db(const Scenario *scenario, const Stretch *a, const Stretch *b) {
    Channel channel;
    double gain_db = NO_PATH_DB;
    channel_on_side(scenario, a, b, SIDE_HIGH, &channel);
    for (int i = 0; i < BLOCK; i++)
        gain_db = greater(gain_db, channel.gain_db[i]);
    return gain_db;
}

static int compare_edges(const void *left, const void *right) {
    const FleetEdge *a = left, *b = right;
    return a->gain_db != b->gain_db ? ORDER(b->gain_db, a->gain_db) : ORDER(a->b, b->b);
}

/* Prim's maximum spanning tree, with the strongest edge first. */
static bool span_fleet(const Scenario *scenario, FleetEdge *edges, Error *error) {
    SCRATCH(scratch, error);
    int count = scenario->node_count - 1;
    double step_s = scenario->horizon_s / BLOCK;
    Stretch *stretches;
    TRY(ALLOC(&scratch, stretches, scenario->node_count));
    for (int site = 0; site < scenario->node_count; site++)
        stretch_fill(scenario, site, step_s / 2, step_s, &stretches[site]);
    for (int e = 0; e < count; e++)
        edges[e] = (FleetEdge){0, e + 1, -INFINITY};
    for (int joined = 0, newest = 0; joined < count; newest = edges[joined++].b) {
        int best = joined;
        for (int e = joined; e < count; e++) {
            double gain_db = strongest_db(scenario, &stretches[newest], &stretches[edges[e].b]);
            if (gain_db > edges[e].gain_db)
                edges[e] = (FleetEdge){newest, edges[e].b, gain_db};
            best = edges[e].gain_db > edges[best].gain_db ? e : best;
        }
        FleetEdge chosen = edges[best];
        edges[best] = edges[joined];
        edges[joined] = chosen;
    }
    sort_items(edges, count, sizeof *edges, compare_edges);
    return true;
}

/* Disjoint sets of nodes. A root knows whether its set has a demand. */
typedef struct Forest {
    int *parent;
    bool *busy;
} Forest;

static int root_of(const Forest *forest, int node) {
    while (forest->parent[node] != node)
        node = forest->parent[node] = forest->parent[forest->parent[node]];
    return node;
}

static void unite(const Forest *forest, int a, int b) {
    a = root_of(forest, a);
    b = root_of(forest, b);
    forest->parent[b] = a;
    forest->busy[a] |= forest->busy[b];
}

/* Starts with the ends of each demand in one set. */
static void plant(const Problem *problem, const Forest *forest) {
    for (int site = 0; site < problem->scenario->node_count; site++) {
        forest->parent[site] = site;
        forest->busy[site] = false;
    }
    for (const Demand *demand = problem->demands.at; demand <= &LAST(problem->demands); demand++) {
        for (int s = 0; s < demand->sources.count; s++)
            unite(forest, demand->origin, demand->sources.at[s]);
        for (int s = 0; s < demand->sinks.count; s++)
            unite(forest, demand->origin, demand->sinks.at[s]);
        forest->busy[root_of(forest, demand->origin)] = true;
    }
}

static bool joins_demands(const Forest *forest, FleetEdge edge) {
    int a = root_of(forest, edge.a), b = root_of(forest, edge.b);
    return a != b && forest->busy[a] && forest->busy[b];
}

/* The first edge after the widest gap that parts demands, or `count`. */
static int widest_gap(const Problem *problem, const Forest *forest, const FleetEdge *edges,
                      int count) {
    int cut = count;
    double widest_db = LEAST_GAP_DB;
    plant(problem, forest);
    for (int e = 0; e < count; e++) {
        double gap_db = e ? edges[e - 1].gain_db - edges[e].gain_db : 0;
        if (gap_db > widest_db && joins_demands(forest, edges[e])) {
            widest_db = gap_db;
            cut = e;
        }
        unite(forest, edges[e].a, edges[e].b);
    }
    return cut;
}

static bool add_island(Pool *pool, const Problem *problem, const Forest *forest, int root,
                       Islands *islands) {
    Island island = {0};
    TRY(problem_copy(pool, problem, &island.problem));
    island.problem.demands.count = 0;
    for (int d = 0; d < problem->demands.count; d++)
        if (root_of(forest, problem->demands.at[d].origin) == root)
            TRY(problem_add(pool, &island.problem, problem->demands.at[d]));
    for (int site = 0; site < problem->scenario->node_count; site++)
        if (root_of(forest, site) == root)
            TRY(PUSH(pool, island.sites, site));
    return PUSH(pool, *islands, island);
}

bool find_islands(Pool *pool, const Problem *problem, Islands *islands) {
    SCRATCH(scratch, pool->error);
    int nodes = problem->scenario->node_count;
    Forest forest;
    FleetEdge *edges;
    TRY(ALLOC(&scratch, forest.parent, nodes) && ALLOC(&scratch, forest.busy, nodes) &&
        ALLOC(&scratch, edges, nodes) && span_fleet(problem->scenario, edges, pool->error));
    int cut = widest_gap(problem, &forest, edges, nodes - 1);
    plant(problem, &forest);
    for (int e = 0; e < nodes - 1; e++)
        if (e < cut || !joins_demands(&forest, edges[e]))
            unite(&forest, edges[e].a, edges[e].b);
    *islands = (Islands){0};
    for (int site = 0; site < nodes; site++)
        if (root_of(&forest, site) == site)
            TRY(add_island(pool, problem, &forest, site, islands));
    return true;
}
