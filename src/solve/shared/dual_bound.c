/* The relaxation lets every piece stream, drops the interference between links, and keeps two kinds
 * of resource in each cell: a node's airtime, and a tower's mean load in the relaxed gains. At any
 * prices for them, a bit on a link costs at least its arc's cost, so
 *
 *     scale * sum over demands of bits * shortest path <= the price of all the resources.
 *
 * The prices only decide how good the bound is. They are found by multiplicative weights. */
#include "solve/shared/dual_bound.h"

#include "solve/problem/tolerances.h"
#include "solve/shared/periods.h"

#define ITERATION_WORK 1.5e6 /* cells times pairs of nodes */
#define TOTAL_WORK 1.5e9
#define FIRST_TEMPERATURE 0.3
#define LAST_TEMPERATURE 0.03
#define MOST_OVERLOAD 1.5 /* that one step of a price answers */
#define LEAST_PRICE_SHARE 1e-9
#define VALUE_TOLERANCE 2e-3
enum { FEWEST_CELLS = 20, MOST_CELLS = 1000, FEWEST_ITERATIONS = 80, SEARCH_EVERY = 30 };
#define MOST_ITERATIONS 240

/* Demands with the same sinks and deadline. Arrays are by [cell][node]. */
typedef struct DemandGroup {
    Ints demands;
    double cost; /* their bits times their shortest paths */
    double *airtime_s, *energy_mj;
} DemandGroup;

/* One worker's shortest paths, by [cell][node]. */
typedef struct PriceTree {
    float *distance, *departure; /* to a sink; and the same for data that leaves in this cell */
    int *next, *order;           /* where it then goes; the nodes by rising distance */
    double *chances;             /* see spread_demands */
    double *held_bits;           /* [node] */
    int32_t *closed;             /* [node] */
} PriceTree;

typedef struct SharedRelaxation {
    const SharedProblem *shared;
    const Objective *objective;
    Timeline timeline;
    int nodes, towers, cells;
    /* The best over each cell's slots. */
    float *signal;   /* [cell][to][from] */
    float *relaxed;  /* [cell][node][tower] */
    double *loudest; /* [cell][node] */
    /* By [cell][resource]: the nodes, then the towers. A price is per second. */
    double *prices, *loads;
    /* At the value that is being tried. */
    double limit_mw, end_s, temperature;
    double *power_prices, *most_mw; /* [cell][node] */
    float *costs;                   /* [cell][to][from] */
    VEC(DemandGroup) groups;
    PriceTree *trees;
} SharedRelaxation;

static double cell_s(const SharedRelaxation *r, int cell) {
    const PeriodCell *span = &r->timeline.cells.at[cell];
    return greater(0, lesser(span->end_s, r->end_s) - span->start_s);
}

static double *cell_prices(const SharedRelaxation *r, int cell) {
    return &r->prices[(size_t)cell * (r->nodes + r->towers)];
}

static bool take_best_gains(void *context, int cell, int worker, Error *error) {
    const SharedRelaxation *r = context;
    const GainTable *gains = &r->shared->air.gains;
    const PeriodCell *span = &r->timeline.cells.at[cell];
    double middle_s = (span->start_s + span->end_s) / 2;
    for (int from = 0; from < r->nodes; from++) {
        size_t node = (size_t)cell * r->nodes + from;
        float *signal = &r->signal[(size_t)cell * r->nodes * r->nodes + from];
        float *relaxed = &r->relaxed[node * r->towers];
        r->loudest[node] = INFINITY;
        for (int t = 0; t < r->towers; t++)
            relaxed[t] = INFINITY;
        for (int p = span->first_period; p < span->end_period; p++) {
            int slot = r->timeline.periods.at[p].slot;
            const Packed *pairs = &gains->signal[pair_row(gains, slot, from)];
            const Packed *towers = &gains->relaxed[tower_row(gains, slot, from)];
            for (size_t to = 0; to < (size_t)r->nodes; to++)
                signal[to * r->nodes] = (float)greater(signal[to * r->nodes], unpack(pairs[to]));
            for (int t = 0; t < r->towers; t++)
                relaxed[t] = (float)lesser(relaxed[t], unpack(towers[t]) / PACKED_ROUNDING);
            for (int c = 0; c < gains->channels; c++)
                r->loudest[node] =
                    lesser(r->loudest[node], gains->loudest[node_row(gains, slot, c) + from]);
        }
        for (int to = 0; to < r->nodes; to++)
            if (!node_is_on(r->shared, from, middle_s) || !node_is_on(r->shared, to, middle_s))
                signal[(size_t)to * r->nodes] = 0;
    }
    return true;
}

