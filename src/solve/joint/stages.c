#include "solve/joint/stages.h"

#include "core/units.h"
#include "solve/joint/greedy.h"
#include "solve/joint/relax_and_route.h"
#include "solve/joint/simple_bounds.h"
#include "solve/joint/soonest.h"
#include "solve/paper/algorithms.h"
#include "solve/problem/tolerances.h"
#include "solve/schedule/buffers.h"
#include "solve/schedule/merge_windows.h"
#include "solve/schedule/split_pieces.h"
#include "solve/single/threshold_search.h"

/* Where the master problem is only approximate, streams are tried in equal pieces too. */
enum { MOST_PARTS = 4, MOST_PIECES_FOR_ONE_SPLIT = 400, MOST_PIECES_FOR_ALL_SPLITS = 32 };
#define MOST_PAPER_RATES 2e5 /* pieces times links times slots: some tens of milliseconds */

/* Solves with the demands that `matches` picks cut into `split` instead, and offers that plan. */
static bool solve_as(const Problem *problem, bool (*matches)(const Demand *), int split,
                     Answer *answer) {
    SCRATCH(scratch, problem->error);
    Problem other;
    TRY(problem_copy(&scratch, problem, &other));
    bool differs = false;
    for (Demand *demand = other.demands.at; demand <= &LAST(other.demands); demand++) {
        if (!matches(demand))
            continue;
        differs = true;
        demand->split = split;
    }
    if (!differs)
        return true;
    Answer theirs = answer_like(&scratch, answer);
    Schedule schedule = {.pool = &scratch};
    TRY(solve_auto(&other, &theirs));
    if (split == SPLIT_STREAM)
        answer_raise_bound(answer, theirs.bound);
    if (isinf(theirs.value))
        return true;
    if (!answer->limiting.count)
        TRY(ASSIGN(answer->schedule.pool, answer->limiting, theirs.limiting));
    return split_pieces(problem, &other, &theirs.schedule, &schedule) &&
           answer_offer(problem, answer, &schedule, theirs.value, 0);
}

static bool is_split(const Demand *demand) {
    return demand->split > 1;
}

static bool is_streamed(const Demand *demand) {
    return demand->split == SPLIT_STREAM;
}

static bool is_undivided(const Demand *demand) {
    return demand->split != SPLIT_STREAM;
}

static bool has_one_link_each(const Problem *problem) {
    for (const Demand *demand = problem->demands.at; demand <= &LAST(problem->demands); demand++)
        if (demand->sources.count > 1 || demand->sinks.count > 1)
            return false;
    return true;
}

/* A plan and a bound that cost little. */
static bool open_cheaply(const Problem *problem, Answer *answer) {
    SCRATCH(scratch, problem->error);
    if (is_too_large_to_search(problem))
        return direct_plan(problem, answer) && source_bound(problem, answer);
    EarliestArrival *search = earliest_arrival_new(&scratch, problem);
    Ints everyone = {0};
    TRY(search && source_bound(problem, answer));
    if (answer->bound < INFINITY)
        TRY(greedy_plan(problem, search, INFINITY, answer));
    if (is_finished(problem, answer))
        return true;
    for (int d = 0; d < problem->demands.count; d++)
        TRY(PUSH(&scratch, everyone, d));
    return piece_bound(problem, search, &everyone, answer);
}

static bool solve_with_master(const Problem *problem, Answer *answer) {
    if (answer->objective->is_end)
        return deliver_soonest(problem, answer);
    LevelSearch search = level_search_start(problem, answer);
    double most_scale;
    bool routes = problem_has_whole_pieces(problem) && !problem->seeks_bound;
    return relax_and_route(&search, routes, &most_scale);
}

/* The master problem knows nothing of aligned windows or guard times, and packs buffers only
 * nearly. */
static bool master_is_approximate(const Problem *problem) {
    return windows_cost_time(problem) || (!problem->direct_only && buffers_can_fill(problem, 1));
}

