#include "solve/single/earliest_arrival.h"

#include "core/units.h"
#include "link/ceiling.h"
#include "solve/problem/tolerances.h"
#include "solve/single/last_hop.h"

#define FEWEST_NODES_TO_PRUNE 12
#define FEWEST_RECEIVERS_FOR_WAVES 200
/* A small fleet's last hops are looked at once one node in this many has been reached. */
#define NODES_PER_SENDER_FOR_CUTOFF 16
#define FAINT_SHARE 0.5 /* of a piece: the most that all faint blocks of a link are counted for */
#define FEWEST_LINKS_TO_SHARE 512 /* among threads */

/* One link, from the moment that its sender has the piece. */
typedef struct ArrivalProgress {
    double known_s;    /* up to here the bits are counted */
    double known_bits; /* at least what has been sent */
} ArrivalProgress;

/* The earliest arrival at each node that one thread has found. */
typedef struct Finds {
    double *arrival_s;
    int *via;
    double *ceiling_bps; /* scratch, by receiver */
} Finds;

struct EarliestArrival {
    Pool *pools; /* [worker] */
    const Problem *problem;
    Ceilings *ceilings;
    const Demand *demand;
    double bits, level_log_mw;
    double start_s, end_s; /* of the block in hand */
    double cutoff_s;       /* see last_hop.h; INFINITY until it is known */
    Finds best, *by_worker;
    double *started_s; /* the arrival that a node's links count from; INFINITY if it is no sender */
    int *rank;         /* a sender's place in `senders` */
    ArrivalProgress **progress; /* [sender][receiver] */
    double **short_bits;        /* the same: the least that a link still lacks, by its ceiling */
    bool **overstated; /* the same: blocks were counted at their ceiling, or on unlike channels */
    Ints senders, receivers, wave, route;
    const Ints *moving; /* the senders that threads are advancing */
};

static bool finds_new(Pool *pool, int nodes, Finds *finds) {
    return ALLOC(pool, finds->arrival_s, nodes) && ALLOC(pool, finds->via, nodes) &&
           ALLOC(pool, finds->ceiling_bps, nodes);
}

EarliestArrival *earliest_arrival_new(Pool *pool, const Problem *problem) {
    EarliestArrival *search;
    int nodes = problem->links->node_count;
    if (!ALLOC(pool, search, 1))
        return NULL;
    search->pools = pool_branches(pool, problem->control->threads);
    search->problem = problem;
    search->ceilings =
        ceilings_new(pool, problem->links, !problem->unpruned && nodes >= FEWEST_NODES_TO_PRUNE);
    int workers = nodes * nodes >= FEWEST_LINKS_TO_SHARE ? problem->control->threads : 0;
    bool ok = search->pools && search->ceilings && RESERVE(pool, search->wave, nodes) &&
              finds_new(pool, nodes, &search->best) && ALLOC(pool, search->by_worker, workers) &&
              ALLOC(pool, search->started_s, nodes) && ALLOC(pool, search->progress, nodes) &&
              ALLOC(pool, search->short_bits, nodes) && ALLOC(pool, search->overstated, nodes) &&
              ALLOC(pool, search->rank, nodes) && RESERVE(pool, search->senders, nodes) &&
              RESERVE(pool, search->receivers, nodes) && RESERVE(pool, search->route, nodes);
    for (int w = 0; ok && w < workers; w++)
        ok = finds_new(pool, nodes, &search->by_worker[w]);
    return ok ? search : NULL;
}

/* A tie goes to the sender that was reached first, whichever thread finds it. */
static void offer(const EarliestArrival *search, Finds *finds, int from, int to, double arrival_s) {
    if (arrival_s > finds->arrival_s[to] || isinf(arrival_s))
        return;
    if (arrival_s == finds->arrival_s[to]) {
        int rival = finds->via[to];
        if (isfinite(search->started_s[to]) || search->rank[rival] < search->rank[from])
            return;
    }
    finds->arrival_s[to] = arrival_s;
    finds->via[to] = from;
}

