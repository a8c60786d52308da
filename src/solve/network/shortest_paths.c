#include "solve/network/shortest_paths.h"

#include "core/vmath.h"

bool shortest_paths_start(Pool *pool, const Network *network, ShortestPaths *sweep) {
    size_t size = (size_t)network->cells * network->width;
    sweep->network = network;
    TRY(ALLOC(pool, sweep->relays, network->width) && ALLOC(pool, sweep->cost, size) &&
        ALLOC(pool, sweep->via, size) && ALLOC(pool, sweep->since, size));
    for (int m = 0; m < network->members->count; m++)
        sweep->relays[m] = can_relay(network->problem, network->members->at[m], 0);
    return true;
}

/* Bellman and Ford's method, inside one cell. Only `active` members are hopped from, and only
 * those whose `barrier` is 0 are hopped to. */
VECTORISED static void close_cell(const ShortestPaths *sweep, const float *table, int cell,
                                  float price, const bool *active, const float *restrict barrier) {
    const Network *network = sweep->network;
    int count = network->members->count, width = network->width;
    float *restrict cost = &sweep->cost[label_index(sweep, cell, 0)],
                    relaxed_at[NETWORK_MOST_MEMBERS];
    int *restrict via = &sweep->via[label_index(sweep, cell, 0)],
                  *restrict since = &sweep->since[label_index(sweep, cell, 0)];
    for (int m = 0; m < count; m++)
        relaxed_at[m] = active[m] ? INFINITY : -INFINITY;
    for (bool changed = true; changed;) {
        changed = false;
        for (int m = 0; m < count; m++) {
            float here = cost[m];
            if (!(here < relaxed_at[m]))
                continue;
            relaxed_at[m] = here;
            changed = true;
            const float *restrict row = &table[network_row(network, cell, m)];
            for (int n = 0; n < width; n++) {
                float offer = here + price * row[n] + barrier[n];
                int better = -(int)(offer < cost[n]);
                cost[n] = offer < cost[n] ? offer : cost[n];
                via[n] = (m & better) | (via[n] & ~better);
                since[n] = (cell & better) | (since[n] & ~better);
            }
        }
    }
}

/* Starts a cell from the one before it in the sweep, or from nothing if that is -1. */
static void open_cell(ShortestPaths *sweep, Prices prices, int cell, int before) {
    size_t width = (size_t)sweep->network->width, to = label_index(sweep, cell, 0),
           from = label_index(sweep, imax(before, 0), 0);
    if (before < 0) {
        for (size_t n = 0; n < width; n++)
            sweep->cost[to + n] = INFINITY;
        return;
    }
    memcpy(&sweep->cost[to], &sweep->cost[from], width * sizeof(float));
    memcpy(&sweep->via[to], &sweep->via[from], width * sizeof(int));
    memcpy(&sweep->since[to], &sweep->since[from], width * sizeof(int));
    for (size_t n = 0; prices.holding && n < width; n++)
        if (sweep->via[to + n] >= 0)
            sweep->cost[to + n] += (float)prices.holding[imin(cell, before) * width + n];
}

/* A price of 0 would make the infinite cost of a dead link NaN, and free hops pointless ones. */
static float price_of(Prices prices, int cell) {
    return (float)greater(prices.airtime[cell], 1e-30);
}

void shortest_paths_forward(ShortestPaths *sweep, Prices prices, int source, int first, int last) {
    bool active[NETWORK_MOST_MEMBERS] = {0};
    float barrier[NETWORK_MOST_MEMBERS] = {0};
    memcpy(active, sweep->relays, (size_t)sweep->network->width);
    active[source] = true;
    for (int cell = first; cell <= last; cell++) {
        open_cell(sweep, prices, cell, cell > first ? cell - 1 : -1);
        sweep->cost[label_index(sweep, cell, source)] = 0;
        sweep->via[label_index(sweep, cell, source)] = -1;
        close_cell(sweep, sweep->network->outward, cell, price_of(prices, cell), active, barrier);
    }
}

void shortest_paths_backward(ShortestPaths *sweep, Prices prices, const Seed *seeds, int count,
                             int first, int last) {
    bool active[NETWORK_MOST_MEMBERS] = {0};
    float barrier[NETWORK_MOST_MEMBERS] = {0};
    for (int m = 0; m < sweep->network->width; m++) {
        active[m] = true;
        barrier[m] = sweep->relays[m] ? 0 : INFINITY;
    }
    for (int cell = last; cell >= first; cell--) {
        open_cell(sweep, prices, cell, cell < last ? cell + 1 : -1);
        for (const Seed *seed = seeds; seed < seeds + count; seed++) {
            size_t at = label_index(sweep, cell, seed->member);
            if (seed->cell < cell || !(seed->cost <= sweep->cost[at]))
                continue;
            sweep->cost[at] = seed->cost;
            sweep->via[at] = -1 - seed->demand;
        }
        close_cell(sweep, sweep->network->inward, cell, price_of(prices, cell), active, barrier);
    }
}