static bool has_gap(const Problem *problem, const Answer *answer) {
    double gap = objective_gap(answer->objective, WORTH_MORE_WINDOWS, answer->bound);
    return !is_finished(problem, answer) && !(answer->value - answer->bound < gap);
}

/* A stream can do whatever equal pieces can. Where all are streams, `--split` offers the user each
 * number of parts to compare with. */
static bool try_streams_in_parts(const Problem *problem, Answer *answer) {
    bool tries_all = !problem->skips_baselines && !problem_has_whole_pieces(problem);
    for (int parts = MOST_PARTS; parts >= 1 && has_gap(problem, answer); parts--) {
        bool usual = parts == MOST_PARTS || (parts == 1 && windows_cost_time(problem));
        double pieces = (usual ? parts : MOST_PARTS) * problem_pieces(problem);
        int most = usual ? MOST_PIECES_FOR_ONE_SPLIT : MOST_PIECES_FOR_ALL_SPLITS;
        if (pieces <= most && (usual || tries_all))
            TRY(solve_as(problem, is_streamed, parts, answer));
    }
    return true;
}

static bool offer_rival(const Problem *problem, Answer *rival, Answer *answer) {
    if (!(rival->value < answer->value))
        return true;
    answer->value = rival->value;
    return schedule_copy(&answer->schedule, &rival->schedule);
}

/* A heuristic plan must not lose to the baselines. Without relays the problem is small; the
 * paper's method is tried where it is too. */
static bool try_baselines(const Problem *problem, Answer *answer) {
    SCRATCH(scratch, problem->error);
    Problem direct = *problem;
    Answer without_relays = answer_like(&scratch, answer), paper = answer_like(&scratch, answer);
    direct.direct_only = true;
    if (answer->objective->is_level) /* which spares the search where it cannot win */
        direct.levels.highest = lesser(direct.levels.highest, answer->value);
    TRY(solve_auto(&direct, &without_relays) && offer_rival(problem, &without_relays, answer));
    double rates =
        problem_pieces(problem) * square(problem->links->node_count) * problem->links->slots.count;
    if (rates <= MOST_PAPER_RATES && paper_can_solve(problem, answer) && has_gap(problem, answer))
        TRY(paper_solve(problem, METHOD_PAPER, &paper) && offer_rival(problem, &paper, answer));
    return true;
}

/* Merging windows may cost a little, but must not take the answer above `value_limit`. */
static bool run_stages(const Problem *problem, Answer *answer, double *value_limit) {
    /* A split plan starts from the whole one, so that it is never worse. */
    TRY(solve_as(problem, is_split, 1, answer));
    *value_limit = answer->value;
    TRY(open_cheaply(problem, answer));
    if (!is_finished(problem, answer))
        TRY(solve_with_master(problem, answer));
    if (problem->seeks_bound || !has_gap(problem, answer))
        return true;
    TRY(merge_windows(problem, answer, *value_limit));
    if (master_is_approximate(problem))
        TRY(try_streams_in_parts(problem, answer));
    if (!problem->direct_only && !problem->skips_baselines && has_gap(problem, answer))
        TRY(try_baselines(problem, answer));
    *value_limit = answer->value;
    return true;
}

bool solve_auto(const Problem *problem, Answer *answer) {
    SCRATCH(scratch, problem->error);
    if (problem_is_single(problem)) {
        EarliestArrival *search = earliest_arrival_new(&scratch, problem);
        return search && answer_blame(answer, 0) &&
               threshold_search(problem, search, 0, problem->demands.at->bits, answer);
    }
    /* On one hop, a whole piece can use the air as freely as a stream. */
    if (problem->direct_only && problem_has_whole_pieces(problem) && !windows_cost_time(problem) &&
        has_one_link_each(problem))
        return solve_as(problem, is_undivided, SPLIT_STREAM, answer);
    double value_limit = answer->value;
    if (!run_stages(problem, answer, &value_limit) && !was_stopped(problem->error))
        return false;
    return problem->seeks_bound || merge_windows(problem, answer, value_limit);
}
