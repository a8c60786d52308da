#include "solve/network/time_expanded.h"

#include <string.h>

#include "core/limits.h"
#include "core/units.h"

_Static_assert(MAX_NODES <= UINT16_MAX, "an arc names its node in 16 bits");

#define DEAREST_ARC 1e30              /* a dearer one counts as dead, so that sums stay finite */
enum { SENDERS_PER_TASK = 8 };        /* neighbouring rows share cache lines */
enum { FEWEST_ARCS_TO_SHARE = 4096 }; /* among threads */

static size_t start_count(const Network *network) {
    return (size_t)network->cells.count * (network->node_count + 1);
}

Network *network_new(Pool *pool, const Problem *problem, int most_cells, bool has_paths) {
    Network *network;
    if (!ALLOC(pool, network, 1))
        return NULL;
    int nodes = problem->links->node_count;
    *network = (Network){.pool = pool,
                         .problem = problem,
                         .node_count = nodes,
                         .unit_bits = problem_bits(problem) / problem->demands.count,
                         .level_log_mw = NAN,
                         .has_paths = has_paths,
                         .omitted_log_mw = NAN};
    bool ok = cells_cut(pool, problem, most_cells, &network->cells) &&
              ALLOC(pool, network->relays, nodes) && ALLOC(pool, network->sends, nodes) &&
              ALLOC(pool, network->receives, nodes) &&
              ALLOC(pool, network->out.start, start_count(network)) &&
              ALLOC(pool, network->in.start, has_paths ? start_count(network) : 0);
    if (!ok)
        return NULL;
    for (int n = 0; n < nodes; n++) {
        network->relays[n] = can_relay(problem, n, 0);
        network->sends[n] = can_send(problem, n);
        network->receives[n] = can_receive(problem, n);
    }
    return network;
}

/* Takes `nodes` as the receivers of `count` arcs, and makes room for their costs. */
static bool replace_arcs(Network *network, uint16_t *nodes, int count) {
    Pool *pool = network->pool;
    pool_release(pool, network->out.node);
    pool_release(pool, network->out.cost);
    pool_release(pool, network->in.node);
    pool_release(pool, network->in.cost);
    network->out.node = nodes;
    network->arc_count = count;
    network->level_log_mw = NAN;
    int in_count = network->has_paths ? count : 0;
    return ALLOC(pool, network->out.cost, count) && ALLOC(pool, network->in.node, in_count) &&
           ALLOC(pool, network->in.cost, in_count);
}

bool network_add_links(Network *network, const Ints *receivers_of) {
    double total = 0;
    for (int from = 0; from < network->node_count; from++)
        total += (double)receivers_of[from].count * network->cells.count;
    if (total > INT32_MAX)
        return NO_MEMORY(network->pool->error);
    uint16_t *nodes;
    TRY(ALLOC(network->pool, nodes, total));
    int count = 0, *start = network->out.start;
    for (int cell = 0; cell < network->cells.count; cell++) {
        for (int from = 0; from < network->node_count; from++) {
            *start++ = count;
            for (int i = 0; i < receivers_of[from].count; i++)
                nodes[count++] = (uint16_t)receivers_of[from].at[i];
        }
        *start++ = count;
    }
    return replace_arcs(network, nodes, count);
}

bool network_add_all_links(Network *network) {
    SCRATCH(scratch, network->pool->error);
    Ints everyone = {0}, *receivers_of;
    TRY(ALLOC(&scratch, receivers_of, network->node_count));
    for (int n = 0; n < network->node_count; n++)
        TRY(PUSH(&scratch, everyone, n));
    for (int n = 0; n < network->node_count; n++)
        if (network->sends[n])
            receivers_of[n] = everyone;
    network->exhaustive = true;
    return network_add_links(network, receivers_of);
}

bool network_add_arcs(Network *network, const Arcs *arcs_of) {
    SCRATCH(scratch, network->pool->error);
    int total = network->arc_count, count = 0, *taken;
    for (int from = 0; from < network->node_count; from++)
        total += arcs_of[from].count;
    if (total == network->arc_count)
        return true;
    uint16_t *nodes;
    TRY(ALLOC(&scratch, taken, network->node_count) && ALLOC(network->pool, nodes, total));
    const uint16_t *old_nodes = network->out.node;
    int *start = network->out.start;
    for (int cell = 0; cell < network->cells.count; cell++) {
        for (int from = 0; from < network->node_count; from++) {
            const Arcs *added = &arcs_of[from];
            int old = start[0], old_end = start[1], next = taken[from];
            *start++ = count;
            for (; next < added->count && added->at[next].cell == cell; next++) {
                while (old < old_end && old_nodes[old] < added->at[next].to)
                    nodes[count++] = old_nodes[old++];
                nodes[count++] = (uint16_t)added->at[next].to;
            }
            while (old < old_end)
                nodes[count++] = old_nodes[old++];
            taken[from] = next;
        }
        *start++ = count;
    }
    return replace_arcs(network, nodes, count);
}

/* What one thread keeps while it costs one sender's arcs. */
typedef struct RateCache {
    double (*rate_bps)[BLOCK]; /* by receiver */
    int *block;                /* that those rates are for */
    double *bits;              /* by place in the row */
} RateCache;

typedef struct Costing {
    Network *network;
    RateCache *caches; /* [worker] */
} Costing;

