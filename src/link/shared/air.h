/* The radio when many nodes send at once. A node is numbered by its place in `sites`. */
#ifndef SKF_LINK_SHARED_AIR_H
#define SKF_LINK_SHARED_AIR_H

#include "link/shared/gain_table.h"
#include "link/shared/rate_curve.h"

typedef struct SharedAir {
    const Links *links;
    Ints sites;     /* those that take part */
    double reserve; /* the share of the limit and of each SNR that is left to other islands */
    GainTable gains;
    RateCurve curve;
} SharedAir;

/* About how long the whole fleet's gains take to read. */
double shared_air_reading_s(const Links *links);

/* Fails with SKF_STOPPED when time runs out. */
bool shared_air_start(Pool *pool, const Links *links, const Ints *sites, double reserve,
                      SharedAir *air);

static inline const Site *node_site(const SharedAir *air, int node) {
    return &air->links->scenario->sites.at[air->sites.at[node]];
}

/* The most that a node may send if it is alone on the air. */
static inline double solo_power_mw(const SharedAir *air, int slot, int channel, int node,
                                   double limit_mw) {
    double loudest = air->gains.loudest[node_row(&air->gains, slot, channel) + node];
    return lesser(limit_mw / loudest, node_site(air, node)->max_power_mw);
}

/* The SNR of 1 mW. */
static inline double link_snr(const SharedAir *air, int slot, int channel, int from, int to) {
    const GainTable *gains = &air->gains;
    return unpack(gains->signal[pair_row(gains, slot, from) + to]) *
           gains->signal_share[node_row(gains, slot, channel) + to];
}

/* The SNR that a link would reach alone on a channel, for each mW of the limit. */
double channel_merit(const SharedAir *air, int slot, int channel, int from, int to);

/* The channel of the highest merit. */
int best_channel(const SharedAir *air, int slot, int from, int to);

/* The highest power at or below `power_mw` that a node's radio has, or 0. */
double radio_power_mw(const SharedAir *air, int node, double power_mw);

typedef struct FleetEdge {
    int a, b;
    double gain_db; /* the strongest over the horizon */
} FleetEdge;

/* The fleet's maximum spanning tree, with the strongest edge first. It has one edge fewer than
 * there are nodes. */
bool span_fleet(const Scenario *scenario, FleetEdge *edges, Error *error);

#endif