/* The sink that is reached first so far. */
static int first_sink(const EarliestArrival *search) {
    const Ints *sinks = &search->demand->sinks;
    int first = sinks->at[0];
    for (int i = 1; i < sinks->count; i++)
        if (search->best.arrival_s[sinks->at[i]] < search->best.arrival_s[first])
            first = sinks->at[i];
    return first;
}

static double delivered_s(const EarliestArrival *search) {
    return search->best.arrival_s[first_sink(search)];
}

static double needed_bits(const EarliestArrival *search, int from, int to) {
    return hop_bits(search->demand, from, to, search->bits) * (1 + SEARCH_SPARE);
}

static bool start_links(const EarliestArrival *search, Asker asker, int from) {
    Pool *pool = &search->pools[asker.worker];
    pool->error = asker.error;
    int nodes = search->problem->links->node_count;
    if (!search->progress[from])
        TRY(ALLOC(pool, search->short_bits[from], nodes) &&
            ALLOC(pool, search->overstated[from], nodes) &&
            ALLOC(pool, search->progress[from], nodes));
    for (int i = 0; i < search->receivers.count; i++) {
        int to = search->receivers.at[i];
        search->progress[from][to] = (ArrivalProgress){search->started_s[from], 0};
        search->short_bits[from][to] = needed_bits(search, from, to);
        search->overstated[from][to] = false;
    }
    return true;
}

/* A radio with modes carries next to nothing over a long way. Such a block is counted at its
 * ceiling, so that its gains are computed only if the link seems to deliver in the end. */
static void skip_faint_links(const EarliestArrival *search, int from, double start_s,
                             const double *ceiling_bps, double duration_s) {
    double faint_bits = FAINT_SHARE * search->bits / search->problem->links->block_count;
    const double *short_bits = search->short_bits[from];
    ArrivalProgress *progress = search->progress[from];
    bool *overstated = search->overstated[from];
    for (int i = 0; i < search->receivers.count; i++) {
        int to = search->receivers.at[i];
        double most_bits = ceiling_bps[i] * duration_s;
        if (most_bits > faint_bits || progress[to].known_s != start_s ||
            most_bits >= short_bits[to])
            continue;
        progress[to] = (ArrivalProgress){search->end_s, progress[to].known_bits + most_bits};
        overstated[to] = true;
    }
}

/* Where the link's bits are not counted yet, up to `until_s`. */
static Use rest_of_link(const EarliestArrival *search, const Links *links, int from, int to,
                        double until_s) {
    Use use = {from, to, search->progress[from][to].known_s, until_s, search->level_log_mw};
    if (links->guard_s > 0)
        use.start_s = greater(use.start_s, links_ready_s(links, from, to, search->started_s[from]));
    return use;
}

