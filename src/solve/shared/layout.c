#include "solve/shared/layout.h"

#define SLIVER_OF_PERIOD 0.02
#define SLIVER_GUARDS 3     /* a set that is shorter than this many guard times */
#define SLIVER_OF_FLOW 0.01 /* of a commodity's mean path */
/* A short set stays if it carries this share of a commodity; more, where windows cost guard times.
 */
#define NEEDED_SHARE 2e-4
#define NEEDED_SHARE_WITH_GUARDS 3e-3
#define ROUNDING_SPARE 1e-7  /* of an arc's capacity */
#define SENT_SPARE 1e-8      /* sent on top, so that a checker finds no bit missing */
#define LONGER (1 + 0x1p-51) /* rounding must lengthen a window */

/* An arc that only short sets serve may be all that a small commodity has. */
static bool is_needed(const SetMaster *master, const LinkSet *set) {
    double share =
        master->shared->curve.radio->guard_s > 0 ? NEEDED_SHARE_WITH_GUARDS : NEEDED_SHARE;
    for (int l = 0; l < set->count; l++) {
        const SharedArc *arc = &master->arcs.at[set->links[l].arc];
        double bits = lesser(arc->flow_bits, set->airtime_s * set->links[l].rate_bps);
        if (bits > share * arc->least_commodity_bits * master->scale)
            return true;
    }
    return false;
}

static void drop_short_sets(SetMaster *master, LinkSets *sets, double length_s) {
    double least_s =
        greater(SLIVER_OF_PERIOD * length_s, SLIVER_GUARDS * master->shared->curve.radio->guard_s);
    double longest_s = 0, kept_s = 0;
    for (int s = 0; s < sets->count; s++)
        longest_s = greater(longest_s, sets->at[s].airtime_s);
    int kept = 0;
    for (int s = 0; s < sets->count; s++) {
        if (sets->at[s].airtime_s < lesser(least_s, longest_s) &&
            !is_needed(master, &sets->at[s])) {
            pool_release(master->pool, sets->at[s].links);
            continue;
        }
        kept_s += sets->at[s].airtime_s;
        sets->at[kept++] = sets->at[s];
    }
    sets->count = kept;
    for (int s = 0; s < kept; s++)
        sets->at[s].airtime_s *= length_s / kept_s;
}

static void drop_small_paths(SharedCommodity *commodity) {
    double least_bits = SLIVER_OF_FLOW * commodity->flow_bits / imax(commodity->paths.count, 1);
    for (int p = 0; p < commodity->paths.count; p++)
        if (commodity->paths.at[p].bits < least_bits)
            commodity->paths.at[p].bits = 0;
}

void drop_slivers(SetMaster *master) {
    for (int a = 0; a < master->arcs.count; a++)
        master->arcs.at[a].least_commodity_bits = INFINITY;
    for (SharedCommodity *commodity = master->commodities.at;
         commodity <= &LAST(master->commodities); commodity++) {
        drop_small_paths(commodity);
        for (int p = 0; p < commodity->paths.count; p++) {
            const SharedPath *path = &commodity->paths.at[p];
            for (int h = 0; h < path->hops && path->bits > 0; h++) {
                double *least_bits = &master->arcs.at[path->arcs[h]].least_commodity_bits;
                *least_bits = lesser(*least_bits, commodity->bits);
            }
        }
    }
    for (int p = 0; p < master->timeline->periods.count; p++)
        drop_short_sets(master, &master->sets[p], period_s(&master->timeline->periods.at[p]));
    master_purge(master);
    master_recount(master);
}

/* `receivers` says by sender to whom it has just been sending. */
static int links_in_common(const LinkSet *set, const int *receivers) {
    int count = 0;
    for (int l = 0; l < set->count; l++)
        count += receivers[set->links[l].from] == set->links[l].to;
    return count;
}

static bool order_sets(SetMaster *master) {
    SCRATCH(scratch, master->pool->error);
    int nodes = master->shared->sites.count, *receivers;
    TRY(ALLOC(&scratch, receivers, nodes));
    for (int p = 0; p < master->timeline->periods.count; p++) {
        LinkSets *sets = &master->sets[p];
        for (LinkSet *place = sets->at; place <= &LAST(*sets); place++) {
            LinkSet *best = place;
            for (LinkSet *set = place + 1; set <= &LAST(*sets); set++)
                if (links_in_common(set, receivers) > links_in_common(best, receivers))
                    best = set;
            LinkSet chosen = *best;
            *best = *place;
            *place = chosen;
            for (int n = 0; n < nodes; n++)
                receivers[n] = -1;
            for (int l = 0; l < chosen.count; l++)
                receivers[chosen.links[l].from] = chosen.links[l].to;
        }
    }
    return true;
}

