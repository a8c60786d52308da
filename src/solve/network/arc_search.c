#include "solve/network/arc_search.h"

#include "core/units.h"
#include "link/ceiling.h"

enum { MOST_NODES_FOR_ALL_LINKS = 16 };
enum { FIRST_ARCS = 5, FIRST_RECEIVERS_TRIED = 32 }; /* for a sender in a slot, and in a block */
enum { MOST_ARCS = 200000000 };                      /* 2.4 GB */

/* A search goes a little past what is needed, so that it need not be repeated when prices or the
 * level move slightly. No rate falls as the level rises, so it covers every lower level. */
#define RATE_HEADROOM 0.92
#define LEVEL_HEADROOM (0.25 * NATS_PER_DB)
#define STALE_LEVEL (1.0 * NATS_PER_DB) /* from this far above, it would take in too many arcs */

/* The part of a cell that lies in one slot of the block in hand. */
typedef struct Part {
    int cell, lane;
} Part;

/* The fastest arcs that one sender lacks in one part. */
typedef struct Shortlist {
    double least_bps; /* to get on it */
    int count;
    int *to;
    double *rate_bps; /* falling */
} Shortlist;

typedef struct Scanner {
    double *ceiling_bps; /* by receiver */
    Shortlist *lists;    /* by part */
} Scanner;

typedef struct ArcSearch {
    Network *network;
    const float *needed_bps; /* NULL for the first arcs */
    double level_log_mw;
    int most_new;
    Ceilings *ceilings;
    Ints receivers;
    int block;
    VEC(Part) parts;
    Scanner *scanners;  /* [worker] */
    Arcs *found;        /* by sender */
    Pool *found_pools;  /* by sender */
    float *omitted_bps; /* [cell][sender], as this search leaves it; -1 for rows that it skips */
} ArcSearch;

static void shortlist_add(Shortlist *list, int most, int to, double rate_bps) {
    int place = list->count < most ? list->count++ : most - 1;
    for (; place > 0 && list->rate_bps[place - 1] < rate_bps; place--) {
        list->to[place] = list->to[place - 1];
        list->rate_bps[place] = list->rate_bps[place - 1];
    }
    list->to[place] = to;
    list->rate_bps[place] = rate_bps;
    if (list->count == most)
        list->least_bps = list->rate_bps[most - 1];
}

/* Opens a shortlist for each part whose row is not covered. Returns the least rate that matters. */
static double open_shortlists(const ArcSearch *search, Scanner *scanner, int from) {
    const Network *network = search->network;
    double least_bps = INFINITY;
    for (int p = 0; p < search->parts.count; p++) {
        Shortlist *list = &scanner->lists[p];
        size_t row = cell_node(network, search->parts.at[p].cell, from);
        list->count = 0;
        if (!search->needed_bps)
            list->least_bps = 0;
        else if (network->omitted_bps[row] > search->needed_bps[row])
            list->least_bps = RATE_HEADROOM * search->needed_bps[row];
        else
            list->least_bps = INFINITY;
        least_bps = lesser(least_bps, list->least_bps);
    }
    return least_bps;
}

/* A rate that about `wanted` of the ceilings pass, found by halving. */
static double ceiling_of_nearest(const double *ceiling_bps, int count, int wanted) {
    double low_bps = 0, high_bps = 0;
    for (int i = 0; i < count; i++)
        if (isfinite(ceiling_bps[i]))
            high_bps = greater(high_bps, ceiling_bps[i]);
    for (int step = 0; step < 16; step++) {
        double middle_bps = (low_bps + high_bps) / 2;
        int passing = 0;
        for (int i = 0; i < count; i++)
            passing += ceiling_bps[i] > middle_bps;
        if (passing < wanted)
            high_bps = middle_bps;
        else
            low_bps = middle_bps;
        if (passing >= wanted && passing <= wanted + wanted / 4)
            break;
    }
    return low_bps;
}

static bool try_receiver(const ArcSearch *search, Scanner *scanner, const Links *view, int from,
                         int to) {
    double rate_bps[BLOCK];
    TRY(links_rates(view, (BlockKey){from, to, search->block}, search->level_log_mw, rate_bps));
    const double *edge_s = search->network->cells.edge_s;
    for (int p = 0; p < search->parts.count; p++) {
        Part part = search->parts.at[p];
        if (!(rate_bps[part.lane] > scanner->lists[p].least_bps))
            continue;
        bool on = edge_s[part.cell + 1] > view->on_s[to] && edge_s[part.cell] < view->off_s[to];
        if (on && arc_index(search->network, (Arc){from, to, part.cell}) < 0)
            shortlist_add(&scanner->lists[p], search->most_new, to, rate_bps[part.lane]);
    }
    return true;
}

