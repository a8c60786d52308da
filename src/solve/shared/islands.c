#include "solve/shared/islands.h"

#include "core/units.h"
#include "link/shared/air.h"

#define LEAST_GAP_DB 15.0

bool island_of_all(Pool *pool, const Problem *problem, Island *island) {
    *island = (Island){.problem = *problem};
    for (int site = 0; site < problem->scenario->node_count; site++)
        TRY(PUSH(pool, island->sites, site));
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
