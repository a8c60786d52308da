#include "solve/shared/path_pricing.h"

#define WORTH_A_COLUMN 1e-3 /* of the commodity's price */
#define HOP_COST 1e-4       /* of the cheapest commodity's price: breaks ties for fewer hops */
#define BARRED 1e30F        /* the potential of a receiver that may not take the data */

/* Streams with the same sinks and deadline share one tree of shortest paths. */
typedef struct Group {
    Ints commodities;
    bool *sink; /* [node] */
    int first_cell, end_cell;
    float *sending, *receiving; /* potentials, by [cell - first_cell][node] */
} Group;

/* One worker's labels, by [cell - first_cell][node]. They hold at the start of the cell. */
typedef struct Tree {
    double *distance;  /* to a sink */
    double *departure; /* the same, for data that must leave in this cell */
    int *arc;          /* by which it then leaves, or -1 */
    double *worth;     /* the most that a commodity's price leaves after getting here */
} Tree;

struct SharedPathPricing {
    SetMaster *master;
    const bool *relays;
    int nodes;
    VEC(Group) groups;
    Ints *hops_from; /* [node]: the commodities that are hops of whole pieces */
    Tree *trees;     /* [worker] */
    double blend;
};

static const Demand *demand_of(const SharedPathPricing *pricing, int commodity) {
    const SetMaster *master = pricing->master;
    return &master->shared->problem->demands.at[master->commodities.at[commodity].demand];
}

static bool join_group(Pool *pool, SharedPathPricing *pricing, int index) {
    const SharedCommodity *commodity = &pricing->master->commodities.at[index];
    const Demand *demand = demand_of(pricing, index);
    for (int g = 0; g < pricing->groups.count; g++) {
        Group *group = &pricing->groups.at[g];
        if (group->end_cell != commodity->end_cell ||
            !same_sinks(demand, demand_of(pricing, group->commodities.at[0])))
            continue;
        group->first_cell = imin(group->first_cell, commodity->first_cell);
        return PUSH(pool, group->commodities, index);
    }
    Group group = {.first_cell = commodity->first_cell, .end_cell = commodity->end_cell};
    TRY(ALLOC(pool, group.sink, pricing->nodes) && PUSH(pool, group.commodities, index));
    for (int s = 0; s < demand->sinks.count; s++)
        group.sink[pricing->master->shared->node_of[demand->sinks.at[s]]] = true;
    return PUSH(pool, pricing->groups, group);
}

static bool start_pricing(Pool *pool, SharedPathPricing *pricing) {
    const SetMaster *master = pricing->master;
    int workers = master->shared->problem->control->threads;
    TRY(ALLOC(pool, pricing->hops_from, pricing->nodes) && ALLOC(pool, pricing->trees, workers));
    for (int k = 0; k < master->commodities.count; k++) {
        int from = master->commodities.at[k].from;
        if (from < 0)
            TRY(join_group(pool, pricing, k));
        else
            TRY(PUSH(pool, pricing->hops_from[from], k));
    }
    for (int g = 0; g < pricing->groups.count; g++) {
        Group *group = &pricing->groups.at[g];
        size_t count = (size_t)(group->end_cell - group->first_cell) * pricing->nodes;
        TRY(ALLOC(pool, group->sending, count) && ALLOC(pool, group->receiving, count));
    }
    size_t labels = (master->timeline->cells.count + 1UL) * pricing->nodes;
    for (Tree *tree = pricing->trees; tree < pricing->trees + imin(workers, pricing->groups.count);
         tree++)
        TRY(ALLOC(pool, tree->distance, labels) && ALLOC(pool, tree->departure, labels) &&
            ALLOC(pool, tree->arc, labels) && ALLOC(pool, tree->worth, labels));
    return true;
}

SharedPathPricing *path_pricing_new(Pool *pool, SetMaster *master, const bool *relays) {
    SharedPathPricing *pricing;
    if (!ALLOC(pool, pricing, 1))
        return NULL;
    *pricing = (SharedPathPricing){master, relays, master->shared->air.sites.count};
    return start_pricing(pool, pricing) ? pricing : NULL;
}

static size_t label(const SharedPathPricing *pricing, const Group *group, int cell, int node) {
    return (size_t)(cell - group->first_cell) * pricing->nodes + node;
}

static bool may_receive(const SharedPathPricing *pricing, const Group *group, int node) {
    return pricing->relays[node] || group->sink[node];
}

static double commodity_price(const SharedPathPricing *pricing, int commodity) {
    return pricing->master->commodities.at[commodity].row.multiplier;
}

