#include "solve/given/route_timing.h"

#include "core/random.h"
#include "core/units.h"
#include "solve/joint/relax_and_route.h"
#include "solve/problem/tolerances.h"
#include "solve/schedule/buffers.h"
#include "solve/schedule/merge_windows.h"

/* The search lays out this many windows, which takes about a second, or fewer for a small draft. */
#define MOST_EFFORT 4e6
#define EFFORT_PER_WINDOW_CUBED 2000.0
/* The temperature is a level, divided by the number of hops since each move then matters less. */
#define FIRST_TEMPERATURE 0.2
#define LAST_TEMPERATURE 6e-3
#define WINDOW_PRICE 3.0 /* of one more window, in temperatures */

typedef struct RouteTiming {
    const Problem *problem;
    const Schedule *given;
    Answer *answer;
    Schedule current, candidate;
    double effort; /* windows laid out so far */
} RouteTiming;

/* The windows of one piece keep their order where they tie. */
static int compare_by_middle(const void *left, const void *right) {
    const ScheduledWindow *a = left, *b = right;
    if (a->start_s + a->end_s != b->start_s + b->end_s)
        return ORDER(a->start_s + a->end_s, b->start_s + b->end_s);
    return a->piece != b->piece ? ORDER(a->piece, b->piece) : ORDER(a->hop, b->hop);
}

static int count_free_windows(const Schedule *schedule) {
    int count = 0;
    for (int w = 0; w < schedule->windows.count; w++)
        count += !schedule->windows.at[w].pinned;
    return count;
}

static bool offer(RouteTiming *timing, Schedule *schedule) {
    double guess =
        isinf(timing->answer->value) ? timing->problem->natural_log_mw : timing->answer->value;
    return answer_offer(timing->problem, timing->answer, schedule, guess, 0);
}

/* Gives the windows of `current` the times that each piece would have with the air to itself. */
static bool time_pieces_alone(RouteTiming *timing, int *hopeless_piece) {
    const Problem *problem = timing->problem;
    Schedule *all = &timing->current, *alone = &timing->candidate;
    for (int first = 0, end; first < all->windows.count; first = end) {
        int number = all->windows.at[first].piece;
        const ScheduledPiece *piece = &all->pieces.at[number];
        schedule_clear(alone);
        TRY(schedule_copy_piece(alone, all, number, piece->demand, piece->bits));
        for (end = first; end < all->windows.count && all->windows.at[end].piece == number; end++) {
            TRY(PUSH(alone->pool, alone->windows, all->windows.at[end]));
            LAST(alone->windows).piece = 0;
        }
        double level_log_mw;
        TRY(schedule_settle(problem, alone, timing->answer->objective, -INFINITY,
                            problem->natural_log_mw, &level_log_mw));
        if (isinf(level_log_mw)) {
            *hopeless_piece = number;
            return true;
        }
        for (int w = first; w < end; w++) {
            all->windows.at[w].start_s = alone->windows.at[w - first].start_s;
            all->windows.at[w].end_s = alone->windows.at[w - first].end_s;
        }
    }
    return true;
}

/* One piece after the other, by deadline. No buffer can overflow in that order. */
static bool offer_in_turn(RouteTiming *timing) {
    Schedule *schedule = &timing->candidate;
    TRY(schedule_copy(schedule, timing->given));
    for (ScheduledWindow *window = schedule->windows.at; window <= &LAST(schedule->windows);
         window++) {
        if (window->pinned)
            return true;
        int demand = schedule->pieces.at[window->piece].demand;
        window->start_s = window->end_s = timing->problem->demands.at[demand].deadline_s;
    }
    SORT(schedule->windows, compare_by_middle);
    return offer(timing, schedule);
}

static bool is_other_hop(const ScheduledWindow *a, const ScheduledWindow *b) {
    return a->piece == b->piece && a->hop != b->hop;
}

