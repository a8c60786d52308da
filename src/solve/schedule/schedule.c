#include "solve/schedule/schedule.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"

void schedule_clear(Schedule *schedule) {
    schedule->pieces.count = schedule->stops.count = schedule->spare_bits.count =
        schedule->channels.count = schedule->windows.count = 0;
}

bool schedule_copy(Schedule *target, const Schedule *source) {
    Pool *pool = target->pool;
    target->point = source->point;
    return ASSIGN(pool, target->pieces, source->pieces) &&
           ASSIGN(pool, target->stops, source->stops) &&
           ASSIGN(pool, target->channels, source->channels) &&
           ASSIGN(pool, target->spare_bits, source->spare_bits) &&
           ASSIGN(pool, target->windows, source->windows);
}

bool schedule_add_piece(Schedule *schedule, int demand, double bits, const int *route, int hops) {
    TRY(PUSH(schedule->pool, schedule->pieces,
             (ScheduledPiece){demand, bits, schedule->stops.count, hops}));
    for (int i = 0; i <= hops; i++)
        TRY(PUSH(schedule->pool, schedule->stops, route[i]) &&
            PUSH(schedule->pool, schedule->spare_bits, 0) &&
            PUSH(schedule->pool, schedule->channels, 0));
    return true;
}

bool schedule_copy_piece(Schedule *target, const Schedule *source, int piece, int demand,
                         double bits) {
    int first = source->pieces.at[piece].first, hops = source->pieces.at[piece].hops;
    TRY(schedule_add_piece(target, demand, bits, &source->stops.at[first], hops));
    copy_items(&target->channels.at[LAST(target->pieces).first], &source->channels.at[first], hops,
               sizeof(unsigned));
    return true;
}

bool schedule_add_window(Schedule *schedule, int piece, int hop, double bits) {
    if (schedule->windows.count && LAST(schedule->windows).piece == piece &&
        LAST(schedule->windows).hop == hop) {
        LAST(schedule->windows).bits += bits;
        return true;
    }
    return PUSH(schedule->pool, schedule->windows,
                (ScheduledWindow){.piece = piece, .hop = hop, .bits = bits});
}

bool schedule_add_route(const Problem *problem, Schedule *schedule, int demand, double bits,
                        const Ints *route) {
    TRY(schedule_add_piece(schedule, demand, bits, route->at, route->count - 1));
    for (int hop = 0; hop + 1 < route->count; hop++)
        TRY(schedule_add_window(
            schedule, schedule->pieces.count - 1, hop,
            hop_bits(&problem->demands.at[demand], route->at[hop], route->at[hop + 1], bits)));
    return true;
}

Use schedule_use(const Problem *problem, const Schedule *schedule, int piece, int hop, Span span,
                 double level_log_mw) {
    const ScheduledPiece *scheduled = &schedule->pieces.at[piece];
    int stop = scheduled->first + hop;
    return (Use){schedule->stops.at[stop],
                 schedule->stops.at[stop + 1],
                 span.start_s,
                 span.end_s,
                 level_log_mw,
                 .guard_s = problem->links->guard_s,
                 .channels = schedule->channels.at[stop],
                 .switches = problem->demands.at[scheduled->demand].split == SPLIT_STREAM &&
                             !windows_cost_time(problem)};
}

/* The latest start of a window whose guard time is over when its first bit moves. */
static double latest_start_s(const Links *links, Use use, double first_s) {
    if (use.guard_s == 0)
        return first_s;
    double earliest_s = greater(use.start_s, greater(links->on_s[use.from], links->on_s[use.to]));
    if (first_s <= earliest_s + use.guard_s)
        return earliest_s;
    double start_s = first_s - use.guard_s;
    if (start_s + use.guard_s > first_s) /* by rounding */
        start_s = nextafter(first_s, 0) - use.guard_s;
    return greater(start_s, earliest_s);
}