static void sweep_backwards(const SharedPathPricing *pricing, const Group *group,
                            const Tree *tree) {
    const SetMaster *master = pricing->master;
    double *later = &tree->distance[label(pricing, group, group->end_cell, 0)];
    for (int n = 0; n < pricing->nodes; n++)
        later[n] = group->sink[n] ? 0 : INFINITY;
    double hop_cost = INFINITY;
    for (int k = 0; k < group->commodities.count; k++) {
        double price = commodity_price(pricing, group->commodities.at[k]);
        hop_cost = price > 0 ? lesser(hop_cost, HOP_COST * price) : hop_cost;
    }
    hop_cost = isinf(hop_cost) ? 0 : hop_cost;
    for (int cell = group->end_cell - 1; cell >= group->first_cell; cell--) {
        size_t row = label(pricing, group, cell, 0);
        double *departure = &tree->departure[row], *distance = &tree->distance[row];
        for (int n = 0; n < pricing->nodes; n++)
            departure[n] = INFINITY;
        for (int i = 0; i < master->cell_arcs[cell].count; i++) {
            int index = master->cell_arcs[cell].at[i];
            const SharedArc *arc = &master->arcs.at[index];
            double cost = arc->row.multiplier + hop_cost + later[arc->to];
            if (cost < departure[arc->from] && may_receive(pricing, group, arc->to)) {
                departure[arc->from] = cost;
                tree->arc[row + arc->from] = index;
            }
        }
        for (int n = 0; n < pricing->nodes; n++)
            distance[n] = lesser(departure[n], later[n]);
        later = distance;
    }
}

/* Follows the tree from a departure. False if the path is too long, or returns to its source. */
static bool follow(const SharedPathPricing *pricing, const Group *group, const Tree *tree, int cell,
                   int source, SharedPath *path) {
    *path = (SharedPath){0};
    for (int node = source; !group->sink[node]; cell++) {
        size_t at = label(pricing, group, cell, node);
        if (path->hops && tree->departure[at] > tree->distance[at])
            continue;
        if (path->hops == MOST_HOPS)
            return false;
        path->arcs[path->hops++] = tree->arc[at];
        node = pricing->master->arcs.at[tree->arc[at]].to;
        if (node == source)
            return false;
    }
    return path->hops > 0;
}

/* Offers each commodity its best path for every cell in which it could leave. */
static bool price_group(void *context, int index, int worker, Error *error) {
    const SharedPathPricing *pricing = context;
    const Group *group = &pricing->groups.at[index];
    const Tree *tree = &pricing->trees[worker];
    sweep_backwards(pricing, group, tree);
    for (int k = 0; k < group->commodities.count; k++) {
        SharedCommodity *commodity = &pricing->master->commodities.at[group->commodities.at[k]];
        const Ints *sources = &demand_of(pricing, group->commodities.at[k])->sources;
        double price = commodity->row.multiplier * (1 - WORTH_A_COLUMN);
        commodity->pool->error = error;
        for (int s = 0; s < sources->count; s++) {
            int source = pricing->master->shared->node_of[sources->at[s]];
            for (int cell = commodity->first_cell; cell < commodity->end_cell; cell++) {
                SharedPath path;
                if (tree->departure[label(pricing, group, cell, source)] < price &&
                    follow(pricing, group, tree, cell, source, &path))
                    TRY(master_add_path(commodity, &path));
            }
        }
    }
    return true;
}

static bool price_hop(const SetMaster *master, int index) {
    SharedCommodity *hop = &master->commodities.at[index];
    for (int cell = hop->first_cell; cell < hop->end_cell; cell++) {
        int arc = master_find_arc(master, cell, hop->from, hop->to);
        if (arc >= 0 && hop_is_open(master, index, cell) &&
            master->arcs.at[arc].row.multiplier < hop->row.multiplier)
            TRY(master_add_path(hop, &(SharedPath){0, 1, {arc}}));
    }
    return true;
}

bool price_paths(SharedPathPricing *pricing) {
    const SetMaster *master = pricing->master;
    const Problem *problem = master->shared->problem;
    for (int k = 0; k < master->commodities.count; k++)
        if (master->commodities.at[k].from >= 0)
            TRY(price_hop(master, k));
    return parallel_for(problem->control, pricing->groups.count, price_group, pricing, false,
                        problem->error);
}

/* Gives the sources of the commodities that are released by now their prices. Returns the dearest,
 * which no data of the group is worth more than. */