/* A random place that keeps the window between the hops before and after its own. */
static int draw_place(const Schedule *schedule, int index, Random *random) {
    const ScheduledWindow *windows = schedule->windows.at;
    int first = index, last = index;
    while (first > 0 && !is_other_hop(&windows[first - 1], &windows[index]))
        first--;
    while (last + 1 < schedule->windows.count && !is_other_hop(&windows[last + 1], &windows[index]))
        last++;
    return first + random_below(random, last - first + 1);
}

static void move_window(Schedule *schedule, int from, int to) {
    ScheduledWindow *windows = schedule->windows.at, moved = windows[from];
    if (from < to)
        copy_items(&windows[from], &windows[from + 1], to - from, sizeof moved);
    else
        copy_items(&windows[to + 1], &windows[to], from - to, sizeof moved);
    windows[to] = moved;
}

static void join_neighbours(Schedule *schedule) {
    ScheduledWindow *windows = schedule->windows.at;
    int last = 0;
    for (int w = 1; w < schedule->windows.count; w++) {
        if (!windows[w].pinned && windows[w].piece == windows[last].piece &&
            windows[w].hop == windows[last].hop)
            windows[last].bits += windows[w].bits;
        else
            windows[++last] = windows[w];
    }
    schedule->windows.count = last + 1;
}

/* Moves a free window, or a part of it, to another place in the order. */
static bool make_move(Schedule *schedule, Random *random) {
    int index = random_below(random, schedule->windows.count);
    if (schedule->windows.at[index].pinned)
        return true;
    if (random_below(random, 2)) {
        ScheduledWindow part = schedule->windows.at[index];
        part.bits *= random_between(random, 0.05, 0.95);
        schedule->windows.at[index].bits -= part.bits;
        TRY(PUSH(schedule->pool, schedule->windows, part));
        move_window(schedule, schedule->windows.count - 1, index);
    }
    move_window(schedule, index, draw_place(schedule, index, random));
    join_neighbours(schedule);
    return true;
}

static bool candidate_slack(void *context, double level_log_mw, double *slack) {
    RouteTiming *timing = context;
    timing->effort += timing->candidate.windows.count;
    return schedule_lay_out(timing->problem, &timing->candidate, (OperatingPoint){level_log_mw, 1},
                            slack);
}

/* Makes a move from `current`, and finds the slack of the result at the level that it may have.
 * That is -INFINITY if a buffer overflows. */
static bool try_move(RouteTiming *timing, Random *random, double price, double *level_log_mw,
                     double *slack) {
    Schedule *candidate = &timing->candidate;
    double most_scale;
    TRY(schedule_copy(candidate, &timing->current) && make_move(candidate, random) &&
        buffers_most_scale(timing->problem, candidate, &most_scale));
    *level_log_mw -= price * (candidate->windows.count - timing->current.windows.count);
    *level_log_mw = lesser(*level_log_mw, timing->problem->levels.highest);
    TRY(candidate_slack(timing, *level_log_mw, slack));
    if (most_scale < 1 - SCHEDULE_FIT)
        *slack = -INFINITY;
    return true;
}

static bool is_spent(const RouteTiming *timing, double effort) {
    return timing->effort >= effort || control_expired(timing->problem->control);
}

/* Takes every move that sends no less at the highest level, until everything is sent. */
static bool find_working_order(RouteTiming *timing, Random *random, double effort) {
    for (double best = -INFINITY; best < 0 && !is_spent(timing, effort);) {
        double level_log_mw = timing->problem->levels.highest, slack;
        TRY(try_move(timing, random, 0, &level_log_mw, &slack));
        bool longer = timing->candidate.windows.count > timing->current.windows.count;
        if (slack < best || (longer && slack == best))
            continue;
        best = slack;
        TRY(schedule_copy(&timing->current, &timing->candidate));
    }
    return offer(timing, &timing->current);
}

/* Simulated annealing. The rise that a move may cost is drawn first, so that one layout is enough
 * to refuse it. */
