#include "solve/network/time_expanded.h"

#include "core/units.h"

#define MOST_ENTRIES 3e7
#define DEAREST 1e30

int network_most_members(const Problem *problem) {
    double cells = problem->links->slots.count + 2.0 * problem->demands.count;
    return (int)lesser(NETWORK_MOST_MEMBERS, sqrt(MOST_ENTRIES / cells));
}

static bool cut_cells(Pool *pool, Network *network, int most_cells) {
    const Problem *problem = network->problem;
    const Links *links = problem->links;
    Doubles cuts = {0};
    double first_s = INFINITY, last_s = 0, slot_s = links->slots.length_s;
    for (int j = 0; j < problem->demands.count; j++) {
        const Demand *demand = &problem->demands.at[j];
        TRY(PUSH(pool, cuts, demand->release_s) && PUSH(pool, cuts, demand->deadline_s));
        first_s = lesser(first_s, demand->release_s);
        last_s = greater(last_s, greater(demand->release_s, demand->deadline_s));
    }
    for (int m = 0; m < network->members->count; m++)
        TRY(PUSH(pool, cuts, links->on_s[network->members->at[m]]) &&
            PUSH(pool, cuts, links->off_s[network->members->at[m]]));
    int first_slot = (int)(first_s / slot_s),
        slots = (int)ceil(last_s / slot_s - 1e-9) - first_slot;
    int stride = imax(1, (slots - 1) / most_cells + 1);
    for (int slot = first_slot + stride; slot < first_slot + slots; slot += stride)
        TRY(PUSH(pool, cuts, slot * slot_s));
    network->fine = stride == 1;
    SORT(cuts, compare_doubles);
    TRY(ALLOC(pool, network->edge_s, cuts.count + 2));
    network->edge_s[0] = first_s;
    for (int i = 0; i < cuts.count; i++)
        if (cuts.at[i] > network->edge_s[network->cells] * (1 + 1e-13) && cuts.at[i] <= last_s)
            network->edge_s[++network->cells] = cuts.at[i];
    if (!network->cells)
        network->edge_s[++network->cells] = first_s;
    return true;
}

int cell_at(const Network *network, double time_s) {
    int low = 0;
    for (int high = network->cells; high - low > 1;) {
        int middle = (low + high) / 2;
        if (network->edge_s[middle] <= time_s)
            low = middle;
        else
            high = middle;
    }
    return low;
}

Network *network_new(Pool *pool, const Problem *problem, const Ints *members, int most_cells) {
    Network *network;
    if (!ALLOC(pool, network, 1))
        return NULL;
    *network =
        (Network){problem, members,
                  .width = (members->count + NETWORK_LANES - 1) / NETWORK_LANES * NETWORK_LANES,
                  .level = NAN, .unit_bits = problem_bits(problem) / problem->demands.count};
    if (!cut_cells(pool, network, most_cells))
        return NULL;
    size_t entries = network_row(network, network->cells, 0);
    if (!ALLOC(pool, network->member_of, problem->links->node_count) ||
        !ALLOC(pool, network->first_cell, problem->demands.count) ||
        !ALLOC(pool, network->last_cell, problem->demands.count) ||
        !ALLOC(pool, network->outward, entries) || !ALLOC(pool, network->inward, entries))
        return NULL;
    for (size_t i = 0; i < entries; i++)
        network->outward[i] = network->inward[i] = INFINITY;
    for (int n = 0; n < problem->links->node_count; n++)
        network->member_of[n] = -1;
    for (int m = 0; m < members->count; m++)
        network->member_of[members->at[m]] = m;
    for (int j = 0; j < problem->demands.count; j++) {
        const Demand *demand = &problem->demands.at[j];
        network->first_cell[j] = cell_at(network, demand->release_s * (1 + 2e-13));
        network->last_cell[j] = demand->deadline_s > demand->release_s
                                    ? cell_at(network, demand->deadline_s * (1 - 2e-13))
                                    : network->first_cell[j] - 1;
    }
    return network;
}