/* The time that one link set gives an arc. */
typedef struct Grant {
    double start_s, end_s;
    const SetLink *link;
} Grant;

/* An arc's grants in order of time, and how far pieces have filled them. */
typedef struct Grants {
    VEC(Grant) all;
    int next;
    double filled_s;
} Grants;

static bool list_grants(Pool *pool, const SetMaster *master, Grants **grants) {
    TRY(ALLOC(pool, *grants, master->arcs.count));
    for (int p = 0; p < master->timeline->periods.count; p++) {
        const Period *period = &master->timeline->periods.at[p];
        double start_s = period->start_s;
        for (const LinkSet *set = master->sets[p].at; set <= &LAST(master->sets[p]); set++) {
            double end_s = start_s + set->airtime_s;
            if (end_s > period->end_s - ROUNDING_SPARE / 100 * set->airtime_s)
                end_s = period->end_s;
            for (int l = 0; l < set->count && end_s > start_s; l++)
                if (set->links[l].rate_bps > 0)
                    TRY(PUSH(pool, (*grants)[set->links[l].arc].all,
                             (Grant){start_s, end_s, &set->links[l]}));
            start_s = end_s;
        }
    }
    return true;
}

/* A window starts with each run of grants, and with each further path. */
bool reserve_guards(SetMaster *master) {
    SCRATCH(scratch, master->pool->error);
    Grants *grants;
    int *paths;
    TRY(order_sets(master) && list_grants(&scratch, master, &grants) &&
        ALLOC(&scratch, paths, master->arcs.count));
    for (int k = 0; k < master->commodities.count; k++) {
        const SharedCommodity *commodity = &master->commodities.at[k];
        for (int p = 0; p < commodity->paths.count; p++)
            for (int h = 0; h < commodity->paths.at[p].hops; h++)
                paths[commodity->paths.at[p].arcs[h]] += commodity->paths.at[p].bits > 0;
    }
    for (int a = 0; a < master->arcs.count; a++) {
        const Grant *all = grants[a].all.at;
        int windows = imax(paths[a] - 1, 0);
        double fastest_bps = 0;
        for (int g = 0; g < grants[a].all.count; g++) {
            windows += g == 0 || all[g].start_s != all[g - 1].end_s;
            fastest_bps = greater(fastest_bps, all[g].link->rate_bps);
        }
        master->arcs.at[a].guard_bits =
            windows * master->shared->curve.radio->guard_s * fastest_bps;
    }
    master_recount(master);
    return true;
}

static double usable_bits(const SharedArc *arc) {
    return greater(0, arc->capacity_bits * (1 - ROUNDING_SPARE) - arc->guard_bits);
}

/* Gives a commodity what room its paths still have, up to `wanted_bits` in all. */
static void top_up(SetMaster *master, SharedCommodity *commodity, double wanted_bits) {
    for (int p = 0; p < commodity->paths.count; p++) {
        SharedPath *path = &commodity->paths.at[p];
        double more_bits = path->bits > 0 ? wanted_bits - commodity->flow_bits : 0;
        for (int h = 0; h < path->hops; h++) {
            const SharedArc *arc = &master->arcs.at[path->arcs[h]];
            more_bits = lesser(more_bits, usable_bits(arc) - arc->flow_bits);
        }
        if (more_bits <= 0)
            continue;
        path->bits += more_bits;
        commodity->flow_bits += more_bits;
        for (int h = 0; h < path->hops; h++)
            master->arcs.at[path->arcs[h]].flow_bits += more_bits;
    }
}

double cut_to_capacity(SetMaster *master) {
    for (int k = 0; k < master->commodities.count; k++) {
        const SharedCommodity *commodity = &master->commodities.at[k];
        for (int p = 0; p < commodity->paths.count; p++) {
            SharedPath *path = &commodity->paths.at[p];
            double kept = 1;
            for (int h = 0; h < path->hops && path->bits > 0; h++) {
                const SharedArc *arc = &master->arcs.at[path->arcs[h]];
                kept = lesser(kept, usable_bits(arc) / arc->flow_bits);
            }
            path->bits *= kept;
        }
    }
    master_recount(master);
    double scale = INFINITY;
    for (int k = 0; k < master->commodities.count; k++) {
        SharedCommodity *commodity = &master->commodities.at[k];
        top_up(master, commodity, master->scale * commodity->bits);
        scale = lesser(scale, commodity->flow_bits / commodity->bits);
    }
    master_recount(master);
    return scale;
}

