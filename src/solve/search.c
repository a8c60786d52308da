#include "solve/search.h"

#include "core/units.h"
#include "link/ceiling.h"

#define FEWEST_NODES_TO_PRUNE 12
#define SPARE                                                                                      \
    1.001e-9 /* just above the layout's, so that every route found here can be laid out            \
              */

/* One link, from the moment that its sender has the piece. */
typedef struct Progress {
    double known_s; /* up to here the bits are counted */
    double known_bits;
    double hoped_bits; /* a ceiling on the bits since */
} Progress;

struct Search {
    Pool *pool;
    const Problem *problem;
    Ceilings *ceilings;
    const Job *job;
    double bits;
    double *arrival_s; /* by node */
    int *via;
    bool *settled;
    Progress **progress; /* [sender][receiver] */
    Ints senders, receivers, route;
    double *ceiling_bps;
};

Search *search_new(Pool *pool, const Problem *problem) {
    Search *search;
    int nodes = problem->links->node_count;
    if (!ALLOC(pool, search, 1))
        return NULL;
    search->pool = pool;
    search->problem = problem;
    search->ceilings =
        ceilings_new(pool, problem->links, !problem->unpruned && nodes >= FEWEST_NODES_TO_PRUNE);
    bool ok = search->ceilings && ALLOC(pool, search->arrival_s, nodes) &&
              ALLOC(pool, search->via, nodes) && ALLOC(pool, search->settled, nodes) &&
              ALLOC(pool, search->progress, nodes) && ALLOC(pool, search->ceiling_bps, nodes) &&
              RESERVE(pool, search->senders, nodes) && RESERVE(pool, search->receivers, nodes) &&
              RESERVE(pool, search->route, nodes);
    return ok ? search : NULL;
}

static void count_bits(Search *search, int from, int to, double until_s, double needed_bits) {
    Progress *link = &search->progress[from][to];
    Sent sent = links_send(search->problem->links, (Use){from, to, link->known_s, until_s, NULL},
                           needed_bits - link->known_bits);
    *link = (Progress){isinf(sent.end_s) ? until_s : INFINITY, link->known_bits + sent.bits, 0};
    double arrival_s = align_up(search->problem, sent.end_s);
    if (arrival_s < search->arrival_s[to]) {
        search->arrival_s[to] = arrival_s;
        search->via[to] = from;
    }
}

/* Carries every link of one sender through the block. */
static void advance(Search *search, int from, double start_s, double end_s) {
    start_s = greater(start_s, search->arrival_s[from]);
    ceilings_rates(search->ceilings, from, search->ceiling_bps);
    for (int i = 0; i < search->receivers.count; i++) {
        int to = search->receivers.at[i];
        /* Nothing that arrives after the best arrival so far, there or at the sink, can matter. */
        double until_s =
            lesser(end_s, lesser(search->arrival_s[to], search->arrival_s[search->job->to]));
        if (until_s <= start_s)
            continue;
        Progress *link = &search->progress[from][to];
        link->hoped_bits += search->ceiling_bps[i] * (until_s - start_s);
        double needed_bits = hop_bits(search->job, from, to, search->bits) * (1 + SPARE);
        if (link->known_bits + link->hoped_bits >= needed_bits)
            count_bits(search, from, to, until_s, needed_bits);
    }
}

static bool settle(Search *search, int node) {
    TRY(search->progress[node] ||
        ALLOC(search->pool, search->progress[node], search->problem->links->node_count));
    search->settled[node] = true;
    search->senders.at[search->senders.count++] = node;
    for (int i = 0; i < search->receivers.count; i++)
        search->progress[node][search->receivers.at[i]] = (Progress){search->arrival_s[node], 0, 0};
    return true;
}

/* The unsettled node that is reached first, by `end_s`; or -1. The sink wins a tie. */
static int next_reached(const Search *search, double end_s) {
    int best = search->job->to;
    for (int i = 0; i < search->receivers.count; i++) {
        int node = search->receivers.at[i];
        if (!search->settled[node] && search->arrival_s[node] < search->arrival_s[best])
            best = node;
    }
    return search->arrival_s[best] <= end_s ? best : -1;
}

static void drop_settled(Search *search) {
    int kept = 0;
    for (int i = 0; i < search->receivers.count; i++)
        if (!search->settled[search->receivers.at[i]])
            search->receivers.at[kept++] = search->receivers.at[i];
    search->receivers.count = kept;
}

static bool begin(Search *search, const Job *job, double bits) {
    search->job = job;
    search->bits = bits;
    search->senders.count = search->route.count = 0;
    search->receivers.at[0] = job->to;
    search->receivers.count = 1;
    for (int n = 0; n < search->problem->links->node_count; n++) {
        search->arrival_s[n] = INFINITY;
        search->settled[n] = false;
        if (n != job->from && n != job->to && can_relay(search->problem, n, bits))
            search->receivers.at[search->receivers.count++] = n;
    }
    search->arrival_s[job->from] = job->release_s;
    return settle(search, job->from);
}

static void trace_route(Search *search) {
    int count = 1;
    for (int node = search->job->to; node != search->job->from; node = search->via[node])
        count++;
    search->route.count = count;
    for (int node = search->job->to; count > 0; node = search->via[node])
        search->route.at[--count] = node;
}

bool search_earliest(Search *search, const Job *job, double bits, double *arrival_s) {
    const Links *links = search->problem->links;
    double block_s = BLOCK * links->slots.length_s;
    TRY(begin(search, job, bits));
    for (int block = (int)(job->release_s / block_s);
         block < links->block_count && block * block_s < job->deadline_s; block++) {
        if (control_cancelled(links->control))
            return FAIL(search->problem->error, SKF_STOPPED, "stopped on request");
        double start_s = block * block_s;
        double end_s = block + 1 == links->block_count
                           ? job->deadline_s
                           : lesser((block + 1) * block_s, job->deadline_s);
        drop_settled(search);
        ceilings_focus(search->ceilings, block, search->receivers.at, search->receivers.count);
        for (int i = search->senders.count - 1; i >= 0; i--)
            advance(search, search->senders.at[i], start_s, end_s);
        int node;
        while ((node = next_reached(search, end_s)) >= 0 && node != job->to) {
            TRY(settle(search, node));
            advance(search, node, start_s, end_s);
        }
        if (node == job->to)
            break;
    }
    *arrival_s = search->arrival_s[job->to];
    if (isfinite(*arrival_s))
        trace_route(search);
    return !links->failed;
}

const Ints *search_route(const Search *search) {
    return &search->route;
}