static bool anneal(RouteTiming *timing, Random *random, double effort) {
    SCRATCH(scratch, timing->problem->error);
    Schedule best = {.pool = &scratch};
    double now_log_mw = timing->answer->value, best_log_mw = now_log_mw;
    TRY(schedule_copy(&timing->current, &timing->answer->schedule));
    while (!is_spent(timing, effort)) {
        double temperature = FIRST_TEMPERATURE / timing->given->windows.count *
                             pow(LAST_TEMPERATURE / FIRST_TEMPERATURE, timing->effort / effort);
        Interval range = {timing->problem->levels.lowest,
                          now_log_mw - temperature * log(random_unit(random))};
        double slack;
        TRY(try_move(timing, random, WINDOW_PRICE * temperature, &range.highest, &slack));
        if (slack < 0)
            continue;
        Bracket level;
        TRY(root_search(candidate_slack, timing, range.highest, range, temperature / 4, &level) &&
            schedule_copy(&timing->current, &timing->candidate));
        now_log_mw = level.works;
        if (now_log_mw < best_log_mw)
            TRY(schedule_copy(&best, &timing->current));
        best_log_mw = lesser(best_log_mw, now_log_mw);
    }
    return !best.windows.count || offer(timing, &best);
}

/* The master problem chooses channels freely. */
static void restore_channels(const Schedule *given, Schedule *schedule) {
    for (const ScheduledPiece *own = given->pieces.at; own <= &LAST(given->pieces); own++)
        for (int p = 0; p < schedule->pieces.count; p++)
            if (schedule->pieces.at[p].demand == own->demand)
                copy_items(&schedule->channels.at[schedule->pieces.at[p].first],
                           &given->channels.at[own->first], own->hops, sizeof(unsigned));
}

/* The planner's own search, held to the routes. */
static bool offer_master(RouteTiming *timing, double *bound) {
    const Problem *problem = timing->problem;
    SCRATCH(scratch, problem->error);
    Answer theirs = answer_like(&scratch, timing->answer);
    double most_scale;
    theirs.value = timing->answer->value;
    TRY(schedule_copy(&theirs.schedule, &timing->answer->schedule));
    LevelSearch search = level_search_start(problem, &theirs);
    bool ok = relax_and_route(&search, problem_has_whole_pieces(problem), &most_scale) &&
              merge_windows(problem, &theirs, timing->answer->value);
    TRY(ok || was_stopped(problem->error));
    *bound = theirs.bound;
    if (isinf(theirs.value))
        return true;
    restore_channels(timing->given, &theirs.schedule);
    return offer(timing, &theirs.schedule);
}

bool route_timing_solve(const Problem *problem, const Schedule *given, Answer *answer,
                        int *hopeless_piece) {
    SCRATCH(scratch, problem->error);
    RouteTiming timing = {problem, given, answer, {.pool = &scratch}, {.pool = &scratch}};
    *hopeless_piece = -1;
    TRY(schedule_copy(&timing.current, given) && time_pieces_alone(&timing, hopeless_piece));
    if (*hopeless_piece >= 0)
        return true;
    if (given->pieces.count == 1 && !problem_has_streams(problem))
        return offer(&timing, &timing.current);
    SORT(timing.current.windows, compare_by_middle);
    TRY(offer(&timing, &timing.current));
    if (count_free_windows(given) == 0)
        return true;
    TRY(offer_in_turn(&timing));
    double bound = -INFINITY;
    if (problem->has_routes)
        TRY(offer_master(&timing, &bound));
    if (answer->value <= bound + WORTH_MORE_WINDOWS)
        return true;
    Random random = random_start(1, 0);
    double effort = lesser(MOST_EFFORT, EFFORT_PER_WINDOW_CUBED * pow(given->windows.count, 3));
    if (isinf(answer->value))
        TRY(find_working_order(&timing, &random, effort));
    return isinf(answer->value) || anneal(&timing, &random, effort);
}
