#include "solve/energy/energy_order.h"

#include "core/units.h"
#include "solve/schedule/decomposition.h"

#define DUST 1e-5 /* of a commodity: less gets no window, and the rest makes up for it */

/* What one commodity has of one arc. */
typedef struct ArcFlow {
    int arc;
    double bits, s_per_bit;
} ArcFlow;

typedef struct Orderer {
    Pool *pool;
    const EnergyMaster *master;
    VEC(ArcFlow) flows; /* of one commodity, by arc and so by cell */
    Ints path;          /* the flows of one path in order */
    Decomposition paths;
} Orderer;

static const PricedArc *arc_of(const Orderer *orderer, int flow) {
    return &orderer->master->network->arcs.at[orderer->flows.at[flow].arc];
}

static bool gather_flows(Orderer *orderer, int commodity) {
    const EnergyMaster *master = orderer->master;
    orderer->flows.count = 0;
    for (int c = 0; c < master->columns.count; c++) {
        const EnergyColumn *column = &master->columns.at[c];
        if (column->commodity != commodity || column->airtime_s == 0)
            continue;
        int at = orderer->flows.count;
        while (at > 0 && orderer->flows.at[at - 1].arc >= column->arc)
            at--;
        if (at == orderer->flows.count || orderer->flows.at[at].arc != column->arc) {
            TRY(PUSH(orderer->pool, orderer->flows, (ArcFlow){0}));
            copy_items(&orderer->flows.at[at + 1], &orderer->flows.at[at],
                       orderer->flows.count - 1 - at, sizeof(ArcFlow));
            orderer->flows.at[at] = (ArcFlow){column->arc};
        }
        ArcFlow *flow = &orderer->flows.at[at];
        double airtime_s = flow->bits * flow->s_per_bit + column->airtime_s;
        flow->bits += column->airtime_s * column->setting.rate_bps;
        flow->s_per_bit = airtime_s / flow->bits;
    }
    return true;
}

/* The latest flow that is left into the sender of `next`, and comes in time; or -1. An earlier one
 * might be all that some other onward flow can use. */
static int flow_before(const Orderer *orderer, int next, double dust_bits) {
    const PricedArc *onward = arc_of(orderer, next);
    for (int f = orderer->flows.count - 1; f >= 0; f--)
        if (arc_of(orderer, f)->cell <= onward->cell && arc_of(orderer, f)->to == onward->from &&
            orderer->flows.at[f].bits > dust_bits && !ints_contain(&orderer->path, f))
            return f;
    return -1;
}

/* Follows a flow back to a source. At a dead end, the flow there goes. */
static bool trace_path(Orderer *orderer, const EnergyCommodity *commodity, int last, bool *found) {
    Ints *path = &orderer->path;
    path->count = 0;
    for (int flow = last; flow >= 0; flow = flow_before(orderer, flow, DUST * commodity->bits)) {
        TRY(PUSH(orderer->pool, *path, flow));
        copy_items(path->at + 1, path->at, path->count - 1, sizeof(int));
        path->at[0] = flow;
    }
    int origin = arc_of(orderer, path->at[0])->from;
    *found = commodity->roles[origin] == SOURCE;
    if (!*found)
        orderer->flows.at[path->at[0]].bits = 0;

    return true;
}

/* Takes all that the path can carry out of its flows. */
static bool take_path(Orderer *orderer, const EnergyCommodity *commodity) {
    const Ints *path = &orderer->path;
    double bits = INFINITY, *s_per_bit;
    Arc *arcs;
    TRY(ALLOC(orderer->pool, arcs, path->count) && ALLOC(orderer->pool, s_per_bit, path->count));
    for (int h = 0; h < path->count; h++)
        bits = lesser(bits, orderer->flows.at[path->at[h]].bits);
    for (int h = 0; h < path->count; h++) {
        const PricedArc *arc = arc_of(orderer, path->at[h]);
        arcs[h] = (Arc){arc->from, arc->to, arc->cell};
        s_per_bit[h] = orderer->flows.at[path->at[h]].s_per_bit;
        orderer->flows.at[path->at[h]].bits -= bits;
    }
    return PUSH(orderer->pool, orderer->paths.paths,
                (CarriedPath){commodity->demand, commodity->piece, commodity->hop, arcs,
                              path->count, bits, s_per_bit});
}

static bool take_paths(Orderer *orderer, int index) {
    const EnergyCommodity *commodity = &orderer->master->delivered.at[index].commodity;
    TRY(gather_flows(orderer, index));
    for (int f = 0; f < orderer->flows.count; f++) {
        while (commodity->roles[arc_of(orderer, f)->to] == SINK &&
               orderer->flows.at[f].bits > DUST * commodity->bits) {
            bool found;
            TRY(trace_path(orderer, commodity, f, &found));
            if (found)
                TRY(take_path(orderer, commodity));
        }
    }
    return true;
}

bool order_energy_windows(const EnergyMaster *master, Schedule *schedule) {
    SCRATCH(scratch, schedule->pool->error);
    const PricedNetwork *network = master->network;
    Orderer orderer = {
        &scratch, master,
        .paths = {network->problem, &network->cells, .buffer_share = 1, .sliver = DUST}};
    for (int k = 0; k < master->delivered.count; k++)
        if (master->delivered.at[k].share > 0)
            TRY(take_paths(&orderer, k));
    return decompose(&orderer.paths, schedule);
}
