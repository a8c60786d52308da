#include "solve/shared/set_master.h"

#define LEAST_ARC_PRICE 0.3 /* of its entering price: keeps the row of a free arc stiff */
#define SPARES_COST 0.003   /* the share of the scale that all spares together may cost */
#define MOST_SPARE 0.2
#define SPARE_STEP 0.15
enum { MOST_IDLE_ROUNDS = 2 };

static int middle_slot(const Timeline *timeline, int cell) {
    const PeriodCell *span = &timeline->cells.at[cell];
    return timeline->periods.at[(span->first_period + span->end_period) / 2].slot;
}

int master_link_channel(const SetMaster *master, int cell, int from, int to) {
    const SharedAir *air = &master->shared->air;
    if (!master->hop_channels)
        return 0;
    int fixed = master->hop_channels[(size_t)from * air->sites.count + to];
    return fixed ? fixed - 1 : best_channel(air, middle_slot(master->timeline, cell), from, to);
}

/* A hop of a whole piece spans cells, and takes the channel that is best over all of them. */
static bool fix_hop_channels(SetMaster *master) {
    const SharedAir *air = &master->shared->air;
    TRY(ALLOC(master->pool, master->hop_channels, (size_t)air->sites.count * air->sites.count));
    for (const SharedCommodity *hop = master->commodities.at; hop <= &LAST(master->commodities);
         hop++) {
        double best_merit = 0;
        for (int c = 0; hop->piece >= 0 && c < air->gains.channels; c++) {
            double merit = 0;
            for (int cell = hop->first_cell; cell < hop->end_cell; cell++)
                merit += sqrt(
                    channel_merit(air, middle_slot(master->timeline, cell), c, hop->from, hop->to));
            if (merit > best_merit)
                master->hop_channels[(size_t)hop->from * air->sites.count + hop->to] =
                    (unsigned char)(c + 1);
            best_merit = greater(best_merit, merit);
        }
    }
    return true;
}

bool master_start(Pool *pool, const SharedProblem *shared, const Timeline *timeline,
                  SharedCommodities commodities, Penalties penalties, SetMaster *master) {
    *master = (SetMaster){pool, shared, timeline, commodities, penalties};
    size_t senders = (size_t)timeline->cells.count * shared->air.sites.count;
    Pool *path_pools = pool_branches(pool, commodities.count);
    TRY(path_pools && ALLOC(pool, master->first_arc, senders) &&
        ALLOC(pool, master->owners, senders) &&
        ALLOC(pool, master->cell_arcs, timeline->cells.count) &&
        ALLOC(pool, master->sets, timeline->periods.count));
    for (size_t i = 0; i < senders; i++)
        master->first_arc[i] = master->owners[i] = -1;
    for (int p = 0; p < timeline->periods.count; p++)
        TRY(PUSH(pool, master->sets[p],
                 (LinkSet){.airtime_s = period_s(&timeline->periods.at[p])}));
    for (int k = 0; k < commodities.count; k++) {
        SharedCommodity *commodity = &commodities.at[k];
        commodity->pool = &path_pools[k];
        commodity->row.multiplier = 1 / (commodity->bits * commodities.count);
    }
    return shared->air.gains.channels == 1 || fix_hop_channels(master);
}

int master_find_arc(const SetMaster *master, int cell, int from, int to) {
    int arc = master->first_arc[(size_t)cell * master->shared->air.sites.count + from];
    while (arc >= 0 && master->arcs.at[arc].to != to)
        arc = master->arcs.at[arc].next;
    return arc;
}

static void set_arc_penalty(const SetMaster *master, SharedArc *arc) {
    double price = greater(arc->row.multiplier, LEAST_ARC_PRICE * arc->entering_price);
    double size_bits = greater(greater(arc->capacity_bits, arc->flow_bits),
                               master->penalties.least_size * arc->full_bits);
    price = greater(price, master->least_arc_value / arc->full_bits);
    arc->row.penalty = master->penalties.stiffness * price / size_bits;
}

static bool enter_link(SetMaster *master, int cell, double price, SetLink *link) {
    link->arc = master_find_arc(master, cell, link->from, link->to);
    if (link->arc < 0) {
        int *first =
            &master->first_arc[(size_t)cell * master->shared->air.sites.count + link->from];
        link->arc = master->arcs.count;
        TRY(PUSH(master->pool, master->arcs,
                 (SharedArc){.cell = cell, .from = link->from, .to = link->to, .next = *first}) &&
            PUSH(master->pool, master->rate_change_bps, 0) &&
            PUSH(master->pool, master->cell_arcs[cell], link->arc));
        *first = link->arc;
    }
    SharedArc *arc = &master->arcs.at[link->arc];
    const PeriodCell *span = &master->timeline->cells.at[cell];
    if (arc->flow_bits == 0 && arc->capacity_bits == 0) {
        arc->row.multiplier = arc->entering_price = price;
        arc->full_bits = 0;
    }
    arc->full_bits = greater(arc->full_bits, link->rate_bps * (span->end_s - span->start_s));
    set_arc_penalty(master, arc);
    return true;
}

