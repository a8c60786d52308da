#include "solve/shared/booking.h"

#define SEARCH_WORK 1e7 /* pairs of nodes times spans, in one search */
#define FEWEST_SPANS 16
#define LOAD_TOLERANCE 0.05 /* of the logarithm of a node's share of airtime */
#define LOG_LOAD_RANGE 25.0
#define WORTH_MOVING 1.15 /* the ratio of two hops' values for a cell */
enum { PASSES = 3, MOST_BOOKINGS = 600 };

/* A route with the times at which its hops start, and at which the last ends. */
typedef struct BookedRoute {
    int demand, hops;
    double bits;
    int nodes[MOST_HOPS + 1];
    double times_s[MOST_HOPS + 1];
    double load; /* the share of airtime up to which it fills its nodes */
} BookedRoute;

/* The search works on spans of one or more cells. */
typedef struct Booking {
    const SharedProblem *shared;
    const Timeline *timeline;
    int nodes, spans;
    double *edges_s;   /* [span], and one more */
    float *solo_bps;   /* [span][from][to] */
    float *taken;      /* [span][node]: shares of airtime */
    double *held_bits; /* [node] */
    double scale;
    double *arrival_s, *left_bits; /* [node]: the search's labels */
    int *previous;
    bool *settled;
    BookedRoute *trial;
} Booking;

bool node_holds_everything(const SharedProblem *shared, int node) {
    const Problem *problem = shared->problem;
    bool grows = objective_of(problem->links->options->objective)->is_scale;
    return node_site(&shared->air, node)->buffer_bits >= (grows ? INFINITY : problem_bits(problem));
}

static double solo_rate_bps(const SharedProblem *shared, int slot, int from, int to,
                            double limit_mw) {
    const GainTable *gains = &shared->air.gains;
    size_t at = pair_row(gains, slot, from) + to;
    int channel = best_channel(&shared->air, slot, from, to);
    double power_mw = solo_power_mw(&shared->air, slot, channel, from, limit_mw),
           snr_per_mw = link_snr(&shared->air, slot, channel, from, to);
    if (power_mw < node_site(&shared->air, from)->min_power_mw)
        return 0;
    double spread = gains->signal_spread ? unpack(gains->signal_spread[at]) : 0;
    if (shared->air.curve.radio->acknowledged) {
        double ack_mw = solo_power_mw(&shared->air, slot, channel, to, limit_mw);
        if (ack_mw < node_site(&shared->air, to)->min_power_mw ||
            ack_mw * snr_per_mw < curve_least_sinr(&shared->air.curve))
            return 0;
    }
    return curve_rate_bps(&shared->air.curve, power_mw * snr_per_mw, spread);
}

typedef struct Rating {
    Booking *booking;
    double limit_mw;
} Rating;

/* A span's rates are the means over a few of its periods. */
static bool rate_span(void *context, int span, int worker, Error *error) {
    enum { SAMPLES = 3 };
    const Rating *rating = context;
    const Booking *booking = rating->booking;
    const Timeline *timeline = booking->timeline;
    int first = timeline->cells.at[span * timeline->cells.count / booking->spans].first_period;
    int end =
        timeline->cells.at[(span + 1) * timeline->cells.count / booking->spans - 1].end_period;
    int samples = imin(SAMPLES, end - first), nodes = booking->nodes;
    for (int s = 0; s < samples; s++) {
        const Period *period =
            &timeline->periods.at[first + (2 * s + 1) * (end - first) / (2 * samples)];
        double middle_s = (period->start_s + period->end_s) / 2;
        for (int from = 0; from < nodes; from++) {
            float *row = &booking->solo_bps[((size_t)span * nodes + from) * nodes];
            for (int to = 0; to < nodes && node_is_on(booking->shared, from, middle_s); to++)
                if (node_is_on(booking->shared, to, middle_s))
                    row[to] += (float)(solo_rate_bps(booking->shared, period->slot, from, to,
                                                     rating->limit_mw) /
                                       samples);
        }
    }
    return true;
}

/* Sends from one node to all for a time, each at the share of airtime that `load` leaves it. */
VECTORISED static int send_in_span(const Booking *booking, int span, int from, double load,
                                   double start_s, double end_s) {
    const float *bps = &booking->solo_bps[((size_t)span * booking->nodes + from) * booking->nodes];
    const float *taken = &booking->taken[(size_t)span * booking->nodes];
    double *restrict left_bits = booking->left_bits, own = taken[from];
    int done = 0;
    for (int to = 0; to < booking->nodes; to++) {
        left_bits[to] -= bps[to] * greater(0, load - greater(own, taken[to])) * (end_s - start_s);
        done += left_bits[to] <= 0;
    }
    return done;
}