/* A pinned window carries nothing if what comes before it is not over in time. */
static bool count_pinned_window(const Problem *problem, ScheduledWindow *window, Use use,
                                double bits, double *spare_bits, double *missing_bits) {
    Sent sent;
    *missing_bits = greater(bits, 1);
    if (use.start_s > window->start_s + PINNED_OVERLAP * problem->scenario->horizon_s)
        return true;
    use.start_s = window->start_s;
    use.limit_s = window->end_s;
    TRY(links_send(problem->links, use, INFINITY, &sent));
    window->channel = sent.channel;
    *missing_bits = greater(0, bits - (*spare_bits + sent.bits));
    *spare_bits = greater(0, *spare_bits + sent.bits - bits);
    return true;
}

/* Times one window, and sets `missing_bits` to what does not fit before the limit. */
static bool place_window(const Problem *problem, ScheduledWindow *window, Use use, double bits,
                         double *spare_bits, double *missing_bits) {
    if (window->pinned)
        return count_pinned_window(problem, window, use, bits, spare_bits, missing_bits);
    window->start_s = window->end_s = use.start_s;
    *missing_bits = 0;
    if (*spare_bits >= bits) {
        *spare_bits -= bits;
        return true;
    }
    bits -= *spare_bits;
    *spare_bits = 0;
    Sent sent;
    TRY(links_send(problem->links, use, bits, &sent));
    window->channel = sent.channel;
    if (isinf(sent.end_s)) {
        *missing_bits = greater(bits - sent.bits, LEAST_SHORTFALL * bits);
        return true;
    }
    window->start_s = greater(
        use.start_s, align_down(problem, latest_start_s(problem->links, use, sent.first_s)));
    window->end_s = window_end_s(problem, sent);
    if (problem->align_s == 0)
        return true;
    use.start_s = sent.end_s;
    use.limit_s = window->end_s;
    use.guard_s = 0;
    use.channels = 1U << sent.channel;
    return links_capacity(problem->links, use, spare_bits);
}

/* With every deadline met, the slack is the least share of its time that a demand has left.
 * Otherwise it is minus the share of all data that is not sent. */
bool schedule_lay_out(const Problem *problem, Schedule *schedule, OperatingPoint point,
                      double *slack) {
    double total_bits = 0, sent_bits = 0, now_s = 0, time_left = INFINITY;
    schedule->point = point;
    for (int i = 0; i < schedule->spare_bits.count; i++)
        schedule->spare_bits.at[i] = 0;
    for (int w = 0; w < schedule->windows.count; w++)
        total_bits += schedule->windows.at[w].bits * point.scale;
    for (int w = 0; w < schedule->windows.count; w++) {
        ScheduledWindow *window = &schedule->windows.at[w];
        const Demand *demand = &problem->demands.at[schedule->pieces.at[window->piece].demand];
        int stop = window_stop(schedule, window);
        Span allowed = {greater(now_s, greater(demand->release_s, window->not_before_s)),
                        demand->deadline_s};
        Use use = schedule_use(problem, schedule, window->piece, window->hop, allowed,
                               window_level_log_mw(schedule, window));
        double bits = window->bits * point.scale * (1 + LAYOUT_SPARE), missing_bits;
        TRY(place_window(problem, window, use, bits, &schedule->spare_bits.at[stop],
                         &missing_bits));
        if (missing_bits > 0) {
            *slack = -(missing_bits + greater(0, total_bits - sent_bits - bits)) / total_bits;
            return true;
        }
        sent_bits += bits;
        if (window->end_s > window->start_s)
            now_s = window->end_s;
        time_left = lesser(time_left,
                           (demand->deadline_s - now_s) / (demand->deadline_s - demand->release_s));
    }
    *slack = greater(time_left, 0);
    return true;
}

double schedule_end_s(const Schedule *schedule) {
    for (int w = schedule->windows.count - 1; w >= 0; w--)
        if (schedule->windows.at[w].end_s > schedule->windows.at[w].start_s)
            return schedule->windows.at[w].end_s;
    return 0;
}