static bool sends(const Network *network, int node) {
    for (int j = 0; j < network->problem->demands.count; j++)
        if (network->problem->demands.at[j].sources.at[0] == node)
            return true;
    return can_relay(network->problem, node, 0);
}

/* Fills one sender's rows, a block of slots at a time so that each row is written once. */
static bool fill_sender(void *context, int from, int worker, Error *error) {
    const Network *network = context;
    Links view = links_view(network->problem->links, worker, error), *links = &view;
    const int *node = network->members->at, count = network->members->count;
    if (!sends(network, node[from]))
        return true;
    double rate_bps[NETWORK_MOST_MEMBERS][BLOCK], slot_s = links->slots.length_s;
    for (int cell = 0, block = -1; cell < network->cells; cell++) {
        double bits[NETWORK_MOST_MEMBERS], start_s = network->edge_s[cell],
                                           end_s = network->edge_s[cell + 1],
                                           middle_s = (start_s + end_s) / 2;
        for (int to = 0; to < count; to++)
            bits[to] = 0;
        for (int slot = (int)(start_s / slot_s + 1e-9);
             slot < links->slots.count && slot * slot_s < end_s * (1 - 1e-13); slot++) {
            for (int to = 0; block != slot / BLOCK && to < count; to++)
                TRY(links_rates(links, (BlockKey){node[from], node[to], slot / BLOCK},
                                network->level, rate_bps[to]));
            block = slot / BLOCK;
            double length_s = lesser(end_s, (slot + 1) * slot_s) - greater(start_s, slot * slot_s);
            for (int to = 0; to < count; to++)
                bits[to] += rate_bps[to][slot % BLOCK] * length_s;
        }
        float *row = &network->outward[network_row(network, cell, from)];
        for (int to = 0; to < count; to++) {
            bool on = middle_s > greater(links->on_s[node[from]], links->on_s[node[to]]) &&
                      middle_s < lesser(links->off_s[node[from]], links->off_s[node[to]]);
            row[to] = on && bits[to] * DEAREST > network->unit_bits
                          ? (float)(network->unit_bits / bits[to])
                          : INFINITY;
        }
    }
    return true;
}

static bool transpose_cell(void *context, int cell, int worker, Error *error) {
    const Network *network = context;
    for (int from = 0; from < network->members->count; from++)
        for (int to = 0; to < network->members->count; to++)
            network->inward[network_row(network, cell, to) + from] =
                network->outward[network_row(network, cell, from) + to];
    return true;
}

bool network_set_level(Network *network, double level) {
    if (network->level == level)
        return true;
    const Problem *problem = network->problem;
    SCRATCH(scratch, problem->error);
    Ints senders = {0};
    for (int m = 0; m < network->members->count; m++)
        TRY(!sends(network, network->members->at[m]) ||
            PUSH(&scratch, senders, network->members->at[m]));
    network->level = level;
    return links_prepare(problem->links, &senders, network->members) &&
           parallel_for(problem->control, network->members->count, fill_sender, network, false,
                        problem->error) &&
           parallel_for(problem->control, network->cells, transpose_cell, network, false,
                        problem->error);
}

void carry_prices(const Network *from, const double *prices, const Network *to, double *carried) {
    for (int cell = 0; cell < to->cells; cell++) {
        carried[cell] = 0;
        for (int k = cell_at(from, to->edge_s[cell]);
             k < from->cells && from->edge_s[k] < to->edge_s[cell + 1]; k++) {
            double overlap_s = lesser(from->edge_s[k + 1], to->edge_s[cell + 1]) -
                               greater(from->edge_s[k], to->edge_s[cell]);
            if (overlap_s > 0)
                carried[cell] += prices[k] * overlap_s / cell_length_s(from, k);
        }
    }
}