/* Carries every link of one sender through the block. */
static bool advance(const EarliestArrival *search, const Links *links, int from, Finds *finds) {
    const double *best_s = search->best.arrival_s;
    double start_s = greater(search->start_s, search->started_s[from]);
    double duration_s;
    TRY(ceilings_rates(search->ceilings, links, from, start_s, search->level_log_mw,
                       finds->ceiling_bps, &duration_s));
    if (!links->rate_model->concave)
        skip_faint_links(search, from, start_s, finds->ceiling_bps, duration_s);
    const Ints receivers = search->receivers;
    const double *ceiling_bps = finds->ceiling_bps;
    double *short_bits = search->short_bits[from];
    for (int i = 0; i < receivers.count; i++) {
        int to = receivers.at[i];
        short_bits[to] -= ceiling_bps[i] * duration_s;
        if (short_bits[to] > 0)
            continue;
        /* Nothing that arrives after the best arrival so far, there or at the sink, can matter. */
        double until_s = lesser(search->end_s, lesser(best_s[to], delivered_s(search)));
        if (i >= search->demand->sinks.count) /* the sinks come first */
            until_s = lesser(until_s, search->cutoff_s);
        if (until_s <= start_s || to == from)
            continue;
        ArrivalProgress *link = &search->progress[from][to];
        double left_bits = needed_bits(search, from, to) - link->known_bits;
        Use use = rest_of_link(search, links, from, to, until_s);
        double most_bits;
        TRY(links_most_bits(links, use, &most_bits));
        short_bits[to] = left_bits - most_bits;
        if (short_bits[to] > 0)
            continue;
        Sent sent;
        search->overstated[from][to] |= links->scenario->channel_count > 1 && link->known_bits > 0;
        TRY(links_send(links, use, left_bits, &sent));
        if (isfinite(sent.end_s) && search->overstated[from][to]) { /* count again, exactly */
            search->overstated[from][to] = false;
            *link = (ArrivalProgress){search->started_s[from], 0};
            left_bits = needed_bits(search, from, to);
            TRY(links_send(links, rest_of_link(search, links, from, to, until_s), left_bits,
                           &sent));
        }
        *link =
            (ArrivalProgress){isinf(sent.end_s) ? until_s : INFINITY, link->known_bits + sent.bits};
        short_bits[to] = left_bits - sent.bits;
        offer(search, finds, from, to, window_end_s(search->problem, sent));
    }
    return true;
}

static bool advance_task(void *context, int index, int worker, Error *error) {
    const EarliestArrival *search = context;
    Links view = links_view(search->problem->links, worker, error);
    int from = search->moving->at[index];
    if (search->moving == &search->wave)
        TRY(start_links(search, view.asker, from));
    return advance(search, &view, from, &search->by_worker[worker]);
}

/* Advances the senders, or the wave, whose links first start afresh. */
static bool advance_all(EarliestArrival *search, const Ints *moving) {
    const Problem *problem = search->problem;
    const Ints *receivers = &search->receivers;
    if (moving->count == 1 || moving->count * receivers->count < FEWEST_LINKS_TO_SHARE) {
        for (int i = moving->count - 1; i >= 0; i--) {
            if (moving == &search->wave)
                TRY(start_links(search, (Asker){0, problem->error}, moving->at[i]));
            TRY(advance(search, problem->links, moving->at[i], &search->best));
        }
        return true;
    }
    search->moving = moving;
    for (int w = 0; w < problem->control->threads; w++)
        for (int i = 0; i < receivers->count; i++)
            search->by_worker[w].arrival_s[receivers->at[i]] = INFINITY;
    TRY(parallel_for(problem->control, moving->count, advance_task, search, false, problem->error));
    for (int w = 0; w < problem->control->threads; w++) {
        for (int i = 0; i < receivers->count; i++) {
            int to = receivers->at[i];
            offer(search, &search->best, search->by_worker[w].via[to], to,
                  search->by_worker[w].arrival_s[to]);
        }
    }
    return true;
}

static void join_wave(EarliestArrival *search, int node) {
    if (isinf(search->started_s[node])) {
        search->rank[node] = search->senders.count;
        search->senders.at[search->senders.count++] = node;
    }
    search->started_s[node] = search->best.arrival_s[node];
    search->wave.at[search->wave.count++] = node;
}

/* Gathers nodes that were reached in this block, before the sink, and have not sent since. A small
 * fleet takes only the earliest, whose arrival is final. A large one takes all, to keep threads
 * busy; a node that is then reached earlier joins a later wave again. */
static bool gather_wave(EarliestArrival *search) {
    const double *arrival_s = search->best.arrival_s;
    double sink_s = delivered_s(search);
    int earliest = -1;
    search->wave.count = 0;
    for (int i = 0; i < search->receivers.count; i++) {
        int node = search->receivers.at[i];
        if (arrival_s[node] > search->end_s || arrival_s[node] >= search->started_s[node] ||
            arrival_s[node] >= sink_s)
            continue;
        if (search->receivers.count >= FEWEST_RECEIVERS_FOR_WAVES)
            join_wave(search, node);
        else if (earliest < 0 || arrival_s[node] < arrival_s[earliest])
            earliest = node;
    }
    if (earliest >= 0)
        join_wave(search, earliest);
    return search->wave.count > 0;
}

