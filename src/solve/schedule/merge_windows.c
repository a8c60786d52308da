#include "solve/schedule/merge_windows.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"

enum { MOST_PASSES = 8 };
#define MOST_WORK 3e7 /* windows and blocks laid out: a few seconds */

typedef struct Merger {
    const Problem *problem;
    Answer *answer;
    Schedule trial;
    double allowed_value;
    double work;
} Merger;

static bool try_trial(Merger *merger, bool *works) {
    const Problem *problem = merger->problem;
    const Objective *objective = merger->answer->objective;
    double slack;
    merger->work += merger->trial.windows.count + problem->links->block_count;
    if (objective->is_end) {
        double end_s;
        TRY(schedule_settle(problem, &merger->trial, objective, 0, 0, &end_s));
        *works = end_s <= merger->allowed_value;
        return true;
    }
    TRY(schedule_lay_out(problem, &merger->trial,
                         objective_point(objective, problem, merger->allowed_value), &slack));
    *works = slack >= 0;
    return true;
}

/* The previous or the next window of the same hop, or -1. */
static int neighbour_window(const Schedule *schedule, int index, int direction) {
    const ScheduledWindow *windows = schedule->windows.at;
    for (int w = index + direction; w >= 0 && w < schedule->windows.count; w += direction)
        if (windows[w].piece == windows[index].piece && windows[w].hop == windows[index].hop)
            return w;
    return -1;
}

/* Tries to move a window's bits into its neighbour. */
static bool try_merging(Merger *merger, int index, int direction, bool *merged) {
    Schedule *best = &merger->answer->schedule, *trial = &merger->trial;
    int other = neighbour_window(best, index, direction);
    if (other < 0)
        return true;
    trial->windows.count = 0;
    for (int w = 0; w < best->windows.count; w++) {
        const ScheduledWindow *window = &best->windows.at[w];
        double added_bits = w == other ? best->windows.at[index].bits : 0;
        if (w != index)
            TRY(schedule_add_window(trial, window->piece, window->hop, window->bits + added_bits));
    }
    TRY(try_trial(merger, merged));
    if (*merged)
        TRY(ASSIGN(best->pool, best->windows, trial->windows));
    return true;
}

static bool merge_once(Merger *merger) {
    const Schedule *best = &merger->answer->schedule;
    for (int w = best->windows.count - 1; w >= 0; w = imin(w, best->windows.count) - 1) {
        if (merger->work >= MOST_WORK || control_expired(merger->problem->control))
            break;
        bool merged = false;
        TRY(try_merging(merger, w, -1, &merged));
        if (!merged)
            TRY(try_merging(merger, w, 1, &merged));
    }
    return true;
}

bool merge_windows(const Problem *problem, Answer *answer, double value_limit) {
    if (isinf(answer->value))
        return true;
    SCRATCH(scratch, problem->error);
    Schedule *best = &answer->schedule;
    Merger merger = {problem, answer, {.pool = &scratch}, answer->value};
    if (answer->objective->is_level) {
        double highest = lesser(value_limit - BELOW_LIMIT, problem->levels.highest);
        merger.allowed_value =
            greater(answer->value, lesser(answer->value + MERGE_ALLOWANCE, highest));
    }
    TRY(schedule_copy(&merger.trial, best));
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        int windows_before = best->windows.count;
        TRY(merge_once(&merger));
        if (best->windows.count == windows_before)
            break;
        /* The search starts where the schedule is known to work, as aligned ones can be erratic. */
        TRY(schedule_settle(problem, best, answer->objective, -INFINITY, merger.allowed_value,
                            &answer->value));
        if (problem->align_s > 0 || problem->links->guard_s > 0)
            merger.allowed_value = lesser(merger.allowed_value, answer->value);
    }
    return true;
}
