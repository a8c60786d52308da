/* Small random scenarios held as plain arrays, with their physics written out again so that tests
 * can work out answers without the library. Slots last 1 s, and the band is 1 MHz wide. */
#ifndef SKF_TESTS_SUPPORT_TOY_H
#define SKF_TESTS_SUPPORT_TOY_H

#include "support.h"

enum { TOY_NODES = 8, TOY_SLOTS = 80, TOY_TRANSFERS = 6 };

typedef struct ToyTransfer {
    int from, to;
    double size_mbit, release_s, deadline_s;
    int split;
} ToyTransfer;

typedef struct Toy {
    int nodes, slots, transfer_count;
    double gain_db[TOY_NODES][TOY_NODES][TOY_SLOTS], kappa[TOY_NODES][TOY_NODES];
    double tower_db[2][TOY_NODES][TOY_SLOTS]; /* without fading */
    double noise_dbm, cap_dbm[TOY_NODES], buffer_mbit[TOY_NODES], on_s[TOY_NODES], off_s[TOY_NODES];
    bool relay[TOY_NODES];
    ToyTransfer transfers[TOY_TRANSFERS];
} Toy;

/* Plain toys have no caps, buffers, dead links, release times or radio-off periods. */
void toy_draw(Toy *toy, uint64_t seed, int nodes, int slots, int transfers, bool plain);
Scenario *toy_scenario(const Toy *toy);

double toy_rate_mbps(const Toy *toy, int from, int to, int slot, double limit_dbm);

/* When a transfer that is alone on `route` arrives; INFINITY if it does not. */
double toy_arrival_s(const Toy *toy, const ToyTransfer *transfer, const int *route, int hops,
                     double limit_dbm, double align_s);

/* Calls `visit` for every route without loops. */
typedef void RouteVisitor(void *context, const int *route, int hops);
void toy_routes(const Toy *toy, const ToyTransfer *transfer, RouteVisitor *visit, void *context);

/* The least interference of the first transfer over all routes, by bisection; or INFINITY. */
double toy_optimum_dbm(const Toy *toy, double align_s);

#endif