static void relax_from(Booking *booking, const Demand *demand, int from, double load,
                       double until_s) {
    const SharedProblem *shared = booking->shared;
    double bits = booking->trial->bits;
    for (int to = 0; to < booking->nodes; to++) {
        int site = shared->air.sites.at[to];
        bool fits =
            node_holds_everything(shared, to) ||
            booking->held_bits[to] + bits * booking->scale <= buffer_bits(shared->problem, site);
        bool may =
            ints_contain(&demand->sinks, site) || (fits && can_relay(shared->problem, site, 0));
        booking->left_bits[to] =
            may && !booking->settled[to]
                ? hop_bits(demand, shared->air.sites.at[from], site, bits) * booking->scale
                : INFINITY;
    }
    for (int span = 0; span < booking->spans && booking->edges_s[span] < until_s; span++) {
        double start_s = greater(booking->edges_s[span], booking->arrival_s[from]);
        double end_s = lesser(booking->edges_s[span + 1], until_s);
        if (start_s >= end_s || !send_in_span(booking, span, from, load, start_s, end_s))
            continue;
        const float *bps =
            &booking->solo_bps[((size_t)span * booking->nodes + from) * booking->nodes];
        const float *taken = &booking->taken[(size_t)span * booking->nodes];
        for (int to = 0; to < booking->nodes; to++) {
            if (booking->left_bits[to] > 0)
                continue;
            double share = load - greater(taken[from], taken[to]);
            double arrival_s = end_s + booking->left_bits[to] / (bps[to] * share);
            booking->left_bits[to] = INFINITY;
            if (arrival_s < booking->arrival_s[to]) {
                booking->arrival_s[to] = arrival_s;
                booking->previous[to] = from;
            }
        }
    }
}

static bool trace_back(const Booking *booking, int sink, BookedRoute *route) {
    int hops = 0;
    for (int node = sink; booking->previous[node] >= 0; node = booking->previous[node])
        hops++;
    if (hops > MOST_HOPS)
        return false;
    route->hops = hops;
    for (int node = sink; node >= 0; node = booking->previous[node], hops--) {
        route->nodes[hops] = node;
        route->times_s[hops] = booking->arrival_s[node];
    }
    return true;
}

/* Dijkstra's algorithm on arrival times. It is a Surplus: the trial keeps the last route found. */
static double arrives(void *context, double log_load) {
    Booking *booking = context;
    const SharedProblem *shared = booking->shared;
    const Demand *demand = &shared->problem->demands.at[booking->trial->demand];
    double until_s = lesser(demand->deadline_s, booking->edges_s[booking->spans]);
    for (int n = 0; n < booking->nodes; n++) {
        bool source = ints_contain(&demand->sources, shared->air.sites.at[n]);
        booking->arrival_s[n] = source ? demand->release_s : INFINITY;
        booking->previous[n] = -1;
        booking->settled[n] = false;
    }
    for (;;) {
        int next = -1;
        for (int n = 0; n < booking->nodes; n++)
            if (!booking->settled[n] &&
                (next < 0 || booking->arrival_s[n] < booking->arrival_s[next]))
                next = n;
        if (next < 0 || isinf(booking->arrival_s[next]))
            return -1;
        if (ints_contain(&demand->sinks, shared->air.sites.at[next])) {
            if (!trace_back(booking, next, booking->trial))
                return -1;
            booking->trial->load = exp(log_load);
            return 1;
        }
        booking->settled[next] = true;
        relax_from(booking, demand, next, exp(log_load), until_s);
        for (int s = 0; s < demand->sinks.count; s++)
            until_s = lesser(until_s, booking->arrival_s[shared->node_of[demand->sinks.at[s]]]);
    }
}

/* Adds what an route takes of its nodes' airtime to `taken`, and records it in `shares`. */
static void take_airtime(Booking *booking, const BookedRoute *route, float *shares) {
    for (int h = 0; h < route->hops; h++) {
        for (int span = 0; span < booking->spans; span++) {
            const double *edges_s = &booking->edges_s[span];
            const float *taken = &booking->taken[(size_t)span * booking->nodes];
            double overlap_s =
                lesser(edges_s[1], route->times_s[h + 1]) - greater(edges_s[0], route->times_s[h]);
            double free = route->load - greater(taken[route->nodes[h]], taken[route->nodes[h + 1]]);
            shares[h * booking->spans + span] =
                (float)(greater(0, free) * greater(0, overlap_s) / (edges_s[1] - edges_s[0]));
        }
    }
}

