#include "exhaust.h"

#include <string.h>

enum { MOST_WAYS = 400, ROWS = 24, COLUMNS = 64 };

/* Hop h uses slots meet[h] to meet[h + 1]. */
typedef struct Way {
    int hops, route[TOY_NODES], meet[TOY_NODES];
} Way;

typedef struct Ways {
    const ToyTransfer *transfer;
    int count;
    Way at[MOST_WAYS];
} Ways;

typedef struct Rates {
    double mbps[TOY_NODES][TOY_NODES][ROWS];
} Rates;

static void add_meetings(Ways *ways, Way way, int hop) {
    if (hop == way.hops) {
        assert_true(ways->count < MOST_WAYS);
        ways->at[ways->count++] = way;
    }
    for (int slot = way.meet[hop - 1]; hop < way.hops && slot <= way.meet[way.hops]; slot++) {
        way.meet[hop] = slot;
        add_meetings(ways, way, hop + 1);
    }
}

static void add_route(void *context, const int *route, int hops) {
    Ways *ways = context;
    Way way = {.hops = hops, .meet = {(int)ways->transfer->release_s}};
    memcpy(way.route, route, sizeof(int) * (hops + 1));
    way.meet[hops] = (int)ways->transfer->deadline_s - 1;
    add_meetings(ways, way, 1);
}

static void pivot(double (*a)[COLUMNS + 1], int rows, int row, int column) {
    double inverse = 1 / a[row][column];
    for (int r = 0; r <= rows; r++) {
        double factor = a[r][column] * inverse;
        if (r == row || factor == 0)
            continue;
        for (int c = 0; c <= COLUMNS; c++)
            a[r][c] -= factor * a[row][c];
        a[r][column] = -factor;
    }
    for (int c = 0; c <= COLUMNS; c++)
        a[row][c] *= inverse;
    a[row][column] = inverse;
}

/* The last column holds the limits, and row `rows` the negated objective. */
static double maximise(double (*a)[COLUMNS + 1], int rows) {
    for (int step = 0; step < 1000; step++) {
        int column = 0, row = -1;
        for (int c = 1; c < COLUMNS; c++)
            column = a[rows][c] < a[rows][column] ? c : column;
        if (a[rows][column] > -1e-12)
            return a[rows][COLUMNS];
        for (int r = 0; r < rows; r++)
            if (a[r][column] > 1e-12 &&
                (row < 0 || a[r][COLUMNS] / a[r][column] < a[row][COLUMNS] / a[row][column]))
                row = r;
        if (row < 0)
            break;
        pivot(a, rows, row, column);
    }
    fail_msg("the simplex method did not finish");
    return 0;
}

static Rates rates_at(const Toy *toy, double dbm) {
    Rates rates = {0};
    for (int m = 0; m < toy->nodes; m++)
        for (int n = 0; n < toy->nodes; n++)
            for (int k = 0; m != n && k < toy->slots; k++)
                rates.mbps[m][n][k] = toy_rate_mbps(toy, m, n, k, dbm);
    return rates;
}

/* Can the first `count` transfers share the slots? */
static bool fits(const Toy *toy, const Way *const *chosen, int count, const Rates *rates) {
    double a[ROWS + 1][COLUMNS + 1] = {{0}};
    int rows = toy->slots, columns = 1;
    for (int k = 0; k < toy->slots; k++)
        a[k][COLUMNS] = 1;
    for (int t = 0; t < count; t++) {
        const Way *way = chosen[t];
        for (int h = 0; h < way->hops; h++, rows++) {
            a[rows][0] = 1;
            a[rows][COLUMNS] = 1e-11 * rows; /* against cycling */
            for (int k = way->meet[h]; k <= way->meet[h + 1]; k++, columns++) {
                a[k][columns] = 1;
                a[rows][columns] =
                    -rates->mbps[way->route[h]][way->route[h + 1]][k] / toy->transfers[t].size_mbit;
            }
        }
    }
    a[rows][0] = -1;
    return maximise(a, rows) >= 1;
}

typedef struct Exhaust {
    const Toy *toy;
    Ways ways[TOY_TRANSFERS];
    const Way *chosen[TOY_TRANSFERS];
    double best_dbm;
    Rates below_best;
} Exhaust;

static void choose(Exhaust *e, int t) {
    if (t && !fits(e->toy, e->chosen, t, &e->below_best))
        return;
    for (int w = 0; t < imin(e->toy->transfer_count, TOY_TRANSFERS) && w < e->ways[t].count; w++) {
        e->chosen[t] = &e->ways[t].at[w];
        choose(e, t + 1);
    }
    if (t < e->toy->transfer_count)
        return;
    double low = -200;
    while (e->best_dbm - low > 1e-6) {
        double middle = (low + e->best_dbm) / 2;
        Rates rates = rates_at(e->toy, middle);
        if (fits(e->toy, e->chosen, t, &rates))
            e->best_dbm = middle;
        else
            low = middle;
    }
    e->below_best = rates_at(e->toy, e->best_dbm - 1e-5);
}

double exhaust_dbm(const Toy *toy) {
    static Exhaust e;
    e = (Exhaust){.toy = toy, .best_dbm = 100, .below_best = rates_at(toy, 100)};
    for (int t = 0; t < toy->transfer_count; t++) {
        e.ways[t].transfer = &toy->transfers[t];
        toy_routes(toy, &toy->transfers[t], add_route, &e.ways[t]);
    }
    choose(&e, 0);
    return e.best_dbm;
}
