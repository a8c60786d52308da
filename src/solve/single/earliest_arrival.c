#include "solve/single/earliest_arrival.h"

#include "core/units.h"
#include "link/ceiling.h"

#define FEWEST_NODES_TO_PRUNE 12
#define FEWEST_RECEIVERS_FOR_WAVES 48
#define FEWEST_LINKS_TO_SHARE 512 /* among threads */
/* Just above the layout's, so that every route found here can be laid out. */
#define SPARE 1.001e-9

/* One link, from the moment that its sender has the piece. */
typedef struct Progress {
    double known_s; /* up to here the bits are counted */
    double known_bits;
} Progress;

/* The earliest arrival at each node that one thread has found. */
typedef struct Finds {
    double *arrival_s;
    int *via;
    double *ceiling_bits; /* scratch, by receiver */
} Finds;

struct EarliestArrival {
    Pool *pools; /* [worker] */
    const Problem *problem;
    Ceilings *ceilings;
    const Demand *demand;
    double bits;
    double start_s, end_s; /* of the block in hand */
    Finds best, *by_worker;
    double *started_s; /* the arrival that a node's links count from; INFINITY if it is no sender */
    int *rank;         /* a sender's place in `senders` */
    Progress **progress; /* [sender][receiver] */
    double **short_bits; /* the same: the least that a link still lacks, by its ceiling */
    Ints senders, receivers, wave, route;
    const Ints *moving; /* the senders that threads are advancing */
};

static bool finds_new(Pool *pool, int nodes, Finds *finds) {
    return ALLOC(pool, finds->arrival_s, nodes) && ALLOC(pool, finds->via, nodes) &&
           ALLOC(pool, finds->ceiling_bits, nodes);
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
              ALLOC(pool, search->short_bits, nodes) && ALLOC(pool, search->rank, nodes) &&
              RESERVE(pool, search->senders, nodes) && RESERVE(pool, search->receivers, nodes) &&
              RESERVE(pool, search->route, nodes);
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

static double needed_bits(const EarliestArrival *search, int from, int to) {
    return hop_bits(search->demand, from, to, search->bits) * (1 + SPARE);
}

static bool start_links(const EarliestArrival *search, Asker asker, int from) {
    Pool *pool = &search->pools[asker.worker];
    pool->error = asker.error;
    int nodes = search->problem->links->node_count;
    TRY(search->progress[from] || (ALLOC(pool, search->short_bits[from], nodes) &&
                                   ALLOC(pool, search->progress[from], nodes)));
    for (int i = 0; i < search->receivers.count; i++) {
        int to = search->receivers.at[i];
        search->progress[from][to] = (Progress){search->started_s[from], 0};
        search->short_bits[from][to] = needed_bits(search, from, to);
    }
    return true;
}

/* Carries every link of one sender through the block. */
static void advance(const EarliestArrival *search, Links *links, int from, Finds *finds) {
    const double *best_s = search->best.arrival_s;
    double start_s = greater(search->start_s, search->started_s[from]);
    ceilings_bits(search->ceilings, links, from, start_s, finds->ceiling_bits);
    const Ints receivers = search->receivers;
    const double *ceiling_bits = finds->ceiling_bits;
    double *short_bits = search->short_bits[from];
    for (int i = 0; i < receivers.count; i++) {
        int to = receivers.at[i];
        short_bits[to] -= ceiling_bits[i];
        if (short_bits[to] > 0)
            continue;
        /* Nothing that arrives after the best arrival so far, there or at the sink, can matter. */
        double until_s = lesser(search->end_s, lesser(best_s[to], best_s[search->demand->to]));
        if (until_s <= start_s || to == from)
            continue;
        Progress *link = &search->progress[from][to];
        double left_bits = needed_bits(search, from, to) - link->known_bits;
        Sent sent = links_send(links, (Use){from, to, link->known_s, until_s, NULL}, left_bits);
        *link = (Progress){isinf(sent.end_s) ? until_s : INFINITY, link->known_bits + sent.bits};
        short_bits[to] = left_bits - sent.bits;
        offer(search, finds, from, to, window_end_s(search->problem, sent));
    }
}

static bool advance_task(void *context, int index, int worker, Error *error) {
    const EarliestArrival *search = context;
    Links lane = links_lane(search->problem->links, worker, error);
    int from = search->moving->at[index];
    TRY(search->moving != &search->wave || start_links(search, lane.asker, from));
    advance(search, &lane, from, &search->by_worker[worker]);
    return !lane.failed;
}

/* Advances the senders, or the wave, whose links first start afresh. */
static bool advance_all(EarliestArrival *search, const Ints *moving) {
    const Problem *problem = search->problem;
    const Ints *receivers = &search->receivers;
    if (moving->count == 1 || moving->count * receivers->count < FEWEST_LINKS_TO_SHARE) {
        for (int i = moving->count - 1; i >= 0; i--) {
            TRY(moving != &search->wave ||
                start_links(search, (Asker){0, problem->error}, moving->at[i]));
            advance(search, problem->links, moving->at[i], &search->best);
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
    int earliest = -1;
    search->wave.count = 0;
    for (int i = 0; i < search->receivers.count; i++) {
        int node = search->receivers.at[i];
        if (arrival_s[node] > search->end_s || arrival_s[node] >= search->started_s[node] ||
            arrival_s[node] >= arrival_s[search->demand->to])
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

static void drop_senders(EarliestArrival *search) {
    int kept = 0;
    for (int i = 0; i < search->receivers.count; i++)
        if (isinf(search->started_s[search->receivers.at[i]]))
            search->receivers.at[kept++] = search->receivers.at[i];
    search->receivers.count = kept;
}

static bool begin(EarliestArrival *search, const Demand *demand, double bits) {
    search->demand = demand;
    search->bits = bits;
    search->senders.count = search->wave.count = search->route.count = 0;
    search->receivers.at[0] = demand->to;
    search->receivers.count = 1;
    for (int n = 0; n < search->problem->links->node_count; n++) {
        search->best.arrival_s[n] = INFINITY;
        search->started_s[n] = INFINITY;
        if (n != demand->from && n != demand->to && can_relay(search->problem, n, bits))
            search->receivers.at[search->receivers.count++] = n;
    }
    search->best.arrival_s[demand->from] = demand->release_s;
    join_wave(search, demand->from);
    return start_links(search, (Asker){0, search->problem->error}, demand->from);
}

static void trace_route(EarliestArrival *search) {
    int count = 1;
    for (int node = search->demand->to; node != search->demand->from; node = search->best.via[node])
        count++;
    search->route.count = count;
    for (int node = search->demand->to; count > 0; node = search->best.via[node])
        search->route.at[--count] = node;
}

bool earliest_arrival_find(EarliestArrival *search, const Demand *demand, double bits,
                           double *arrival_s) {
    Links *links = search->problem->links;
    double block_s = BLOCK * links->slots.length_s;
    TRY(begin(search, demand, bits));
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
            TRY(advance_all(search, &search->wave));
        if (search->best.arrival_s[demand->to] <= search->end_s)
            break;
    }
    *arrival_s = search->best.arrival_s[demand->to];
    if (isfinite(*arrival_s))
        trace_route(search);
    return !links->failed;
}

const Ints *earliest_arrival_route(const EarliestArrival *search) {
    return &search->route;
}