/* About the SNR s that makes (airtime + per_snr * s) / ln(1 + s) least. */
LANEWISE double best_snr(double airtime, double per_snr, double most_snr) {
    double ratio = lesser(airtime / per_snr, 1e30), root = sqrt(2 * ratio);
    double snr = root + ratio / (3 + 0.9 * vlog1p(ratio) / (1 + 3 / (1 + root)));
    return clamp(snr, 1e-5, greater(most_snr, 1e-5));
}

/* A tangent lies above the logarithm, and under it the cost is least at one end of the SNRs. So
 * this is a lower bound wherever the tangent touches. */
VECTORISED static void cost_arcs(const SharedRelaxation *r, int cell, int to) {
    const RateCurve *curve = &r->shared->air.curve;
    size_t row = (size_t)cell * r->nodes;
    const float *signal = &r->signal[(row + to) * r->nodes];
    const double *prices = cell_prices(r, cell), *power_prices = &r->power_prices[row],
                 *most_mw = &r->most_mw[row];
    float *restrict costs = &r->costs[(row + to) * r->nodes];
    double factor = curve->snr_factor, per_nat = 1 / curve->bps_per_nat,
           per_top = 1 / curve->top_bps;
    double receiver_price = prices[to];
    for (int from = 0; from < r->nodes; from++) {
        double gain = factor * signal[from] + 1e-60, airtime = prices[from] + receiver_price;
        double per_snr = power_prices[from] / gain, most_snr = most_mw[from] * gain;
        double snr = best_snr(airtime, per_snr, most_snr);
        double slope = 1 / (1 + snr), offset = vlog1p(snr) - snr * slope;
        double at_ends =
            lesser(airtime / offset, (airtime + per_snr * most_snr) / (offset + slope * most_snr));
        double weak = greater(per_snr, airtime / most_snr); /* as ln(1 + s) <= s */
        costs[from] =
            (float)lesser(greater(greater(at_ends, weak) * per_nat, airtime * per_top), 1e30);
    }
}

static bool cost_cell(void *context, int cell, int worker, Error *error) {
    const SharedRelaxation *r = context;
    const double *tower_prices = cell_prices(r, cell) + r->nodes;
    for (int n = 0; n < r->nodes; n++) {
        size_t node = (size_t)cell * r->nodes + n;
        double price = 0;
        for (int t = 0; t < r->towers; t++)
            price += tower_prices[t] * r->relaxed[node * r->towers + t];
        r->power_prices[node] = price / r->limit_mw;
        r->most_mw[node] =
            lesser(r->limit_mw / r->loudest[node], node_site(&r->shared->air, n)->max_power_mw);
    }
    for (int to = 0; to < r->nodes; to++)
        cost_arcs(r, cell, to);
    return true;
}

/* Relaxes every arc into one node. Distances are never negative, so their bits order them. */
VECTORISED static void relax_into(const SharedRelaxation *r, const PriceTree *tree, size_t row,
                                  int to) {
    const float *costs = &r->costs[(row + to) * r->nodes];
    float *restrict distance = &tree->distance[row], *restrict departure = &tree->departure[row];
    int *restrict next = &tree->next[row];
    float onward = distance[to];
    for (int n = 0, nodes = r->nodes; n < nodes; n++) {
        Single cost = {costs[n] + onward}, best = {departure[n]}, label = {distance[n]};
        next[n] = cost.bits < best.bits ? to : next[n];
        departure[n] = (Single){.bits = imin(cost.bits, best.bits)}.value;
        distance[n] = (Single){.bits = imin(cost.bits, label.bits)}.value;
    }
}

VECTORISED static int nearest_open(const float *distance, const int32_t *closed, int count) {
    int32_t least = INT32_MAX;
    int node = count;
    for (int n = 0; n < count; n++)
        least = imin(least, (Single){distance[n]}.bits | closed[n]);
    for (int n = 0; n < count; n++)
        node = imin(node, ((Single){distance[n]}.bits | closed[n]) == least ? n : count);
    return node;
}