static bool find_cutoff(EarliestArrival *search) {
    const Problem *problem = search->problem;
    int nodes = problem->links->node_count;
    bool worth_it = nodes >= FEWEST_NODES_TO_PRUNE && nodes < FEWEST_RECEIVERS_FOR_WAVES &&
                    search->senders.count * NODES_PER_SENDER_FOR_CUTOFF >= nodes;
    if (problem->unpruned || !worth_it || isfinite(search->cutoff_s))
        return true;
    return last_hop_cutoff(problem, search->demand, search->bits, search->level_log_mw,
                           &search->cutoff_s);
}

static void drop_senders(EarliestArrival *search) {
    int kept = 0;
    for (int i = 0; i < search->receivers.count; i++)
        if (isinf(search->started_s[search->receivers.at[i]]))
            search->receivers.at[kept++] = search->receivers.at[i];
    search->receivers.count =
        search->start_s < search->cutoff_s ? kept : search->demand->sinks.count;
}

static bool begin(EarliestArrival *search) {
    const Demand *demand = search->demand;
    search->senders.count = search->wave.count = search->route.count = 0;
    copy_items(search->receivers.at, demand->sinks.at, demand->sinks.count, sizeof(int));
    search->receivers.count = demand->sinks.count;
    for (int n = 0; n < search->problem->links->node_count; n++) {
        search->best.arrival_s[n] = INFINITY;
        search->started_s[n] = INFINITY;
        bool is_end = ints_contain(&demand->sources, n) || ints_contain(&demand->sinks, n);
        if (!is_end && can_relay(search->problem, n, search->bits))
            search->receivers.at[search->receivers.count++] = n;
    }
    for (int i = 0; i < demand->sources.count; i++) {
        int source = demand->sources.at[i];
        search->best.arrival_s[source] = demand->release_s;
        search->best.via[source] = -1;
        join_wave(search, source);
        TRY(start_links(search, (Asker){0, search->problem->error}, source));
    }
    return true;
}

static void trace_route(EarliestArrival *search) {
    int count = 0;
    for (int node = first_sink(search); node >= 0; node = search->best.via[node])
        count++;
    search->route.count = count;
    for (int node = first_sink(search); count > 0; node = search->best.via[node])
        search->route.at[--count] = node;
}

bool earliest_arrival_find(EarliestArrival *search, const Demand *demand, double bits,
                           double level_log_mw, double *arrival_s) {
    const Links *links = search->problem->links;
    double block_s = BLOCK * links->slots.length_s;
    search->demand = demand;
    search->bits = bits;
    search->cutoff_s = INFINITY;
    search->level_log_mw = level_log_mw;
    TRY(begin(search));
    for (int block = (int)(demand->release_s / block_s);
         block < links->block_count && block * block_s < demand->deadline_s; block++) {
        if (control_cancelled(links->control))
            return FAIL(search->problem->error, SKF_STOPPED, "stopped on request");
        search->start_s = block * block_s;
        search->end_s = block + 1 == links->block_count
                            ? demand->deadline_s
                            : lesser((block + 1) * block_s, demand->deadline_s);
        drop_senders(search);
        ceilings_focus(search->ceilings, block, search->receivers.at, search->receivers.count);
        TRY(advance_all(search, &search->senders));
        while (gather_wave(search))
            TRY(find_cutoff(search) && advance_all(search, &search->wave));
        if (delivered_s(search) <= search->end_s)
            break;
    }
    *arrival_s = delivered_s(search);
    if (isfinite(*arrival_s))
        trace_route(search);
    return true;
}

const Ints *earliest_arrival_route(const EarliestArrival *search) {
    return &search->route;
}