static double release(const SharedPathPricing *pricing, const Group *group, int cell,
                      double *worth) {
    double dearest = 0;
    for (int k = 0; k < group->commodities.count; k++) {
        int index = group->commodities.at[k];
        const Ints *sources = &demand_of(pricing, index)->sources;
        if (pricing->master->commodities.at[index].first_cell > cell)
            continue;
        dearest = greater(dearest, commodity_price(pricing, index));
        for (int s = 0; s < sources->count; s++) {
            int node = pricing->master->shared->node_of[sources->at[s]];
            worth[node] = greater(worth[node], commodity_price(pricing, index));
        }
    }
    return dearest;
}

static float potential(const SharedPathPricing *pricing, const Tree *tree, size_t at,
                       double dearest) {
    double upper = lesser(tree->distance[at], dearest);
    return (float)(pricing->blend * upper + (1 - pricing->blend) * lesser(tree->worth[at], upper));
}

static bool sweep_forwards(void *context, int index, int worker, Error *error) {
    const SharedPathPricing *pricing = context;
    const SetMaster *master = pricing->master;
    const Group *group = &pricing->groups.at[index];
    const Tree *tree = &pricing->trees[worker];
    int nodes = pricing->nodes;
    sweep_backwards(pricing, group, tree);
    memset(tree->worth, 0, nodes * sizeof *tree->worth);
    for (int cell = group->first_cell; cell < group->end_cell; cell++) {
        size_t row = label(pricing, group, cell, 0);
        double *worth = &tree->worth[row], *later = worth + nodes;
        double dearest = release(pricing, group, cell, worth);
        memcpy(later, worth, nodes * sizeof *worth);
        for (int i = 0; i < master->cell_arcs[cell].count; i++) {
            const SharedArc *arc = &master->arcs.at[master->cell_arcs[cell].at[i]];
            if (pricing->relays[arc->to] && !group->sink[arc->to])
                later[arc->to] = greater(later[arc->to], worth[arc->from] - arc->row.multiplier);
        }
        for (int n = 0; n < nodes; n++) {
            bool may_hold = pricing->relays[n] || worth[n] > 0;
            group->sending[row + n] = may_hold ? potential(pricing, tree, row + n, dearest) : 0;
            bool too_late = cell + 1 == group->end_cell && !group->sink[n];
            group->receiving[row + n] = may_receive(pricing, group, n) && !too_late
                                            ? potential(pricing, tree, row + nodes + n, dearest)
                                            : BARRED;
        }
    }
    return true;
}

bool update_potentials(SharedPathPricing *pricing, double blend) {
    const Problem *problem = pricing->master->shared->problem;
    pricing->blend = blend;
    return parallel_for(problem->control, pricing->groups.count, sweep_forwards, pricing, false,
                        problem->error);
}

VECTORISED static void raise_to_differences(float sending, const float *receiving, int count,
                                            float *restrict prices) {
    for (int n = 0; n < count; n++) {
        Single difference = {sending - receiving[n]}, price = {prices[n]};
        prices[n] = (Single){.bits = imax(difference.bits, price.bits)}.value;
    }
}

static bool group_is_open(const Group *group, int cell) {
    return group->first_cell <= cell && cell < group->end_cell;
}

void link_prices(const SharedPathPricing *pricing, int cell, int from, float *prices) {
    memset(prices, 0, pricing->nodes * sizeof *prices);
    for (int g = 0; g < pricing->groups.count; g++) {
        const Group *group = &pricing->groups.at[g];
        if (!group_is_open(group, cell))
            continue;
        size_t row = label(pricing, group, cell, 0);
        if (group->sending[row + from] > 0)
            raise_to_differences(group->sending[row + from], &group->receiving[row], pricing->nodes,
                                 prices);
    }
    for (int h = 0; h < pricing->hops_from[from].count; h++) {
        const SharedCommodity *hop =
            &pricing->master->commodities.at[pricing->hops_from[from].at[h]];
        if (hop_is_open(pricing->master, pricing->hops_from[from].at[h], cell))
            prices[hop->to] = (float)greater(prices[hop->to], hop->row.multiplier);
    }
}

double link_price(const SharedPathPricing *pricing, int cell, int from, int to) {
    double price = 0;
    for (int g = 0; g < pricing->groups.count; g++) {
        const Group *group = &pricing->groups.at[g];
        if (!group_is_open(group, cell))
            continue;
        size_t row = label(pricing, group, cell, 0);
        price = greater(price, group->sending[row + from] - group->receiving[row + to]);
    }
    for (int h = 0; h < pricing->hops_from[from].count; h++) {
        const SharedCommodity *hop =
            &pricing->master->commodities.at[pricing->hops_from[from].at[h]];
        if (hop->to == to && hop_is_open(pricing->master, pricing->hops_from[from].at[h], cell))
            price = greater(price, hop->row.multiplier);
    }
    return price;
}
