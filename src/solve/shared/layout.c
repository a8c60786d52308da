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
        master->shared->air.curve.radio->guard_s > 0 ? NEEDED_SHARE_WITH_GUARDS : NEEDED_SHARE;
    for (int l = 0; l < set->count; l++) {
        const SharedArc *arc = &master->arcs.at[set->links[l].arc];
        double bits = lesser(arc->flow_bits, set->airtime_s * set->links[l].rate_bps);
        if (bits > share * arc->least_commodity_bits * master->scale)
            return true;
    }
    return false;
}

static void drop_short_sets(SetMaster *master, LinkSets *sets, double length_s) {
    double least_s = greater(SLIVER_OF_PERIOD * length_s,
                             SLIVER_GUARDS * master->shared->air.curve.radio->guard_s);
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

typedef struct Evaluation {
    SetMaster *master;
    double limit_mw;
    double *peaks_mw; /* [block] */
} Evaluation;

static bool evaluate_block(void *context, int index, int worker, Error *error) {
    const Evaluation *evaluation = context;
    const SetMaster *master = evaluation->master;
    SCRATCH(scratch, error);
    BlockChannels *block = block_channels_new(&scratch, &master->shared->air, index);
    TRY(block);
    for (int p = 0; p < master->timeline->periods.count; p++) {
        int slot = master->timeline->periods.at[p].slot;
        if (slot / BLOCK != index)
            continue;
        for (LinkSet *set = master->sets[p].at; set <= &LAST(master->sets[p]); set++) {
            double peak_mw;
            TRY(rate_set_exactly(block, slot, evaluation->limit_mw, set, &peak_mw));
            evaluation->peaks_mw[index] = greater(evaluation->peaks_mw[index], peak_mw);
        }
    }
    return true;
}

bool make_rates_exact(SetMaster *master, double limit_mw, double *peak_mw) {
    const Problem *problem = master->shared->problem;
    SCRATCH(scratch, problem->error);
    double kept = (1 - master->shared->air.reserve) * (1 - LIMIT_SPARE);
    int blocks = problem->links->block_count;
    Evaluation evaluation = {master, limit_mw * kept};
    TRY(ALLOC(&scratch, evaluation.peaks_mw, blocks) &&
        parallel_for(problem->control, blocks, evaluate_block, &evaluation, true, problem->error));
    *peak_mw = 0;
    for (int b = 0; b < blocks; b++)
        *peak_mw = greater(*peak_mw, evaluation.peaks_mw[b] / kept);
    master_recount(master);
    return true;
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
    int nodes = master->shared->air.sites.count, *receivers;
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
            windows * master->shared->air.curve.radio->guard_s * fastest_bps;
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

/* The hop that is being laid out. */
typedef struct Sending {
    const Problem *problem;
    Pool *pool;
    Hop *hop;
    double quiet_s; /* the end of its last burst */
} Sending;

/* On a grid, a window covers whole steps, and is silent outside its bursts. */
static bool add_burst(Sending *sending, Span burst, const SetLink *link) {
    const Problem *problem = sending->problem;
    const Radio *radio = &problem->scenario->radio;
    Hop *hop = sending->hop;
    Window window = {align_down(problem, burst.start_s), align_up(problem, burst.end_s)};
    bool joins = hop->windows.count && LAST(hop->windows).end_s >= window.start_s;
    double quiet_s = hop->windows.count ? sending->quiet_s : window.start_s;
    if (problem->align_s > 0 && quiet_s < burst.start_s)
        TRY(hop_set(sending->pool, radio, hop, quiet_s, (Setting){0}));
    sending->quiet_s = burst.end_s;
    hop_set_channel(problem->scenario, hop, link->channel);
    Setting setting = {link->power_mw, link->ack_power_mw, link->rate_bps, link->mode};
    return hop_add_window(sending->pool, hop, window, joins) &&
           hop_set(sending->pool, radio, hop, burst.start_s, setting);
}

static bool end_hop(const Sending *sending) {
    Hop *hop = sending->hop;
    if (!hop->windows.count || sending->quiet_s >= LAST(hop->windows).end_s)
        return true;
    return hop_set(sending->pool, &sending->problem->scenario->radio, hop, sending->quiet_s,
                   (Setting){0});
}

/* Sends `bits` in the arc's next grants. */
static bool send(Sending *sending, Grants *grants, double bits) {
    double left_bits = bits * (1 + SENT_SPARE), window_end_s = -1, guard_end_s = 0;
    while (left_bits > 0 && grants->next < grants->all.count) {
        const Grant *grant = &grants->all.at[grants->next];
        const SetLink *link = grant->link;
        double start_s = greater(grant->start_s, grants->filled_s);
        if (start_s != window_end_s)
            guard_end_s = start_s + sending->problem->links->guard_s;
        double first_s = greater(start_s, guard_end_s);
        double done_s = (first_s + left_bits / link->rate_bps) * LONGER;
        window_end_s = grants->filled_s = lesser(done_s, grant->end_s);
        if (done_s < grant->end_s) {
            left_bits = 0;
        } else {
            left_bits -= greater(0, grant->end_s - first_s) * link->rate_bps;
            grants->next++;
        }
        TRY(add_burst(sending, (Span){start_s, window_end_s}, link));
    }
    return true;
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

/* Each path of a stream is a piece of its own. */
static bool lay_out_path(const SetMaster *master, int demand, const SharedPath *path, double bits,
                         Grants *grants, Timetable *timetable) {
    const int *sites = master->shared->air.sites.at;
    int route[MOST_HOPS + 1] = {sites[master->arcs.at[path->arcs[0]].from]};
    for (int h = 0; h < path->hops; h++)
        route[h + 1] = sites[master->arcs.at[path->arcs[h]].to];
    Hop *hops =
        timetable_add_piece(timetable, master->shared->problem, demand, bits, route, path->hops);
    TRY(hops);
    for (int h = 0; h < path->hops; h++) {
        Sending sending = {master->shared->problem, timetable->pool, &hops[h]};
        TRY(send(&sending, &grants[path->arcs[h]], bits) && end_hop(&sending));
    }
    return true;
}

/* `hop` is the one that the commodity stands for, or NULL for a stream. */
static bool lay_out_commodity(const SetMaster *master, const SharedCommodity *commodity,
                              double scale, Hop *hop, Grants *grants, Timetable *timetable) {
    SCRATCH(scratch, master->pool->error);
    VEC(Departure) departures = {0};
    for (int p = 0; p < commodity->paths.count; p++) {
        const SharedPath *path = &commodity->paths.at[p];
        if (path->bits > 0)
            TRY(PUSH(&scratch, departures, (Departure){master->arcs.at[path->arcs[0]].cell, path}));
    }
    SORT(departures, compare_departures);
    double share = scale * commodity->bits / commodity->flow_bits;
    Sending sending = {master->shared->problem, timetable->pool, hop};
    for (int d = 0; d < departures.count; d++) {
        const SharedPath *path = departures.at[d].path;
        if (hop)
            TRY(send(&sending, &grants[path->arcs[0]], share * path->bits));
        else
            TRY(lay_out_path(master, commodity->demand, path, share * path->bits, grants,
                             timetable));
    }
    return !hop || end_hop(&sending);
}

/* Adds the whole piece whose hops are the commodities from `first` on. */
static Hop *add_whole_piece(Pool *pool, const SetMaster *master, const SharedCommodity *first,
                            double scale, Timetable *timetable) {
    const int *sites = master->shared->air.sites.at;
    Ints route = {0};
    bool ok = PUSH(pool, route, sites[first->from]);
    for (const SharedCommodity *hop = first;
         ok && hop <= &LAST(master->commodities) && hop->piece == first->piece; hop++)
        ok = PUSH(pool, route, sites[hop->to]);
    if (!ok)
        return NULL;
    return timetable_add_piece(timetable, master->shared->problem, first->demand,
                               scale * first->piece_bits, route.at, route.count - 1);
}

bool lay_out(const SetMaster *master, double scale, Timetable *timetable) {
    SCRATCH(scratch, master->pool->error);
    Grants *grants;
    Hop *next_hop = NULL;
    TRY(list_grants(&scratch, master, &grants));
    for (int k = 0; k < master->commodities.count; k++) {
        const SharedCommodity *commodity = &master->commodities.at[k];
        bool whole = commodity->piece >= 0;
        if (whole && (k == 0 || commodity[-1].piece != commodity->piece))
            TRY(next_hop = add_whole_piece(&scratch, master, commodity, scale, timetable));
        TRY(lay_out_commodity(master, commodity, scale, whole ? next_hop++ : NULL, grants,
                              timetable));
    }
    return true;
}