static void account(Booking *booking, const BookedRoute *route, const float *shares, float sign) {
    for (int h = 0; h < route->hops; h++) {
        if (h > 0)
            booking->held_bits[route->nodes[h]] += sign * route->bits * booking->scale;
        for (int span = 0; span < booking->spans; span++) {
            float *taken = &booking->taken[(size_t)span * booking->nodes];
            taken[route->nodes[h]] += sign * shares[h * booking->spans + span];
            taken[route->nodes[h + 1]] += sign * shares[h * booking->spans + span];
        }
    }
}

/* Rounds the times to cells, of which each hop needs one. */
static bool add_hops(Pool *pool, const SharedProblem *shared, const Timeline *timeline,
                     const BookedRoute *route, int piece, SharedCommodities *commodities,
                     bool *booked) {
    const Demand *demand = &shared->problem->demands.at[route->demand];
    int cell = timeline_cell_from(timeline, demand->release_s);
    int end_cell = timeline_cell_from(timeline, demand->deadline_s);
    *booked &= route->hops > 0 && route->hops <= end_cell - cell;
    for (int h = 0; h < route->hops && *booked; h++) {
        int from = route->nodes[h], to = route->nodes[h + 1], later = route->hops - 1 - h;
        int end = later ? timeline_cell_from(timeline, route->times_s[h + 1]) : end_cell;
        end = imin(imax(end, cell + 1), end_cell - later);
        double bits =
            hop_bits(demand, shared->air.sites.at[from], shared->air.sites.at[to], route->bits);
        TRY(PUSH(
            pool, *commodities,
            (SharedCommodity){
                {0}, route->demand, piece, from, to, cell, end, bits, .piece_bits = route->bits}));
        cell = end;
    }
    return true;
}

static bool start_booking(Pool *pool, const SharedProblem *shared, const Timeline *timeline,
                          OperatingPoint point, Booking *booking) {
    const Problem *problem = shared->problem;
    int nodes = shared->air.sites.count;
    int spans =
        (int)lesser(timeline->cells.count, greater(FEWEST_SPANS, SEARCH_WORK / square(nodes)));
    *booking = (Booking){shared, timeline, nodes, spans, .scale = point.scale};
    TRY(ALLOC(pool, booking->edges_s, spans + 1) &&
        ALLOC(pool, booking->solo_bps, (size_t)spans * nodes * nodes) &&
        ALLOC(pool, booking->taken, (size_t)spans * nodes) &&
        ALLOC(pool, booking->held_bits, nodes) && ALLOC(pool, booking->arrival_s, nodes) &&
        ALLOC(pool, booking->left_bits, nodes) && ALLOC(pool, booking->previous, nodes) &&
        ALLOC(pool, booking->settled, nodes));
    for (int span = 0; span < spans; span++)
        booking->edges_s[span] = timeline->cells.at[span * timeline->cells.count / spans].start_s;
    booking->edges_s[spans] = LAST(timeline->cells).end_s;
    /* A volume has no fixed size to hold against a buffer. */
    bool grows = objective_of(problem->links->options->objective)->is_scale;
    for (int n = 0; grows && n < nodes; n++)
        booking->held_bits[n] = INFINITY;
    for (const Demand *demand = problem->demands.at; demand <= &LAST(problem->demands); demand++)
        booking->held_bits[shared->node_of[demand->sources.at[0]]] +=
            demand->sources.at[0] != demand->origin ? demand->bits : 0;
    Rating rating = {booking, exp(point.level_log_mw)};
    return parallel_for(problem->control, spans, rate_span, &rating, true, problem->error);
}