/* Sends `bits` in the arc's next grants, as part of the schedule's last hop. */
static bool send(SharedSchedule *schedule, double guard_s, Grants *grants, double bits) {
    double left_bits = bits * (1 + SENT_SPARE), window_end_s = -1, guard_end_s = 0;
    while (left_bits > 0 && grants->next < grants->all.count) {
        const Grant *grant = &grants->all.at[grants->next];
        const SetLink *link = grant->link;
        double start_s = greater(grant->start_s, grants->filled_s);
        if (start_s != window_end_s)
            guard_end_s = start_s + guard_s;
        double first_s = greater(start_s, guard_end_s);
        double done_s = (first_s + left_bits / link->rate_bps) * LONGER;
        window_end_s = grants->filled_s = lesser(done_s, grant->end_s);
        if (done_s < grant->end_s) {
            left_bits = 0;
        } else {
            left_bits -= greater(0, grant->end_s - first_s) * link->rate_bps;
            grants->next++;
        }
        TRY(PUSH(schedule->pool, schedule->bursts,
                 (Burst){start_s, window_end_s, link->power_mw, link->ack_power_mw, link->mode}));
        LAST(schedule->hops).burst_count++;
    }
    return true;
}

static bool add_piece(SharedSchedule *schedule, int demand, double bits) {
    return PUSH(schedule->pool, schedule->pieces,
                (SharedPiece){demand, bits, schedule->hops.count});
}

static bool add_hop(const SetMaster *master, SharedSchedule *schedule, int from, int to) {
    const int *sites = master->shared->sites.at;
    LAST(schedule->pieces).hop_count++;
    return PUSH(schedule->pool, schedule->hops,
                (SharedHop){sites[from], sites[to], schedule->bursts.count});
}

/* Arcs are numbered as they entered, so paths are put in order of time by their cells. */
typedef struct Departure {
    int cell;
    const SharedPath *path;
} Departure;

static int compare_departures(const void *left, const void *right) {
    const Departure *a = left, *b = right;
    return a->cell != b->cell ? ORDER(a->cell, b->cell) : ORDER(a->path, b->path);
}

static bool lay_out_commodity(const SetMaster *master, const SharedCommodity *commodity,
                              double scale, Grants *grants, SharedSchedule *schedule) {
    SCRATCH(scratch, master->pool->error);
    VEC(Departure) departures = {0};
    for (int p = 0; p < commodity->paths.count; p++) {
        const SharedPath *path = &commodity->paths.at[p];
        if (path->bits > 0)
            TRY(PUSH(&scratch, departures, (Departure){master->arcs.at[path->arcs[0]].cell, path}));
    }
    SORT(departures, compare_departures);
    double share = scale * commodity->bits / commodity->flow_bits;
    bool whole = commodity->piece >= 0;
    if (whole)
        TRY(add_hop(master, schedule, commodity->from, commodity->to));
    for (int d = 0; d < departures.count; d++) {
        const SharedPath *path = departures.at[d].path;
        if (!whole)
            TRY(add_piece(schedule, commodity->demand, share * path->bits));
        for (int h = 0; h < path->hops; h++) {
            const SharedArc *arc = &master->arcs.at[path->arcs[h]];
            if (!whole)
                TRY(add_hop(master, schedule, arc->from, arc->to));
            TRY(send(schedule, master->shared->curve.radio->guard_s, &grants[path->arcs[h]],
                     share * path->bits));
        }
    }
    return true;
}

bool lay_out(const SetMaster *master, double scale, SharedSchedule *schedule) {
    SCRATCH(scratch, master->pool->error);
    Grants *grants;
    TRY(list_grants(&scratch, master, &grants));
    schedule->pieces.count = schedule->hops.count = schedule->bursts.count = 0;
    schedule->scale = scale;
    for (int k = 0; k < master->commodities.count; k++) {
        const SharedCommodity *commodity = &master->commodities.at[k];
        if (commodity->piece >= 0 && (k == 0 || commodity[-1].piece != commodity->piece))
            TRY(add_piece(schedule, commodity->demand, scale * commodity->piece_bits));
        TRY(lay_out_commodity(master, commodity, scale, grants, schedule));
    }
    return true;
}
