#include "link/shared/air.h"

#include "radiomap/channel.h"

#define NO_PATH_DB (-1000.0)
#define GAINS_PER_S 4e7 /* on one thread */

/* A pair of nodes has a link and a path that interferes, and a slot has two edges to each tower. */
double shared_air_reading_s(const Links *links) {
    double gains = 2.0 * links->node_count * links->scenario->sites.count * links->slots.count;
    return gains / (GAINS_PER_S * links->control->threads);
}

bool shared_air_start(Pool *pool, const Links *links, const Ints *sites, double reserve,
                      SharedAir *air) {
    *air = (SharedAir){links, *sites, reserve};
    return rate_curve_start(pool, links, &air->curve) &&
           gain_table_fill(pool, links, sites, &air->gains);
}

double channel_merit(const SharedAir *air, int slot, int channel, int from, int to) {
    const double *loudest = &air->gains.loudest[node_row(&air->gains, slot, channel)];
    double merit = link_snr(air, slot, channel, from, to) / loudest[from];
    if (air->curve.radio->acknowledged)
        return lesser(merit, link_snr(air, slot, channel, to, from) / loudest[to]);
    return merit;
}

int best_channel(const SharedAir *air, int slot, int from, int to) {
    int best = 0;
    for (int c = 1; c < air->gains.channels; c++)
        if (channel_merit(air, slot, c, from, to) > channel_merit(air, slot, best, from, to))
            best = c;
    return best;
}

double radio_power_mw(const SharedAir *air, int node, double power_mw) {
    const Site *site = node_site(air, node);
    double step_db = air->curve.radio->power_step_db;
    power_mw = lesser(power_mw, site->max_power_mw);
    if (step_db > 0 && power_mw > 0) {
        double steps = ceil(to_db(site->max_power_mw / power_mw) / step_db - 1e-9);
        power_mw = site->max_power_mw * from_db(-steps * step_db);
    }
    return power_mw >= site->min_power_mw * (1 - 1e-12) ? power_mw : 0;
}

static double strongest_db(const Scenario *scenario, const Stretch *a, const Stretch *b) {
    Channel channel;
    double gain_db = NO_PATH_DB;
    channel_on_side(scenario, a, b, SIDE_HIGH, UNAIMED, &channel);
    for (int i = 0; i < BLOCK; i++)
        gain_db = greater(gain_db, channel.gain_db[i]);
    return gain_db;
}

static int compare_edges(const void *left, const void *right) {
    const FleetEdge *a = left, *b = right;
    return a->gain_db != b->gain_db ? ORDER(b->gain_db, a->gain_db) : ORDER(a->b, b->b);
}

/* Prim's algorithm. */
bool span_fleet(const Scenario *scenario, FleetEdge *edges, Error *error) {
    SCRATCH(scratch, error);
    int count = scenario->node_count - 1;
    double step_s = scenario->horizon_s / BLOCK;
    Stretch *stretches;
    TRY(ALLOC(&scratch, stretches, scenario->node_count));
    for (int site = 0; site < scenario->node_count; site++)
        stretch_fill(scenario, site, step_s / 2, step_s, &stretches[site]);
    for (int e = 0; e < count; e++)
        edges[e] = (FleetEdge){0, e + 1, -INFINITY};
    for (int joined = 0, newest = 0; joined < count; newest = edges[joined++].b) {
        int best = joined;
        for (int e = joined; e < count; e++) {
            double gain_db = strongest_db(scenario, &stretches[newest], &stretches[edges[e].b]);
            if (gain_db > edges[e].gain_db)
                edges[e] = (FleetEdge){newest, edges[e].b, gain_db};
            best = edges[e].gain_db > edges[best].gain_db ? e : best;
        }
        FleetEdge chosen = edges[best];
        edges[best] = edges[joined];
        edges[joined] = chosen;
    }
    sort_items(edges, count, sizeof *edges, compare_edges);
    return true;
}
