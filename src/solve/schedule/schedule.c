#include "solve/schedule/schedule.h"

#include "core/root.h"
#include "core/units.h"
#include "solve/schedule/buffers.h"

#define SETTLE_TOLERANCE 1e-8
#define SPARE 1e-9 /* extra bits, so that a checker's own rounding finds none missing */

void schedule_clear(Schedule *schedule) {
    schedule->pieces.count = schedule->stops.count = schedule->spare_bits.count =
        schedule->windows.count = 0;
}

bool schedule_copy(Schedule *target, const Schedule *source) {
    Pool *pool = target->pool;
    target->level = source->level;
    target->scale = source->scale;
    return ASSIGN(pool, target->pieces, source->pieces) &&
           ASSIGN(pool, target->stops, source->stops) &&
           ASSIGN(pool, target->spare_bits, source->spare_bits) &&
           ASSIGN(pool, target->windows, source->windows);
}

bool schedule_add_piece(Schedule *schedule, int demand, double bits, const int *route, int hops) {
    TRY(PUSH(schedule->pool, schedule->pieces,
             (ScheduledPiece){demand, bits, schedule->stops.count, hops}));
    for (int i = 0; i <= hops; i++)
        TRY(PUSH(schedule->pool, schedule->stops, route[i]) &&
            PUSH(schedule->pool, schedule->spare_bits, 0));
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

/* Returns the bits that do not fit before the limit. */
static double place_window(const Problem *problem, ScheduledWindow *window, Use use, double bits,
                           double *spare_bits) {
    window->start_s = window->end_s = use.start_s;
    if (*spare_bits >= bits) {
        *spare_bits -= bits;
        return 0;
    }
    bits -= *spare_bits;
    Sent sent = links_send(problem->links, use, bits);
    if (isinf(sent.end_s))
        return greater(bits - sent.bits, 1e-12 * bits);
    window->start_s = greater(use.start_s, align_down(problem, sent.first_s));
    window->end_s = window_end_s(problem, sent);
    use.start_s = sent.end_s;
    use.limit_s = window->end_s;
    *spare_bits = problem->align_s > 0 ? links_send(problem->links, use, INFINITY).bits : 0;
    return 0;
}

double schedule_lay_out(const Problem *problem, Schedule *schedule, double level, double scale) {
    problem->links->level = schedule->level = level;
    schedule->scale = scale;
    double total_bits = 0, sent_bits = 0, now_s = 0, slack = INFINITY;
    for (int i = 0; i < schedule->spare_bits.count; i++)
        schedule->spare_bits.at[i] = 0;
    for (int b = 0; b < schedule->windows.count; b++)
        total_bits += schedule->windows.at[b].bits * scale;
    for (int b = 0; b < schedule->windows.count; b++) {
        ScheduledWindow *window = &schedule->windows.at[b];
        const Demand *demand = &problem->demands.at[schedule->pieces.at[window->piece].demand];
        int stop = window_stop(schedule, window);
        Use use = {schedule->stops.at[stop], schedule->stops.at[stop + 1],
                   greater(now_s, greater(demand->release_s, window->not_before_s)),
                   demand->deadline_s, NULL};
        double bits = window->bits * scale * (1 + SPARE);
        double missing_bits =
            place_window(problem, window, use, bits, &schedule->spare_bits.at[stop]);
        if (missing_bits > 0)
            return -(missing_bits + greater(0, total_bits - sent_bits - bits)) / total_bits;
        sent_bits += bits;
        if (window->end_s > window->start_s)
            now_s = window->end_s;
        slack =
            lesser(slack, (demand->deadline_s - now_s) / (demand->deadline_s - demand->release_s));
    }
    return greater(slack, 0);
}

typedef struct Settling {
    const Problem *problem;
    Schedule *schedule;
    Goal goal;
} Settling;

static double settling_surplus(void *context, double x) {
    const Settling *s = context;
    if (s->goal == GOAL_LEVEL)
        return schedule_lay_out(s->problem, s->schedule, x, 1);
    return schedule_lay_out(s->problem, s->schedule, s->problem->highest, exp(-x));
}

double schedule_settle(const Problem *problem, Schedule *schedule, Goal goal, double least,
                       double guess) {
    double most_scale = buffers_most_scale(problem, schedule);
    if (goal != GOAL_SCALE && most_scale < 1 - 1e-9)
        return INFINITY;
    if (goal == GOAL_TIME) {
        if (schedule_lay_out(problem, schedule, problem->highest, 1) < 0)
            return INFINITY;
        double end_s = 0;
        for (int b = 0; b < schedule->windows.count; b++)
            if (schedule->windows.at[b].end_s > schedule->windows.at[b].start_s)
                end_s = schedule->windows.at[b].end_s;
        return end_s;
    }
    Settling settling = {problem, schedule, goal};
    double highest = goal == GOAL_LEVEL ? problem->highest : SCALE_RANGE;
    double lowest = goal == GOAL_LEVEL ? greater(least, problem->lowest)
                                       : greater(-SCALE_RANGE, -log(most_scale));
    if (lowest > highest)
        return INFINITY;
    double x =
        root_find(settling_surplus, &settling, guess, lowest, highest, SETTLE_TOLERANCE).works;
    if (isinf(x))
        return x;
    /* A hair more, so that the level still works after a trip through dBm. */
    double eased = goal == GOAL_LEVEL ? lesser(x + 1e-9, highest) : x;
    if (settling_surplus(&settling, eased) >= 0)
        return eased;
    return settling_surplus(&settling, x) >= 0 ? x : INFINITY;
}

Answer answer_start(Pool *pool, Goal goal) {
    return (Answer){goal, {.pool = pool}, INFINITY, -INFINITY};
}

bool answer_offer(const Problem *problem, Answer *answer, Schedule *candidate, double guess,
                  double margin) {
    double value = schedule_settle(problem, candidate, answer->goal, -INFINITY, guess);
    TRY(!problem->links->failed);
    /* A threshold above the root finder's noise keeps the choice between equals stable. */
    if (!(value < answer->value - (1e-6 + margin) * (answer->goal == GOAL_TIME ? value : 1)))
        return true;
    answer->value = value;
    return schedule_copy(&answer->schedule, candidate);
}
