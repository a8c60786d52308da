/* Link rates at an interference level: all that the solvers see of the radio.
 *
 *     rate(from, to, slot) = bandwidth * log2(1 + power(from, slot; level) * gain(from, to, slot))
 *
 * Gains are computed only where they are asked for, and cached. A query that runs out of memory
 * answers "no link" and sets `failed`. One thread makes queries at a time, except through lanes. */
#ifndef SKF_LINK_LINKS_H
#define SKF_LINK_LINKS_H

#include "core/kernel.h"
#include "link/ergodic.h"
#include "link/gains.h"
#include "link/power.h"

typedef struct Links {
    const Scenario *scenario;
    const PlanOptions *options;
    Control *control;
    Slots slots;
    int node_count, block_count;
    double level;
    double *on_s, *off_s; /* by node: when its radio can be used */
    double margin_db;     /* taken off every data link; see links_set_margin */
    double bits_per_nat_s;
    bool failed;
    /* Private. */
    const Kernel *kernel;
    Power *power;
    Gains *gains;
    Asker asker;
    WhenFull when_full;
    Pool *table_pools;     /* [worker] */
    ErgodicTables *tables; /* [worker] */
} Links;

Links *links_new(Pool *pool, const Scenario *scenario, const PlanOptions *options, Slots slots,
                 Control *control);

void links_set_margin(Links *links, double margin_db);

/* A view for one task of a parallel_for. Tasks must ask about different senders. */
Links links_lane(const Links *links, int worker, Error *error);

/* BLOCK powers in mW at the current level. NULL when out of memory. */
const double *links_power(Links *links, int from, int block);

/* Loads every link from `senders` to `receivers` at the current level. Until that changes, threads
 * may call links_rates for them together. */
bool links_prepare(Links *links, const Ints *senders, const Ints *receivers);

/* The rate in bit/s in each slot of a block, whether or not the radios are on. */
void links_rates(Links *links, int from, int to, int block, double *rate_bps);

/* One use of a link. `share`, if not NULL, is the fraction of each slot's airtime that it gets. */
typedef struct Use {
    int from, to;
    double start_s, limit_s;
    const double *share;
} Use;

typedef struct Sent {
    double bits;
    double first_s; /* when the first bit moves */
    double end_s;   /* when the last does; INFINITY if the limit comes first */
} Sent;

/* Sends up to `bits`, which may be infinite. */
Sent links_send(Links *links, Use use, double bits);

/* A level near which the links of `from` come alive. It moves exactly with any common scaling of
 * gains or noise, so a search that starts from it does not depend on units. */
double links_natural_level(Links *links, int from);

#endif