/* Dijkstra's algorithm in each cell, from the last: a bit may take any number of hops in one. */
static void find_distances(const SharedRelaxation *r, const Demand *demand, const PriceTree *tree,
                           int end_cell) {
    const SharedProblem *shared = r->shared;
    float *later = &tree->distance[(size_t)end_cell * r->nodes];
    for (int n = 0; n < r->nodes; n++)
        later[n] = ints_contain(&demand->sinks, shared->air.sites.at[n]) ? 0 : INFINITY;
    const float *last = later;
    for (int cell = end_cell - 1; cell >= 0; cell--, later -= r->nodes) {
        size_t row = (size_t)cell * r->nodes;
        for (int n = 0; n < r->nodes; n++) {
            tree->distance[row + n] = later[n];
            tree->departure[row + n] = INFINITY;
            tree->closed[n] = 0;
        }
        for (int rank = 0; rank < r->nodes; rank++) {
            int node = nearest_open(&tree->distance[row], tree->closed, r->nodes);
            tree->order[row + rank] = node;
            tree->closed[node] = INT32_MAX;
            if (last[node] == 0 || can_relay(shared->problem, shared->air.sites.at[node], 0))
                relax_into(r, tree, row, node);
        }
    }
}

static double nearness(const SharedRelaxation *r, double cost, double least) {
    return cost < INFINITY ? vexp((least - cost) / (r->temperature * least)) : 0;
}

static void load_arc(const SharedRelaxation *r, const DemandGroup *group, int cell, int from,
                     int to, double bits) {
    const RateCurve *curve = &r->shared->air.curve;
    size_t row = (size_t)cell * r->nodes;
    const double *prices = cell_prices(r, cell);
    double gain = curve->snr_factor * r->signal[(row + to) * r->nodes + from] + 1e-60;
    double most_snr =
        lesser(r->most_mw[row + from] * gain, expm1(curve->top_bps / curve->bps_per_nat));
    double snr = lesser(most_snr, best_snr(prices[from] + prices[to],
                                           r->power_prices[row + from] / gain, most_snr));
    double airtime_s = bits / (curve->bps_per_nat * vlog1p(snr));
    group->airtime_s[row + from] += airtime_s;
    group->airtime_s[row + to] += airtime_s;
    group->energy_mj[row + from] += airtime_s * snr / gain;
}

/* A replan may also send data again from its origin. */
static int best_source(const SharedRelaxation *r, const Demand *demand, const float *distance) {
    int best = r->shared->node_of[demand->origin];
    for (int s = 0; s < demand->sources.count; s++) {
        int node = r->shared->node_of[demand->sources.at[s]];
        best = best < 0 || distance[node] < distance[best] ? node : best;
    }
    return best;
}

/* Loads the resources. Data leaves a node in each cell whose cost is near the least, as in Dial's
 * assignment, which keeps the loads from jumping as the prices move. */
static void spread_demands(const SharedRelaxation *r, DemandGroup *group, const PriceTree *tree,
                           int end_cell) {
    size_t nodes = r->nodes;
    memset(&tree->chances[end_cell * nodes], 0, nodes * sizeof(double));
    for (size_t at = end_cell * nodes; at-- > 0;) {
        double least = tree->distance[at];
        tree->chances[at] = least == 0 ? 0
                                       : nearness(r, tree->departure[at], least) +
                                             nearness(r, tree->distance[at + nodes], least) *
                                                 tree->chances[at + nodes];
    }
    memset(tree->held_bits, 0, nodes * sizeof(double));
    for (int cell = 0; cell < end_cell; cell++) {
        size_t row = cell * nodes;
        for (int d = 0; d < group->demands.count; d++) {
            const Demand *demand = &r->shared->problem->demands.at[group->demands.at[d]];
            if (timeline_cell_from(&r->timeline, demand->release_s) == cell)
                tree->held_bits[best_source(r, demand, &tree->distance[row])] += demand->bits;
        }
        for (int rank = r->nodes - 1; rank >= 0; rank--) {
            int node = tree->order[row + rank];
            if (tree->held_bits[node] == 0 || !(tree->chances[row + node] > 0))
                continue;
            double bits = tree->held_bits[node] / tree->chances[row + node] *
                          nearness(r, tree->departure[row + node], tree->distance[row + node]);
            if (!(bits > 0))
                continue;
            tree->held_bits[node] = greater(0, tree->held_bits[node] - bits);
            tree->held_bits[tree->next[row + node]] += bits;
            load_arc(r, group, cell, node, tree->next[row + node], bits);
        }
    }
}

