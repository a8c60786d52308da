#include "solve/joint/stages.h"

#include "core/root.h"
#include "core/units.h"
#include "solve/columns/dual_bound.h"
#include "solve/joint/greedy.h"
#include "solve/schedule/buffers.h"
#include "solve/schedule/merge_windows.h"
#include "solve/schedule/split_pieces.h"
#include "solve/solve.h"
#include "solve/whole/multistart.h"

#define PROVEN_GAP 2e-4
#define TIME_TOLERANCE 3e-5
#define TIME_ATTEMPTS 5

static bool is_finished(const Problem *problem, const Answer *answer) {
    double gap = answer->objective->is_end     ? TIME_TOLERANCE * answer->bound
                 : answer->objective->is_level ? PROVEN_GAP
                                               : TIME_TOLERANCE;
    return answer->bound == INFINITY || answer->value <= answer->bound + gap ||
           control_expired(problem->control);
}

static bool add_member(LevelSearch *joint, int node, int most) {
    for (int m = 0; m < joint->members.count; m++)
        if (joint->members.at[m] == node)
            return true;
    joint->everyone &= joint->members.count < most;
    return joint->members.count >= most || PUSH(joint->pool, joint->members, node);
}

/* A fleet too large for the LP's tables lends it the relays of the quickest routes. */
static bool scout_relays(LevelSearch *joint, EarliestArrival *search, int most) {
    const Problem *problem = joint->problem;
    for (int share = 1; share <= 64 && joint->members.count < most; share *= 4) {
        for (int j = 0; j < problem->demands.count && joint->members.count < most &&
                        !control_expired(problem->control);
             j++) {
            double arrival_s;

            TRY(earliest_arrival_find(search, &problem->demands.at[j],
                                      problem_bits(problem) * joint->scale / share, joint->level,
                                      &arrival_s));
            for (int i = 0; i < earliest_arrival_route(search)->count; i++)
                TRY(add_member(joint, earliest_arrival_route(search)->at[i], most));
        }
    }
    return true;
}

/* Leaves the members empty if even the sources and sinks are too many. */
static bool choose_members(LevelSearch *joint, EarliestArrival *search) {
    const Problem *problem = joint->problem;
    int most = network_most_members(problem), relays = 0;
    joint->everyone = true;
    for (int j = 0; j < problem->demands.count; j++)
        TRY(add_member(joint, problem->demands.at[j].sources.at[0], most) &&
            add_member(joint, problem->demands.at[j].sinks.at[0], most));
    if (!joint->everyone) {
        joint->members.count = 0;
        return true;
    }
    for (int n = 0; n < problem->links->node_count; n++)
        relays += can_relay(problem, n, 0);
    if (relays > most) {
        joint->everyone = false;
        const Ints *stops = &joint->answer->schedule.stops;
        for (int i = 0; i < stops->count; i++)
            TRY(add_member(joint, stops->at[i], most));
        return scout_relays(joint, search, most);
    }
    for (int n = 0; n < problem->links->node_count; n++)
        TRY(!can_relay(problem, n, 0) || add_member(joint, n, most));
    return true;
}

static bool has_wholes(const Problem *problem) {
    for (int j = 0; j < problem->demands.count; j++)
        if (problem->demands.at[j].split != SPLIT_STREAM)
            return true;
    return false;
}

static bool relax_and_route(LevelSearch *joint, bool routes, double *most_scale) {
    SCRATCH(scratch, joint->problem->error);
    Relaxation relaxation;
    TRY(stream_solve(&scratch, joint, &relaxation));
    *most_scale = relaxation.most_scale;
    return !routes || is_finished(joint->judge, joint->answer) ||
           whole_solve(joint, relaxation.network, relaxation.prices);
}

typedef struct Hurry {
    LevelSearch *joint;
    bool routes;
} Hurry;

/* The logarithm of the scale that can be delivered if nothing may arrive after `end_s`. */
static bool hurry_surplus(void *context, double end_s, double *surplus) {
    Hurry *hurry = context;
    LevelSearch *joint = hurry->joint;
    SCRATCH(scratch, joint->judge->error);
    *surplus = 0;
    if (is_finished(joint->judge, joint->answer))
        return true;
    Problem hurried;
    double most_scale = INFINITY;
    TRY(problem_copy(&scratch, joint->judge, &hurried));
    for (int j = 0; j < hurried.demands.count; j++)
        hurried.demands.at[j].deadline_s = lesser(hurried.demands.at[j].deadline_s, end_s);
    joint->problem = &hurried;
    joint->scale = 1;
    TRY(relax_and_route(joint, hurry->routes, &most_scale));
    joint->problem = joint->judge;
    if (most_scale < 1)
        joint->answer->bound = greater(joint->answer->bound, end_s);
    *surplus =
        most_scale == 0
            ? -INFINITY
            : log(lesser(most_scale, joint->scale * (hurry->routes ? 1 : 1 + TIME_TOLERANCE)));
    return true;
}