static int compare_arcs(const void *left, const void *right) {
    const Arc *a = left, *b = right;
    return a->cell != b->cell ? ORDER(a->cell, b->cell) : ORDER(a->to, b->to);
}

/* Puts an arc among a sender's, which are kept sorted and unique. Cells come in rising order. */
static bool keep_arc(Pool *pool, Arcs *found, Arc arc) {
    int place = found->count;
    while (place > 0 && compare_arcs(&found->at[place - 1], &arc) > 0)
        place--;
    if (place > 0 && compare_arcs(&found->at[place - 1], &arc) == 0)
        return true;
    TRY(PUSH(pool, *found, arc));
    copy_items(&found->at[place + 1], &found->at[place], found->count - 1 - place, sizeof arc);
    found->at[place] = arc;
    return true;
}

static bool close_shortlists(const ArcSearch *search, const Scanner *scanner, int from,
                             Error *error) {
    Pool *pool = &search->found_pools[from];
    pool->error = error;
    for (int p = 0; p < search->parts.count; p++) {
        const Shortlist *list = &scanner->lists[p];
        int cell = search->parts.at[p].cell;
        for (int i = 0; i < list->count; i++)
            TRY(keep_arc(pool, &search->found[from], (Arc){from, list->to[i], cell}));
        if (!search->needed_bps || isinf(list->least_bps))
            continue;
        float *omitted_bps = &search->omitted_bps[cell_node(search->network, cell, from)];
        *omitted_bps = fmaxf(*omitted_bps, (float)list->least_bps);
    }
    return true;
}

static bool scan_sender(void *context, int from, int worker, Error *error) {
    const ArcSearch *search = context;
    Scanner *scanner = &search->scanners[worker];
    if (!search->network->sends[from])
        return true;
    if (control_expired(search->network->problem->control))
        return FAIL(error, SKF_STOPPED, "out of time");
    double least_bps = open_shortlists(search, scanner, from);
    if (isinf(least_bps))
        return true;
    Links view = links_view(search->network->problem->links, worker, error);
    TRY(ceilings_peak_rates(search->ceilings, &view, from, search->level_log_mw,
                            scanner->ceiling_bps));
    if (!search->needed_bps)
        least_bps = ceiling_of_nearest(scanner->ceiling_bps, search->receivers.count,
                                       FIRST_RECEIVERS_TRIED);
    for (int r = 0; r < search->receivers.count; r++)
        if (scanner->ceiling_bps[r] > least_bps && search->receivers.at[r] != from)
            TRY(try_receiver(search, scanner, &view, from, search->receivers.at[r]));
    return close_shortlists(search, scanner, from, error);
}

static bool list_parts(Pool *pool, ArcSearch *search) {
    const Cells *cells = &search->network->cells;
    Slots slots = search->network->problem->links->slots;
    int block_start = search->block * BLOCK;
    search->parts.count = 0;
    for (int cell = cell_before(cells, block_start * slots.length_s); cell < cells->count; cell++) {
        int first, end;
        cell_slots(cells, cell, slots, &first, &end);
        if (first >= block_start + BLOCK)
            break;
        for (int slot = imax(first, block_start); slot < imin(end, block_start + BLOCK); slot++)
            TRY(PUSH(pool, search->parts, (Part){cell, slot - block_start}));
    }
    return true;
}

static bool scan_block(ArcSearch *search) {
    const Problem *problem = search->network->problem;
    SCRATCH(scratch, problem->error);
    search->parts.at = NULL;
    search->parts.room = 0;
    TRY(list_parts(&scratch, search));
    if (!search->parts.count)
        return true;
    int parts = search->parts.count, most = search->most_new;
    for (int w = 0; w < problem->control->threads; w++) {
        Scanner *scanner = &search->scanners[w];
        int *to;
        double *rate_bps;
        TRY(ALLOC(&scratch, scanner->ceiling_bps, search->receivers.count) &&
            ALLOC(&scratch, scanner->lists, parts) && ALLOC(&scratch, to, (size_t)parts * most) &&
            ALLOC(&scratch, rate_bps, (size_t)parts * most));
        for (int p = 0; p < parts; p++)
            scanner->lists[p] = (Shortlist){.to = &to[p * most], .rate_bps = &rate_bps[p * most]};
    }
    ceilings_focus(search->ceilings, search->block, search->receivers.at, search->receivers.count);
    return parallel_for(problem->control, search->network->node_count, scan_sender, search, false,
                        problem->error);
}