static bool route_group(void *context, int index, int worker, Error *error) {
    const SharedRelaxation *r = context;
    const Demand *demands = r->shared->problem->demands.at;
    DemandGroup *group = &r->groups.at[index];
    const PriceTree *tree = &r->trees[worker];
    const Demand *first = &demands[group->demands.at[0]];
    int end_cell = timeline_cell_from(&r->timeline, lesser(first->deadline_s, r->end_s));
    find_distances(r, first, tree, end_cell);
    group->cost = 0;
    for (int d = 0; d < group->demands.count; d++) {
        const Demand *demand = &demands[group->demands.at[d]];
        int cell = imin(end_cell, timeline_cell_from(&r->timeline, demand->release_s));
        const float *distance = &tree->distance[(size_t)cell * r->nodes];
        group->cost +=
            (demand->bits - demand->ahead_bits) * distance[best_source(r, demand, distance)];
    }
    memset(group->airtime_s, 0, (size_t)r->cells * r->nodes * sizeof(double));
    memset(group->energy_mj, 0, (size_t)r->cells * r->nodes * sizeof(double));
    spread_demands(r, group, tree, end_cell);
    return true;
}

/* The most that any plan can scale the demands by, at this value and the present prices. */
static bool most_scale(SharedRelaxation *r, double value, double *scale) {
    const Problem *problem = r->shared->problem;
    r->limit_mw = exp(r->objective->is_level ? value : problem->levels.highest);
    r->end_s = r->objective->is_end ? value : INFINITY;
    TRY(parallel_for(problem->control, r->cells, cost_cell, r, false, problem->error) &&
        parallel_for(problem->control, r->groups.count, route_group, r, false, problem->error));
    double resources = 0, cost = 0;
    for (int cell = 0; cell < r->cells; cell++)
        for (int i = 0; i < r->nodes + r->towers; i++)
            resources += cell_s(r, cell) * cell_prices(r, cell)[i];
    for (int g = 0; g < r->groups.count; g++)
        cost += r->groups.at[g].cost;
    *scale = isinf(cost) ? 0 : resources / cost * (1 + FLOAT_SAFETY);
    return true;
}

static bool probe(void *context, double value, double *surplus) {
    double scale = 0;
    TRY(most_scale(context, value, &scale));
    *surplus = log(scale);
    return true;
}

static void find_loads(const SharedRelaxation *r, int cell, double *loads) {
    memset(loads, 0, (r->nodes + r->towers) * sizeof *loads);
    for (int n = 0; n < r->nodes; n++) {
        size_t node = (size_t)cell * r->nodes + n;
        double energy_mj = 0;
        for (int g = 0; g < r->groups.count; g++) {
            loads[n] += r->groups.at[g].airtime_s[node];
            energy_mj += r->groups.at[g].energy_mj[node];
        }
        double exposure_s = energy_mj / r->limit_mw;
        for (int t = 0; t < r->towers; t++)
            loads[r->nodes + t] += exposure_s * r->relaxed[node * r->towers + t];
    }
}

/* A price rises where its resource is fuller than the mean. Cells past the end follow the last. */
static void update_prices(const SharedRelaxation *r) {
    int resources = r->nodes + r->towers, cells = timeline_cell_from(&r->timeline, r->end_s);
    double used = 0, total = 0;
    for (int cell = 0; cell < cells; cell++) {
        double *loads = &r->loads[(size_t)cell * resources];
        find_loads(r, cell, loads);
        for (int i = 0; i < resources; i++) {
            used += cell_prices(r, cell)[i] * loads[i];
            total += cell_prices(r, cell)[i] * cell_s(r, cell);
        }
    }
    if (!(used > 0 && isfinite(used)))
        return;
    double mean_price = total / (resources * (r->timeline.cells.at[cells - 1].end_s));
    for (int cell = 0; cell < r->cells; cell++) {
        double *prices = cell_prices(r, cell);
        for (int i = 0; i < resources && cell >= cells; i++)
            prices[i] = prices[i - resources];
        for (int i = 0; i < resources && cell < cells; i++) {
            double fullness =
                r->loads[(size_t)cell * resources + i] / cell_s(r, cell) * total / used;
            double change = r->temperature * lesser(fullness - 1, MOST_OVERLOAD);
            prices[i] = greater(prices[i] * vexp(change) / mean_price, LEAST_PRICE_SHARE);
        }
    }
}

