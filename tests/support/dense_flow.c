#include "dense_flow.h"

#define ZERO 1e-9
#define HIGHEST_DBM (-20.0)

/* Maximise x[0] subject to A x <= b. The last column holds b, and the last row the objective. */
typedef struct Tableau {
    int rows, columns;
    double *entries;
} Tableau;

static double *row_of(const Tableau *t, int row) {
    return &t->entries[(size_t)row * (t->columns + 1)];
}

static void pivot(const Tableau *t, int row, int column) {
    double *chosen = row_of(t, row), inverse = 1 / chosen[column];
    for (int r = 0; r <= t->rows; r++) {
        double *other = row_of(t, r), factor = other[column] * inverse;
        if (r == row || factor == 0)
            continue;
        for (int c = 0; c <= t->columns; c++)
            other[c] -= factor * chosen[c];
        other[column] = -factor;
    }
    for (int c = 0; c <= t->columns; c++)
        chosen[c] *= inverse;
    chosen[column] = inverse;
}

static double maximise(const Tableau *t) {
    double *objective = row_of(t, t->rows);
    objective[0] = -1;
    for (int r = 0; r < t->rows; r++)
        row_of(t, r)[t->columns] += 1e-12 * (1 + r * 37 % 101); /* against cycling */
    for (int step = 0; step < 100 * t->rows; step++) {
        int column = 0, row = -1;
        double least = INFINITY;
        for (int c = 1; c < t->columns; c++)
            column = objective[c] < objective[column] ? c : column;
        if (objective[column] > -ZERO)
            return objective[t->columns];
        for (int r = 0; r < t->rows; r++) {
            const double *entries = row_of(t, r);
            if (entries[column] > ZERO && entries[t->columns] / entries[column] < least) {
                least = entries[t->columns] / entries[column];
                row = r;
            }
        }
        assert_true(row >= 0);
        pivot(t, row, column);
    }
    fail_msg("the simplex method did not finish");
    return 0;
}

static bool may_use(const Toy *toy, const ToyTransfer *transfer, int from, int to, int slot) {
    return from != to && from != transfer->to && to != transfer->from &&
           (from == transfer->from || toy->relay[from]) &&
           slot >= fmax(transfer->release_s, fmax(toy->on_s[from], toy->on_s[to])) &&
           slot < fmin(transfer->deadline_s, fmin(toy->off_s[from], toy->off_s[to]));
}

/* A variable is an arc's share of its slot. Rows are the slots, and then for each transfer what
 * arrives, and what each node has sent beyond what it got by each slot. */
static void put_arc(const Toy *toy, const Tableau *t, int column, int index, int from, int to,
                    int slot, double share) {
    const ToyTransfer *transfer = &toy->transfers[index];
    int first = toy->slots + index * (1 + toy->nodes * toy->slots);
    row_of(t, slot)[column] = 1;
    if (to == transfer->to)
        row_of(t, first)[column] = -share;
    for (int later = slot; later < toy->slots; later++) {
        if (from != transfer->from)
            row_of(t, first + 1 + from * toy->slots + later)[column] = share;
        if (to != transfer->to)
            row_of(t, first + 1 + to * toy->slots + later)[column] = -share;
    }
}

double dense_served(const Toy *toy, const double *dbm) {
    Error error;
    SCRATCH(scratch, &error);
    int links = toy->nodes * toy->nodes, per_transfer = 1 + toy->nodes * toy->slots, column = 1;
    Tableau t = {toy->slots + toy->transfer_count * per_transfer, 1};
    for (int i = 0; i < toy->transfer_count; i++)
        for (int arc = 0; arc < links * toy->slots; arc++)
            t.columns += may_use(toy, &toy->transfers[i], arc % links / toy->nodes,
                                 arc % toy->nodes, arc / links);
    if (!ALLOC(&scratch, t.entries, (size_t)(t.rows + 1) * (t.columns + 1)))
        return NAN;
    for (int slot = 0; slot < toy->slots; slot++)
        row_of(&t, slot)[t.columns] = 1;
    for (int i = 0; i < toy->transfer_count; i++) {
        row_of(&t, toy->slots + i * per_transfer)[0] = 1;
        for (int arc = 0; arc < links * toy->slots; arc++) {
            int from = arc % links / toy->nodes, to = arc % toy->nodes, slot = arc / links;
            if (may_use(toy, &toy->transfers[i], from, to, slot))
                put_arc(toy, &t, column++, i, from, to, slot,
                        toy_rate_mbps(toy, from, to, slot, dbm[i]) / toy->transfers[i].size_mbit);
        }
    }
    return maximise(&t);
}

double dense_least_dbm(const Toy *toy, const double *dbm, const bool *free) {
    double low = -140, high = HIGHEST_DBM + 1, tried[TOY_TRANSFERS] = {0};
    while (high - low > 2e-6) {
        double middle = (low + high) / 2;
        for (int i = 0; i < toy->transfer_count; i++)
            tried[i] = free[i] ? middle : dbm[i];
        if (dense_served(toy, tried) >= 1)
            high = middle;
        else
            low = middle;
    }
    return high > HIGHEST_DBM ? INFINITY : high;
}
