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
static inline double solo_power_mw(const SharedAir *air, int slot, int node, double limit_mw) {
    double loudest = air->gains.loudest[(size_t)slot * air->gains.nodes + node];
    return lesser(limit_mw / loudest, node_site(air, node)->max_power_mw);
}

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