/* Adds what it finds to the network, unless that would grow too large. */
static bool scan(ArcSearch *search, bool *added) {
    Network *network = search->network;
    const Problem *problem = network->problem;
    SCRATCH(scratch, problem->error);
    int nodes = network->node_count;
    TRY((search->ceilings = ceilings_new(&scratch, problem->links, !problem->unpruned)) &&
        (search->found_pools = pool_branches(&scratch, nodes)) &&
        ALLOC(&scratch, search->found, nodes) &&
        ALLOC(&scratch, search->scanners, problem->control->threads));
    for (int n = 0; n < nodes; n++)
        if (network->receives[n])
            TRY(PUSH(&scratch, search->receivers, n));
    *added = false;
    for (search->block = 0; search->block < problem->links->block_count; search->block++) {
        TRY(scan_block(search));
        double total = network->arc_count;
        for (int n = 0; n < nodes; n++)
            total += search->found[n].count;
        if (total > MOST_ARCS)
            return true;
    }
    *added = true;
    return network_add_arcs(network, search->found);
}

static bool is_covered(const Network *network, const float *needed_bps) {
    for (size_t row = 0; row < cell_node(network, network->cells.count, 0); row++)
        if (network->omitted_bps[row] > needed_bps[row])
            return false;
    return true;
}

/* Forgets what earlier searches covered, unless they were made at a level a little above. */
static bool renew_cover(Network *network, double level_log_mw) {
    size_t rows = cell_node(network, network->cells.count, 0);
    double above = network->omitted_log_mw - level_log_mw;
    if (above >= 0 && above < STALE_LEVEL)
        return true;
    if (!network->omitted_bps)
        TRY(ALLOC(network->pool, network->omitted_bps, rows));
    network->omitted_log_mw =
        lesser(level_log_mw + LEVEL_HEADROOM, network->problem->levels.highest);
    for (size_t row = 0; row < rows; row++)
        network->omitted_bps[row] = INFINITY;
    return true;
}

bool network_add_faster_arcs(Network *network, const float *needed_bps, double level_log_mw,
                             int most_new, bool *covered) {
    SCRATCH(scratch, network->problem->error);
    size_t rows = cell_node(network, network->cells.count, 0);
    TRY(renew_cover(network, level_log_mw));
    *covered = is_covered(network, needed_bps);
    if (*covered)
        return true;
    ArcSearch search = {network, needed_bps, network->omitted_log_mw, most_new};
    TRY(ALLOC(&scratch, search.omitted_bps, rows));
    for (size_t row = 0; row < rows; row++)
        search.omitted_bps[row] = -1;
    bool added;
    TRY(scan(&search, &added));
    for (size_t row = 0; added && row < rows; row++)
        if (search.omitted_bps[row] >= 0)
            network->omitted_bps[row] = search.omitted_bps[row];
    *covered = is_covered(network, needed_bps);
    return true;
}

static bool add_direct_links(Network *network) {
    const Problem *problem = network->problem;
    SCRATCH(scratch, problem->error);
    Ints *receivers_of;
    TRY(ALLOC(&scratch, receivers_of, network->node_count));
    for (const Demand *demand = problem->demands.at; demand <= &LAST(problem->demands); demand++)
        for (int s = 0; s < demand->sources.count; s++)
            for (int t = 0; t < demand->sinks.count; t++)
                TRY(ints_insert(&scratch, &receivers_of[demand->sources.at[s]],
                                demand->sinks.at[t]));
    return network_add_links(network, receivers_of);
}

static bool add_route_links(Network *network) {
    const Problem *problem = network->problem;
    SCRATCH(scratch, problem->error);
    Ints *receivers_of;
    TRY(ALLOC(&scratch, receivers_of, network->node_count));
    for (const Demand *demand = problem->demands.at; demand <= &LAST(problem->demands); demand++)
        for (int h = 0; h + 1 < demand->route.count; h++)
            TRY(ints_insert(&scratch, &receivers_of[demand->route.at[h]], demand->route.at[h + 1]));
    network->exhaustive = true;
    return network_add_links(network, receivers_of);
}

static bool add_first_arcs(Network *network, double level_log_mw) {
    bool has_relays = false, added;
    if (network->problem->has_routes)
        return add_route_links(network);
    for (int n = 0; n < network->node_count; n++)
        has_relays |= network->relays[n];
    if (has_relays && network->node_count <= MOST_NODES_FOR_ALL_LINKS)
        return network_add_all_links(network);
    TRY(add_direct_links(network));
    network->exhaustive = !has_relays;
    if (has_relays)
        TRY(scan(&(ArcSearch){network, NULL, level_log_mw, FIRST_ARCS}, &added));
    return true;
}

Network *network_for_streams(Pool *pool, const Problem *problem, int most_cells,
                             double level_log_mw) {
    Network *network = network_new(pool, problem, most_cells, true);
    return network && add_first_arcs(network, level_log_mw) ? network : NULL;
}