static bool group_demands(Pool *pool, SharedRelaxation *r) {
    const Problem *problem = r->shared->problem;
    size_t labels = (size_t)r->cells * r->nodes;
    for (int d = 0; d < problem->demands.count; d++) {
        const Demand *demand = &problem->demands.at[d];
        int g = 0;
        for (; g < r->groups.count; g++) {
            const Demand *other = &problem->demands.at[r->groups.at[g].demands.at[0]];
            if (other->deadline_s == demand->deadline_s && same_sinks(demand, other))
                break;
        }
        if (g == r->groups.count)
            TRY(PUSH(pool, r->groups, (DemandGroup){0}) &&
                ALLOC(pool, LAST(r->groups).airtime_s, labels) &&
                ALLOC(pool, LAST(r->groups).energy_mj, labels));
        TRY(PUSH(pool, r->groups.at[g].demands, d));
    }
    int workers = imin(problem->control->threads, r->groups.count);
    TRY(ALLOC(pool, r->trees, workers));
    for (PriceTree *tree = r->trees; tree < r->trees + workers; tree++)
        TRY(ALLOC(pool, tree->distance, labels + r->nodes) &&
            ALLOC(pool, tree->departure, labels) && ALLOC(pool, tree->next, labels) &&
            ALLOC(pool, tree->order, labels) && ALLOC(pool, tree->chances, labels + r->nodes) &&
            ALLOC(pool, tree->held_bits, r->nodes) && ALLOC(pool, tree->closed, r->nodes));
    return true;
}

static bool start_relaxation(Pool *pool, SharedRelaxation *r) {
    const Problem *problem = r->shared->problem;
    int cells = (int)clamp(ITERATION_WORK / square(r->nodes), FEWEST_CELLS, MOST_CELLS);
    TRY(timeline_cut(pool, r->shared,
                     (TimelineCutting){problem->scenario->horizon_s, cells, cells, true},
                     &r->timeline));
    r->cells = r->timeline.cells.count;
    size_t rows = (size_t)r->cells * r->nodes,
           resources = (size_t)r->cells * (r->nodes + r->towers);
    TRY(ALLOC(pool, r->signal, rows * r->nodes) && ALLOC(pool, r->costs, rows * r->nodes) &&
        ALLOC(pool, r->relaxed, rows * r->towers) && ALLOC(pool, r->loudest, rows) &&
        ALLOC(pool, r->power_prices, rows) && ALLOC(pool, r->most_mw, rows) &&
        ALLOC(pool, r->prices, resources) && ALLOC(pool, r->loads, resources) &&
        group_demands(pool, r));
    for (size_t i = 0; i < resources; i++)
        r->prices[i] = 1;
    return parallel_for(problem->control, r->cells, take_best_gains, r, true, problem->error);
}

/* Raises the bound to the highest value at which the present prices rule out a scale of 1, and
 * moves `value` just above that. */
static bool search_value(SharedRelaxation *r, double *value, double *bound) {
    const Problem *problem = r->shared->problem;
    double last_s = LAST(r->timeline.cells).end_s;
    Interval range = r->objective->is_end ? (Interval){0, last_s} : problem->levels;
    Bracket bracket;
    TRY(root_search(probe, r, clamp(*value, range.lowest, range.highest), range,
                    objective_gap(r->objective, VALUE_TOLERANCE, lesser(*value, last_s)),
                    &bracket));
    *bound = isinf(bracket.works) ? INFINITY : greater(*bound, bracket.fails);
    *value = greater(bracket.works, *bound);
    return true;
}

bool shared_dual_bound(const SharedProblem *shared, const Objective *objective, double guess,
                       double *bound) {
    Control *control = shared->problem->control;
    SCRATCH(scratch, shared->problem->error);
    SharedRelaxation r = {shared, objective, .nodes = shared->air.gains.nodes,
                          .towers = shared->air.gains.towers};
    TRY(start_relaxation(&scratch, &r));
    double work = r.cells * square(r.nodes) * (1 + r.groups.count / 4.0), value = guess;
    int iterations = (int)clamp(TOTAL_WORK / work, FEWEST_ITERATIONS, MOST_ITERATIONS);
    *bound = -INFINITY;
    for (int i = 0; i <= iterations && *bound < INFINITY && !control_expired(control); i++) {
        control_describe(control, "bounding shared plans: step %d of %d", i, iterations);
        r.temperature =
            FIRST_TEMPERATURE * pow(LAST_TEMPERATURE / FIRST_TEMPERATURE, (double)i / iterations);
        if (!objective->is_scale && (i % SEARCH_EVERY == 0 || i == iterations))
            TRY(search_value(&r, &value, bound));
        if (*bound == INFINITY)
            break;
        double scale;
        TRY(most_scale(&r, value, &scale));
        if (objective->is_scale)
            *bound = greater(*bound, -log(scale));
        update_prices(&r);
    }
    return true;
}
