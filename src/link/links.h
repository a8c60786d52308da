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

/* A link that is on the air when a plan starts, and has paid some of its guard time. */
typedef struct OpenLink {
    int from, to;
    double at_s, paid_s;
} OpenLink;
typedef VEC(OpenLink) OpenLinks;

/* Only its caches change once it is made. For other terms, derive another from it. */
typedef struct Links {
    const Scenario *scenario;
    const PlanOptions *options;
    Control *control;
    Slots slots;
    int node_count, block_count;
    const double *on_s, *off_s; /* by node: when its radio can be used, on the grid of windows */
    double margin_db;           /* taken off every data link */
    double guard_s;             /* the radio's; see Use */
    unsigned channels;          /* that may be used */
    RateModel *rate_model;
    /* Private. */
    Trim trim;
    const Span *taken;
    int taken_count;
    OpenLinks open;
    Power *power;
    Gains *gains;
    EndTable *noise; /* the share of SNR that is left; NULL where no protected node transmits */
    Asker asker;
    WhenFull when_full;
} Links;

const Links *links_new(Pool *pool, const Scenario *scenario, const PlanOptions *options,
                       Slots slots, Control *control);

/* With another margin. The gains of `links` are forgotten, so that only one set takes memory. */
const Links *links_with_margin(Pool *pool, const Links *links, double margin_db);

/* No link of a shared plan is faster than these, which serve only for its bound. */
const Links *links_alone_in_shared_air(Pool *pool, const Links *links);

/* With the radios of all other nodes off. */
const Links *links_among(Pool *pool, const Links *links, const Ints *nodes);

/* With only these channels. */
const Links *links_on_channels(Pool *pool, const Links *links, unsigned channels);

/* The channels that a link can use of those that are `wanted`, which may be 0 for all. */
static inline unsigned links_channels(const Links *links, int from, int to, unsigned wanted) {
    return link_channels(links->scenario, from, to) & links->channels & (wanted ? wanted : ~0U);
}

/* With these links on the air. The caller keeps them. */
const Links *links_resuming(Pool *pool, const Links *links, OpenLinks open);

/* How much of its guard time a window has paid, if it opens at `start_s`. */
double links_guard_paid_s(const Links *links, int from, int to, double start_s);

/* With less power where it buys next to nothing. No bound holds for trimmed links. */
Links links_trimmed(const Links *links, Trim trim);

/* Nothing moves in these spans, nor in the guard time after each. They are in order, and the caller
 * keeps them. */
Links links_around(const Links *links, const Span *taken, int count);

bool links_is_taken(const Links *links, double time_s);

/* A view for one task of a parallel_for. Tasks must ask about different senders. */
Links links_view(const Links *links, int worker, Error *error);

/* A view that keeps the gains that it computes, however full the cache is. */
Links links_keeping_view(const Links *links, int worker, Error *error);

/* From now on, a full cache is not emptied to make room. */
void links_stop_forgetting(const Links *links);

/* In each slot of a block, the most that a node may send to anyone, times its channel's gain. */
bool links_most_power(const Links *links, int from, int block, double level_log_mw,
                      double *power_mw);

/* Loads and keeps every link from `senders` to `receivers`. */
bool links_prepare(const Links *links, const Ints *senders, const Ints *receivers);

/* The rate in each slot of a block on that slot's best channel, whether or not the radios are on.
 */
bool links_rates(const Links *links, BlockKey key, double level_log_mw, double *rate_bps);

/* The same at given powers of both ends. */
bool links_rates_at(const Links *links, BlockKey key, const double *power_mw,
                    const double *ack_power_mw, double *rate_bps);

/* The BLOCK settings behind those rates. */
bool links_settings(const Links *links, BlockKey key, double level_log_mw, Setting *settings);

/* The least level that lets one end of a link send this power in a slot. */
bool links_least_level(const Links *links, End end, int slot, double power_mw,
                       double *level_log_mw);

/* One use of a link. */
typedef struct Use {
    int from, to;
    double start_s, limit_s;
    double level_log_mw;
    const double *share; /* by slot: the fraction of the airtime that it gets; NULL for all */
    double guard_s; /* lost once both radios are on: links->guard_s, if this use opens a window */
    unsigned channels; /* as in a BlockKey. It stays on the one that serves it best, */
    bool switches;     /* unless it may take the best of each slot */
} Use;

typedef struct Sent {
    double bits;
    double first_s; /* when the first bit moves */
    double end_s;   /* when the last does; INFINITY if the limit comes first */
    int channel;    /* unless it switches */
} Sent;

/* When data can first move in a window that may open from `start_s` on. */
double links_ready_s(const Links *links, int from, int to, double start_s);

/* Sends up to `bits`. */
bool links_send(const Links *links, Use use, double bits, Sent *sent);

/* All that a use can carry. */
bool links_capacity(const Links *links, Use use, double *bits);

/* A quick upper bound on that, for a use that does not switch, or INFINITY if none is quick. */
bool links_most_bits(const Links *links, Use use, double *bits);

/* A level near which the links of `from` come alive. It moves exactly with any common scaling of
 * gains or noise, so a search that starts from it does not depend on units. */
bool links_natural_level(const Links *links, int from, double *level_log_mw);

#endif