bool master_add_set(SetMaster *master, int period, const LinkSet *set, const double *prices) {
    LinkSet copy = {pool_copy(master->pool, set->links, set->count, sizeof(SetLink)), set->count};
    TRY(copy.links);
    for (int l = 0; l < copy.count; l++)
        TRY(enter_link(master, master->timeline->periods.at[period].cell, prices[l],
                       &copy.links[l]));
    return PUSH(master->pool, master->sets[period], copy);
}

bool master_add_path(SharedCommodity *commodity, const SharedPath *path) {
    for (int p = 0; p < commodity->paths.count; p++) {
        const SharedPath *other = &commodity->paths.at[p];
        if (other->arcs[0] == path->arcs[0] && other->hops == path->hops &&
            memcmp(other->arcs, path->arcs, path->hops * sizeof *path->arcs) == 0)
            return true;
    }
    return PUSH(commodity->pool, commodity->paths, *path);
}

void master_leave_cell(const SetMaster *master, SharedCommodity *hop, int cell) {
    int kept = 0;
    for (int p = 0; p < hop->paths.count; p++)
        if (master->arcs.at[hop->paths.at[p].arcs[0]].cell != cell)
            hop->paths.at[kept++] = hop->paths.at[p];
    hop->paths.count = kept;
}

static double wanted_bits(const SharedCommodity *commodity) {
    return commodity->bits * (1 + commodity->spare);
}

void master_adapt_spares(SetMaster *master) {
    for (int k = 0; k < master->commodities.count; k++) {
        SharedCommodity *commodity = &master->commodities.at[k];
        double worth = commodity->row.multiplier * commodity->bits * master->commodities.count;
        double spare = SPARES_COST / greater(worth, SPARES_COST / MOST_SPARE);
        commodity->spare += SPARE_STEP * (spare - commodity->spare);
    }
    master_recount(master);
}

void master_recount(SetMaster *master) {
    SharedArc *arcs = master->arcs.at;
    for (int a = 0; a < master->arcs.count; a++)
        arcs[a].flow_bits = arcs[a].capacity_bits = 0;
    for (int p = 0; p < master->timeline->periods.count; p++)
        for (const LinkSet *set = master->sets[p].at; set <= &LAST(master->sets[p]); set++)
            for (int l = 0; l < set->count; l++)
                arcs[set->links[l].arc].capacity_bits += set->airtime_s * set->links[l].rate_bps;
    for (int k = 0; k < master->commodities.count; k++) {
        SharedCommodity *commodity = &master->commodities.at[k];
        commodity->flow_bits = 0;
        for (int p = 0; p < commodity->paths.count; p++) {
            const SharedPath *path = &commodity->paths.at[p];
            commodity->flow_bits += path->bits;
            for (int h = 0; h < path->hops; h++)
                arcs[path->arcs[h]].flow_bits += path->bits;
        }
        commodity->row.excess_bits = master->scale * wanted_bits(commodity) - commodity->flow_bits;
    }
    for (int a = 0; a < master->arcs.count; a++) {
        arcs[a].guard_bits = lesser(arcs[a].guard_bits, arcs[a].capacity_bits);
        arcs[a].row.excess_bits = arcs[a].flow_bits + arcs[a].guard_bits - arcs[a].capacity_bits;
    }
}

/* Each descent below is a Newton step that counts the curvature of every row that it touches, so it
 * never overshoots. At the best scale, the commodities' prices times their bits add up to 1. */
static void descend_scale(SetMaster *master) {
    double slope = -1, curvature = 0;
    for (int k = 0; k < master->commodities.count; k++) {
        const SharedCommodity *commodity = &master->commodities.at[k];
        slope += wanted_bits(commodity) * row_price(&commodity->row);
        curvature += square(wanted_bits(commodity)) * commodity->row.penalty;
    }
    double change = greater(-slope / curvature, -master->scale);
    master->scale += change;
    for (int k = 0; k < master->commodities.count; k++)
        master->commodities.at[k].row.excess_bits +=
            change * wanted_bits(&master->commodities.at[k]);
}

static void descend_path(SharedArc *arcs, SharedCommodity *commodity, SharedPath *path) {
    double slope = -row_price(&commodity->row), curvature = commodity->row.penalty;
    for (int h = 0; h < path->hops; h++) {
        slope += row_price(&arcs[path->arcs[h]].row);
        curvature += arcs[path->arcs[h]].row.penalty;
    }
    double change_bits = greater(-slope / curvature, -path->bits);
    path->bits += change_bits;
    commodity->row.excess_bits -= change_bits;
    for (int h = 0; h < path->hops; h++)
        arcs[path->arcs[h]].row.excess_bits += change_bits;
}

