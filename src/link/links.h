/* Link rates at an interference level: all that the solvers see of the radio. A rate follows from
 * the power that the level allows, the link's gain, and the rate model.
 *
 * Powers and gains are computed only where they are asked for, and cached, so a query can fail for
 * want of memory. One thread makes queries at a time, except through views. */
#ifndef SKF_LINK_LINKS_H
#define SKF_LINK_LINKS_H

#include "link/gains.h"

typedef struct Span {
    double start_s, end_s;
} Span;

/* The slot that holds the middle of a span. */
int span_slot(Slots slots, Span span);

typedef struct Links {
    const Scenario *scenario;
    const PlanOptions *options;
    Control *control;
    Slots slots;
    int node_count, block_count;
    double *on_s, *off_s; /* by node: when its radio can be used */
    double margin_db;     /* taken off every data link; see links_set_margin */
    double guard_s;       /* the radio's; see Use */
    Trim trim;            /* off while solving, so that every bound holds */
    const Span *taken;    /* airtime that is not to be had, in order; see links_set_taken */
    int taken_count;
    RateModel *rate_model;
    /* Private. */
    Power *power;
    Gains *gains;
    Asker asker;
    WhenFull when_full;
} Links;

Links *links_new(Pool *pool, const Scenario *scenario, const PlanOptions *options, Slots slots,
                 Control *control);

void links_set_margin(Links *links, double margin_db);

/* Nothing moves in these spans, nor in the guard time after each. The caller keeps them. */
void links_set_taken(Links *links, const Span *taken, int count);

bool links_is_taken(const Links *links, double time_s);

/* A view for one task of a parallel_for. Tasks must ask about different senders. */
Links links_view(const Links *links, int worker, Error *error);

/* A view that keeps the gains that it computes, however full the cache is. */
Links links_keeping_view(const Links *links, int worker, Error *error);

/* From now on, a full cache is not emptied to make room. */
void links_stop_forgetting(Links *links);

/* BLOCK powers in mW. NULL when out of memory. */
const double *links_power(Links *links, int from, int block, double level_log_mw);

/* Loads and keeps every link from `senders` to `receivers`. */
bool links_prepare(Links *links, const Ints *senders, const Ints *receivers);

/* The rate in each slot of a block, whether or not the radios are on. */
bool links_rates(Links *links, BlockKey key, double level_log_mw, double *rate_bps);

/* The modes and powers behind those rates. Without a rate table, only the sender's power is set. */
bool links_settings(Links *links, BlockKey key, double level_log_mw, RadioSettings *settings);

/* One use of a link. */
typedef struct Use {
    int from, to;
    double start_s, limit_s;
    double level_log_mw;
    const double *share; /* by slot: the fraction of the airtime that it gets; NULL for all */
    double guard_s; /* lost once both radios are on: links->guard_s, if this use opens a window */
} Use;

typedef struct Sent {
    double bits;
    double first_s; /* when the first bit moves */
    double end_s;   /* when the last does; INFINITY if the limit comes first */
} Sent;

/* When data can first move in a window that may open from `start_s` on. */
double links_ready_s(const Links *links, int from, int to, double start_s);

/* Sends up to `bits`. */
bool links_send(Links *links, Use use, double bits, Sent *sent);

/* All that a use can carry. */
bool links_capacity(Links *links, Use use, double *bits);

/* A quick upper bound on that, or INFINITY if none is quick. */
bool links_most_bits(Links *links, Use use, double *bits);

/* A level near which the links of `from` come alive. It moves exactly with any common scaling of
 * gains or noise, so a search that starts from it does not depend on units. */
bool links_natural_level(Links *links, int from, double *level_log_mw);

#endif