/* Adds what each arc of a row carries in slots `first` to before `end`, all in one block. */
static bool add_bits(const Network *network, const Links *view, RateCache *cache, int from,
                     int cell, int first, int end) {
    const int *start = row_start(network, &network->out, cell, from);
    const double *edge_s = &network->cells.edge_s[cell];
    double length_s[BLOCK], slot_s = view->slots.length_s;
    int block = first / BLOCK;
    for (int slot = first; slot < end; slot++)
        length_s[slot % BLOCK] =
            lesser(edge_s[1], (slot + 1) * slot_s) - greater(edge_s[0], slot * slot_s);
    for (int a = start[0]; a < start[1]; a++) {
        int to = network->out.node[a];
        if (!network->receives[to])
            continue;
        if (cache->block[to] != block)
            TRY(links_rates(view, (BlockKey){from, to, block}, network->level_log_mw,
                            cache->rate_bps[to]));
        cache->block[to] = block;
        for (int i = first % BLOCK; i < end - block * BLOCK; i++)
            cache->bits[a - start[0]] += cache->rate_bps[to][i] * length_s[i];
    }
    return true;
}

static bool cost_row(Network *network, const Links *view, RateCache *cache, int from, int cell) {
    const int *start = row_start(network, &network->out, cell, from);
    int first_slot, end_slot;
    cell_slots(&network->cells, cell, view->slots, &first_slot, &end_slot);
    memset(cache->bits, 0, sizeof(double) * (start[1] - start[0]));
    for (int slot = first_slot, end; slot < end_slot; slot = end) {
        end = imin(end_slot, (slot / BLOCK + 1) * BLOCK);
        TRY(add_bits(network, view, cache, from, cell, slot, end));
    }
    double middle_s = (network->cells.edge_s[cell] + network->cells.edge_s[cell + 1]) / 2;
    bool sender_on = middle_s > view->on_s[from] && middle_s < view->off_s[from] &&
                     !links_is_taken(view, middle_s);
    for (int a = start[0]; a < start[1]; a++) {
        int to = network->out.node[a];
        double bits = cache->bits[a - start[0]];
        bool alive = sender_on && middle_s > view->on_s[to] && middle_s < view->off_s[to] &&
                     bits * DEAREST_ARC > network->unit_bits;
        network->out.cost[a] = alive ? (float)(network->unit_bits / bits) : INFINITY;
    }
    return true;
}

static bool cost_senders(void *context, int index, int worker, Error *error) {
    const Costing *costing = context;
    Network *network = costing->network;
    RateCache *cache = &costing->caches[worker];
    Links view = links_keeping_view(network->problem->links, worker, error);
    int end = imin(network->node_count, (index + 1) * SENDERS_PER_TASK);
    for (int from = index * SENDERS_PER_TASK; from < end; from++) {
        for (int to = 0; to < network->node_count; to++)
            cache->block[to] = -1;
        for (int cell = 0; network->sends[from] && cell < network->cells.count; cell++)
            TRY(cost_row(network, &view, cache, from, cell));
    }
    return true;
}

/* A counting sort of one cell's live arcs by receiver. */
static bool transpose_cell(void *context, int cell, int worker, Error *error) {
    const Costing *costing = context;
    Network *network = costing->network;
    const Adjacency *out = &network->out;
    const int *out_start = row_start(network, out, cell, 0);
    int nodes = network->node_count, *next = costing->caches[worker].block;
    int *in_start = &network->in.start[(size_t)cell * (nodes + 1)];
    memset(next, 0, sizeof(int) * nodes);
    for (int a = out_start[0]; a < out_start[nodes]; a++)
        next[out->node[a]] += out->cost[a] < INFINITY;
    in_start[0] = out_start[0];
    for (int to = 0; to < nodes; to++) {
        in_start[to + 1] = in_start[to] + next[to];
        next[to] = in_start[to];
    }
    for (int from = 0; from < nodes; from++) {
        for (int a = out_start[from]; a < out_start[from + 1]; a++) {
            if (!(out->cost[a] < INFINITY))
                continue;
            int place = next[out->node[a]]++;
            network->in.node[place] = (uint16_t)from;
            network->in.cost[place] = out->cost[a];
        }
    }
    return true;
}

/* Waking threads costs more than a small network does. */
static bool run_tasks(Costing *costing, int count, Task task) {
    const Problem *problem = costing->network->problem;
    if (costing->network->arc_count >= FEWEST_ARCS_TO_SHARE)
        return parallel_for(problem->control, count, task, costing, false, problem->error);
    for (int i = 0; i < count; i++)
        TRY(task(costing, i, 0, problem->error));
    return true;
}

bool network_set_level(Network *network, double level_log_mw) {
    if (network->level_log_mw == level_log_mw)
        return true;
    const Problem *problem = network->problem;
    SCRATCH(scratch, problem->error);
    int nodes = network->node_count, workers = problem->control->threads;
    Costing costing = {network};
    TRY(ALLOC(&scratch, costing.caches, workers));
    for (RateCache *cache = costing.caches; cache < costing.caches + workers; cache++)
        TRY(ALLOC(&scratch, cache->rate_bps, nodes) && ALLOC(&scratch, cache->block, nodes) &&
            ALLOC(&scratch, cache->bits, nodes));
    network->level_log_mw = level_log_mw;
    links_stop_forgetting(problem->links);
    TRY(run_tasks(&costing, (nodes + SENDERS_PER_TASK - 1) / SENDERS_PER_TASK, cost_senders));
    if (network->has_paths)
        TRY(run_tasks(&costing, network->cells.count, transpose_cell));
    return true;
}

void network_link_costs(const Network *network, int from, int to, float *costs) {
    int offset = 0; /* a link mostly has the same place in its row from cell to cell */
    for (int cell = 0; cell < network->cells.count; cell++) {
        const int *start = row_start(network, &network->out, cell, from);
        int index = start[0] + offset;
        if (index >= start[1] || network->out.node[index] != to)
            index = arc_index(network, (Arc){from, to, cell});
        costs[cell] = index < 0 ? INFINITY : network->out.cost[index];
        offset = imax(0, index - start[0]);
    }
}