static double set_value(const SharedArc *arcs, const LinkSet *set) {
    double value = 0;
    for (int l = 0; l < set->count; l++)
        value += set->links[l].rate_bps * row_price(&arcs[set->links[l].arc].row);
    return value;
}

/* Takes up the rate changes of a set's arcs, and clears them, so that no arc counts twice. */
static double take_curvature(SetMaster *master, const LinkSet *set) {
    double curvature = 0;
    for (int l = 0; l < set->count; l++) {
        int arc = set->links[l].arc;
        curvature += master->arcs.at[arc].row.penalty * square(master->rate_change_bps.at[arc]);
        master->rate_change_bps.at[arc] = 0;
    }
    return curvature;
}

static void add_airtime(SharedArc *arcs, LinkSet *set, double change_s) {
    set->airtime_s += change_s;
    for (int l = 0; l < set->count; l++)
        arcs[set->links[l].arc].row.excess_bits -= change_s * set->links[l].rate_bps;
}

static void exchange_airtime(SetMaster *master, LinkSet *giver, LinkSet *taker) {
    SharedArc *arcs = master->arcs.at;
    for (int l = 0; l < taker->count; l++)
        master->rate_change_bps.at[taker->links[l].arc] += taker->links[l].rate_bps;
    for (int l = 0; l < giver->count; l++)
        master->rate_change_bps.at[giver->links[l].arc] -= giver->links[l].rate_bps;
    double curvature = take_curvature(master, taker);
    curvature += take_curvature(master, giver);
    if (curvature == 0)
        return;
    double gain = set_value(arcs, taker) - set_value(arcs, giver);
    double change_s = clamp(gain / curvature, -taker->airtime_s, giver->airtime_s);
    add_airtime(arcs, taker, change_s);
    add_airtime(arcs, giver, -change_s);
}

static void descend_period(SetMaster *master, LinkSets *sets) {
    LinkSet *best = sets->at;
    double best_value = -1;
    for (LinkSet *set = sets->at; sets->count > 1 && set <= &LAST(*sets); set++) {
        double value = set_value(master->arcs.at, set);
        if (value > best_value) {
            best_value = value;
            best = set;
        }
    }
    for (LinkSet *set = sets->at; set <= &LAST(*sets); set++)
        if (set != best && set->airtime_s > 0)
            exchange_airtime(master, set, best);
}

static void set_penalties(SetMaster *master) {
    int used = 1;
    for (int a = 0; a < master->arcs.count; a++)
        used += master->arcs.at[a].flow_bits > 0;
    master->least_arc_value = master->penalties.evenness * master->scale / used;
    for (int a = 0; a < master->arcs.count; a++)
        set_arc_penalty(master, &master->arcs.at[a]);
    for (int k = 0; k < master->commodities.count; k++) {
        SharedCommodity *commodity = &master->commodities.at[k];
        double least_price =
            master->penalties.evenness / (commodity->bits * master->commodities.count);
        commodity->row.penalty = master->penalties.stiffness *
                                 greater(commodity->row.multiplier, least_price) /
                                 (greater(master->scale, master->scale_guess) * commodity->bits);
    }
}

void master_step(SetMaster *master, int passes) {
    set_penalties(master);
    for (int pass = 0; pass < passes; pass++) {
        for (int p = 0; p < master->timeline->periods.count; p++)
            descend_period(master, &master->sets[p]);
        for (int k = 0; k < master->commodities.count; k++) {
            SharedCommodity *commodity = &master->commodities.at[k];
            for (int p = 0; p < commodity->paths.count; p++)
                descend_path(master->arcs.at, commodity, &commodity->paths.at[p]);
        }
        descend_scale(master);
    }
    master_recount(master);
    for (int a = 0; a < master->arcs.count; a++)
        master->arcs.at[a].row.multiplier = row_price(&master->arcs.at[a].row);
    for (int k = 0; k < master->commodities.count; k++)
        master->commodities.at[k].row.multiplier = row_price(&master->commodities.at[k].row);
}

void master_purge(SetMaster *master) {
    for (int k = 0; k < master->commodities.count; k++) {
        SharedCommodity *commodity = &master->commodities.at[k];
        int kept = 0;
        for (int p = 0; p < commodity->paths.count; p++)
            if (commodity->paths.at[p].bits > 0)
                commodity->paths.at[kept++] = commodity->paths.at[p];
        commodity->paths.count = kept;
    }
    for (LinkSets *sets = master->sets; sets < master->sets + master->timeline->periods.count;
         sets++) {
        int kept = 0;
        for (int s = 0; s < sets->count; s++) {
            LinkSet *set = &sets->at[s];
            set->idle_rounds = set->airtime_s > 0 ? 0 : set->idle_rounds + 1;
            if (set->idle_rounds > MOST_IDLE_ROUNDS)
                pool_release(master->pool, set->links);
            else
                sets->at[kept++] = *set;
        }
        sets->count = kept;
    }
}