static bool deliver_soonest(LevelSearch *joint) {
    const Problem *problem = joint->problem;
    Answer *answer = joint->answer;
    double first_s = 0, last_s = 0;
    for (int j = 0; j < problem->demands.count; j++) {
        first_s = greater(first_s, problem->demands.at[j].release_s);
        last_s = greater(last_s, problem->demands.at[j].deadline_s);
    }
    Hurry hurry = {joint, false};
    double high_s = lesser(answer->value, last_s), low_s = clamp(answer->bound, first_s, high_s);
    Bracket bracket;
    TRY(root_bisect(hurry_surplus, &hurry, (Interval){low_s, high_s}, TIME_TOLERANCE * high_s,
                    &bracket));
    double end_s = bracket.works, surplus;
    if (answer->bound >= last_s && isinf(answer->value))
        answer->bound = INFINITY;
    hurry.routes = has_wholes(problem);
    /* Whole pieces need a little longer. Each try ends between the best plan and the last miss. */
    for (int attempt = 0; hurry.routes && attempt < TIME_ATTEMPTS && isfinite(end_s); attempt++) {
        double tried_s = attempt == 0           ? end_s
                         : isinf(answer->value) ? last_s
                                                : end_s + 0.7 * (answer->value - end_s);
        TRY(hurry_surplus(&hurry, tried_s, &surplus));
        if (surplus < 0)
            end_s = tried_s;
        if (answer->value - end_s < 0.002 * end_s || end_s == last_s)
            break;
    }
    return true;
}

static bool solve_with_lp(const Problem *problem, EarliestArrival *search, Answer *answer) {
    SCRATCH(scratch, problem->error);
    LevelSearch joint = {&scratch,   problem,     problem, answer, .level = problem->levels.highest,
                         .scale = 1, .slope = 0.3};
    if (answer->objective->is_level)
        joint.level = isfinite(answer->value) ? answer->value
                                              : greater(answer->bound, problem->natural_log_mw);
    if (answer->objective->is_scale && isfinite(answer->value))
        joint.scale = exp(-answer->value);
    double most_scale;
    TRY(choose_members(&joint, search));
    if (!joint.members.count)
        return true;
    return answer->objective->is_end ? deliver_soonest(&joint)
                                     : relax_and_route(&joint, has_wholes(problem), &most_scale);
}

/* Solves with the demands that `matches` picks cut into `split` instead, and offers that plan. */
static bool solve_as(const Problem *problem, bool (*matches)(const Demand *), int split,
                     Answer *answer) {
    SCRATCH(scratch, problem->error);
    Problem other;
    TRY(problem_copy(&scratch, problem, &other));
    bool differs = false;
    for (Demand *demand = other.demands.at; demand <= &LAST(other.demands); demand++) {
        differs |= matches(demand);
        if (matches(demand))
            demand->split = split;
    }
    if (!differs)
        return true;
    Answer theirs = answer_like(&scratch, answer);
    Schedule schedule = {.pool = &scratch};
    TRY(solve(&other, METHOD_AUTO, &theirs));
    if (split == SPLIT_STREAM)
        answer->bound = greater(answer->bound, theirs.bound);
    return isinf(theirs.value) || (split_pieces(problem, &other, &theirs.schedule, &schedule) &&
                                   answer_offer(problem, answer, &schedule, theirs.value, 0));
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

static bool run_stages(const Problem *problem, Answer *answer, double *ceiling) {
    SCRATCH(scratch, problem->error);
    /* A split plan starts from the whole one, so that it is never worse. */
    TRY(solve_as(problem, is_split, 1, answer));
    *ceiling = answer->value;
    EarliestArrival *search = earliest_arrival_new(&scratch, problem);
    TRY(search && source_bound(problem, answer) &&
        (answer->bound == INFINITY || greedy_plan(problem, search, answer)));
    TRY(is_finished(problem, answer) || piece_bound(problem, search, answer));
    TRY(is_finished(problem, answer) || solve_with_lp(problem, search, answer));
    /* The LP knows nothing of a network of windows, and packs buffers only nearly. */
    bool inexact = problem->align_s > 0 || (!problem->direct_only && buffers_can_fill(problem, 1));
    if (!inexact || is_finished(problem, answer) || answer->value - answer->bound < 10 * PROVEN_GAP)
        return true;
    TRY(merge_windows(problem, answer, *ceiling) && solve_as(problem, is_streamed, 4, answer) &&
        (problem->align_s == 0 || solve_as(problem, is_streamed, 1, answer)));
    *ceiling = answer->value;
    return true;
}

bool joint_solve(const Problem *problem, Answer *answer) {
    /* On one hop, a whole piece can use the air as freely as a stream. */
    if (problem->direct_only && has_wholes(problem) && problem->align_s == 0)
        return solve_as(problem, is_undivided, SPLIT_STREAM, answer);
    double ceiling = answer->value;
    TRY(run_stages(problem, answer, &ceiling) || problem->error->code == SKF_STOPPED);
    return merge_windows(problem, answer, ceiling);
}