bool book_pieces(Pool *pool, const SharedProblem *shared, const Timeline *timeline,
                 OperatingPoint point, SharedCommodities *commodities, bool *booked) {
    SCRATCH(scratch, pool->error);
    const Problem *problem = shared->problem;
    VEC(BookedRoute) pieces = {0};
    for (int d = 0; d < problem->demands.count; d++)
        for (int p = 0; p < problem->demands.at[d].split; p++)
            TRY(PUSH(&scratch, pieces,
                     (BookedRoute){d, 0, problem->demands.at[d].bits / problem->demands.at[d].split,
                                   .load = 1}));
    Booking booking;
    float *shares;
    TRY(start_booking(&scratch, shared, timeline, point, &booking));
    size_t shares_each = (size_t)MOST_HOPS * booking.spans;
    TRY(ALLOC(&scratch, shares, pieces.count * shares_each));
    int passes = imax(1, imin(PASSES, MOST_BOOKINGS / imax(pieces.count, 1)));
    *booked = true;
    for (int turn = 0; turn < passes * pieces.count && *booked; turn++) {
        BookedRoute *piece = booking.trial = &pieces.at[turn % pieces.count];
        float *own_shares = &shares[turn % pieces.count * shares_each];
        account(&booking, piece, own_shares, -1);
        Bracket least = root_find(arrives, &booking, log(piece->load), -LOG_LOAD_RANGE,
                                  LOG_LOAD_RANGE, LOAD_TOLERANCE);
        *booked = isfinite(least.works) && !control_expired(problem->control);
        take_airtime(&booking, piece, own_shares);
        account(&booking, piece, own_shares, 1);
    }
    for (int p = 0; p < pieces.count; p++)
        TRY(add_hops(pool, shared, timeline, &pieces.at[p], p, commodities, booked));
    return true;
}

bool book_as_scheduled(Pool *pool, const SharedProblem *shared, const Timeline *timeline,
                       const Schedule *schedule, SharedCommodities *commodities, bool *booked) {
    SCRATCH(scratch, pool->error);
    double *start_s, *end_s; /* by stop */
    TRY(ALLOC(&scratch, start_s, schedule->stops.count) &&
        ALLOC(&scratch, end_s, schedule->stops.count));
    for (int w = 0; w < schedule->windows.count; w++)
        end_s[window_stop(schedule, &schedule->windows.at[w])] = schedule->windows.at[w].end_s;
    for (int w = schedule->windows.count - 1; w >= 0; w--)
        start_s[window_stop(schedule, &schedule->windows.at[w])] = schedule->windows.at[w].start_s;
    *booked = true;
    for (int p = 0; p < schedule->pieces.count && *booked; p++) {
        const ScheduledPiece *piece = &schedule->pieces.at[p];
        if (shared->problem->demands.at[piece->demand].split == SPLIT_STREAM)
            continue;
        BookedRoute route = {piece->demand, piece->hops, piece->bits};
        *booked = piece->hops <= MOST_HOPS;
        for (int h = 0; h <= piece->hops && *booked; h++) {
            int stop = piece->first + h, node = shared->node_of[schedule->stops.at[stop]];
            bool relays = h > 0 && h < piece->hops;
            route.nodes[h] = node;
            route.times_s[h] = relays ? (end_s[stop - 1] + start_s[stop]) / 2 : 0;
            *booked = node >= 0 && (!relays || node_holds_everything(shared, node));
        }
        TRY(add_hops(pool, shared, timeline, &route, p, commodities, booked));
    }
    return true;
}

/* What a second of a cell would be worth to a hop that had it alone. */
static double cell_value(const SetMaster *master, const SharedCommodity *hop, int cell,
                         double limit_mw) {
    const PeriodCell *span = &master->timeline->cells.at[cell];
    const Period *period =
        &master->timeline->periods.at[(span->first_period + span->end_period) / 2];
    return hop->row.multiplier *
           solo_rate_bps(master->shared, period->slot, hop->from, hop->to, limit_mw);
}

static bool should_take(const SetMaster *master, const SharedCommodity *taker,
                        const SharedCommodity *giver, int cell, double limit_mw) {
    int arc = master_find_arc(master, cell, giver->from, giver->to);
    bool unused = arc < 0 || master->arcs.at[arc].flow_bits == 0;
    double taker_value = cell_value(master, taker, cell, limit_mw);
    double giver_value = cell_value(master, giver, cell, limit_mw);
    return giver->end_cell - giver->first_cell > 1 &&
           taker_value > giver_value * (unused ? 1 : WORTH_MOVING);
}

int move_boundaries(SetMaster *master, double limit_mw) {
    int moved = 0;
    for (int k = 1; k < master->commodities.count; k++) {
        SharedCommodity *second = &master->commodities.at[k], *first = second - 1;
        if (second->piece < 0 || first->piece != second->piece)
            continue;
        if (should_take(master, first, second, second->first_cell, limit_mw)) {
            master_leave_cell(master, second, second->first_cell);
            first->end_cell = ++second->first_cell;
            moved++;
        } else if (should_take(master, second, first, first->end_cell - 1, limit_mw)) {
            master_leave_cell(master, first, first->end_cell - 1);
            second->first_cell = --first->end_cell;
            moved++;
        }
    }
    master_recount(master);
    return moved;
}
