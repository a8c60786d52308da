/* Never lose a plan that is known to fit: the old plan in a replan, and those of narrower problems.
 * A heuristic, a time limit or a search for confidence could each end above one. */
#include "core/units.h"
#include "planner/planning.h"
#include "solve/exclusive/solve.h"
#include "solve/problem/tolerances.h"

/* Of what is left of a time limit. */
#define TIME_FOR_DIRECT 0.1
#define TIME_FOR_CONFIDENT_DIRECT 0.3
#define TIME_BEFORE_NARROWER 0.6

#define DEAR_CONFIDENCE (1.5 * NATS_PER_DB)
enum { MOST_STREAMS_TO_SPLIT = 4 };
#define SMALL_PROBLEM 2e4 /* pieces times links times slots */

/* Makes `known` the timetable if it is better, and verifies under its margin for confidence. */
static bool offer_known_plan(Planning *planning, Timetable known, double margin_db) {
    const Timetable *best = &planning->timetable;
    Plan *plan = planning->plan;
    if (!timetable_beats(planning, &known, best, LEAST_GAIN))
        return true;
    /* A bound covers one choice of data. */
    double best_db = plan->confidence_margin_db;
    bool has_confidence = !isnan(plan->options.confidence), holds;
    bool carries_more = plan->options.partial == true &&
                        timetable_compare_sizes(planning->problem.scenario, &known, best) > 0;
    known.bound =
        has_confidence && !problem_is_narrowed(planning) ? planning->plain_bound : best->bound;
    if (known.bound == INFINITY || carries_more)
        known.bound = -INFINITY;
    else if (!known.limiting.count)
        known.limiting = best->limiting;
    plan->confidence_margin_db = margin_db;
    TRY(timetable_holds(planning, &known, &holds));
    if (!holds) {
        plan->confidence_margin_db = best_db;
        return true;
    }
    planning->timetable = known;
    plan->reason = NULL;
    return !has_confidence || set_confidence_margin(planning, margin_db);
}

/* Its confidence is that of the whole flight, so that is what is simulated again. */
static bool offer_old_plan(Planning *planning) {
    const Plan *old = planning->request->previous;
    const PlanOptions *options = &planning->plan->options;
    Timetable rest = planning->old_plan;
    if (!rest.pieces.count)
        return true;
    if (options->objective == OBJECTIVE_ENERGY)
        TRY(measure_energy(planning, &rest));
    if (isnan(options->confidence))
        return offer_known_plan(planning, rest, NAN);
    bool refuted = true;
    if (old->options.confidence >= options->confidence &&
        timetable_beats(planning, &rest, &planning->timetable, LEAST_GAIN))
        TRY(confidence_is_refuted(planning, old, &refuted));
    return refuted || offer_known_plan(planning, rest, old->confidence_margin_db);
}

/* Each changes a copy of the problem, and returns whether that is worth planning. */
typedef bool (*Narrowing)(const Planning *planning, Problem *problem);

static bool is_small(const Problem *problem) {
    return problem_pieces(problem) * square(problem->links->node_count) *
               problem->links->slots.count <=
           SMALL_PROBLEM;
}

/* A large problem has no time for them, unless a confidence makes them necessary. */
static bool may_lose_to_others(const Planning *planning) {
    const PlanOptions *options = &planning->plan->options;
    if (!isnan(options->confidence))
        return !method_is_published(options->method);
    if (options->method != METHOD_AUTO)
        return false;

    bool is_proven =
        planning->timetable.value <= planning->timetable.bound + dbm_to_level(OPTIMAL_DB) &&
        options->objective == OBJECTIVE_INTERFERENCE && options->partial != true;
    return is_small(&planning->asked) && !is_proven && !planning->is_impossible;
}

/* The search for one sender at a time sets its own plans beside this one. */
static bool without_relays(const Planning *planning, Problem *problem) {
    bool has_own_search = problem->shares_air ||
                          planning->plan->options.objective == OBJECTIVE_ENERGY ||
                          !isnan(planning->plan->options.confidence);
    problem->direct_only = true;
    return has_own_search && !planning->asked.direct_only &&
           isnan(planning->plan->options.time_limit_s) && may_lose_to_others(planning);
}

/* Under a time limit, no later search may get as far as this plan. */
static bool without_relays_first(const Planning *planning, Problem *problem) {
    problem->direct_only = true;
    return !isnan(planning->plan->options.time_limit_s) &&
           planning->plan->options.method == METHOD_AUTO;
}

/* Returns whether any demand was a stream. */
static bool split_streams(Problem *problem, int pieces) {
    bool differs = false;
    for (int d = 0; d < problem->demands.count; d++) {
        Demand *demand = &problem->demands.at[d];
        if (demand->split != SPLIT_STREAM || demand->produced)
            continue;
        demand->split = pieces;
        differs = true;
    }
    return differs;
}

static bool as_whole_pieces(const Planning *planning, Problem *problem) {
    return split_streams(problem, 1) && may_lose_to_others(planning);
}

/* A stream's many small pieces each need spare airtime, so a few large ones can do better. */
static bool is_confidence_dear(const Planning *planning) {
    const Timetable plain = {.value = planning->plain_value, .pieces = planning->timetable.pieces};
    return !isnan(planning->plan->options.confidence) && may_lose_to_others(planning) &&
           !planning->asked.shares_air &&
           problem_pieces(&planning->asked) <= MOST_STREAMS_TO_SPLIT &&
           timetable_beats(planning, &plain, &planning->timetable, DEAR_CONFIDENCE);
}

static bool in_halves(const Planning *planning, Problem *problem) {
    return split_streams(problem, 2) && is_confidence_dear(planning);
}

static bool in_thirds(const Planning *planning, Problem *problem) {
    return split_streams(problem, 3) && is_confidence_dear(planning);
}

/* A confidence is met by trial, so the wider of two problems does not always end lower. */
static bool whole_without_relays(const Planning *planning, Problem *problem) {
    problem->direct_only = true;
    return !isnan(planning->plan->options.confidence) && !planning->asked.direct_only &&
           as_whole_pieces(planning, problem);
}

static bool as_it_is(const Planning *planning, Problem *problem) {
    return true;
}

static bool one_sender_at_a_time(const Planning *planning, Problem *problem) {

    problem->shares_air = false;
    return true;
}

/* A search that may not pass the limit can miss a plan below it. */
static bool without_limit(const Planning *planning, Problem *problem) {
    bool lacks_data = !timetable_exists(&planning->timetable) || problem_is_narrowed(planning);
    problem->levels.highest = problem_top_log_mw(problem);
    return lacks_data && !planning->is_impossible && !isnan(planning_limit_dbm(planning)) &&
           planning->answer.objective->is_level;
}

/* Leaves `found` empty unless it beats the planning's timetable. */
static bool plan_narrower(const Planning *planning, Narrowing narrow, double time_share,
                          Timetable *found, double *margin_db) {
    Control *control = planning->problem.control;
    Plan *plan = planning->plan;
    Planning other = *planning;
    *found = timetable_start(planning->pool);
    *margin_db = NAN;
    TRY(problem_copy(planning->pool, &planning->asked, &other.problem));
    if (control_expired(control) || !narrow(planning, &other.problem))
        return true;
    const char *reason = plan->reason;
    double best_db = plan->confidence_margin_db, limit_s = control_shorten(control, time_share);
    other.asked = other.problem;
    other.answer = answer_like(planning->pool, &planning->answer);
    plan->confidence_margin_db = NAN;
    PlanOptions options = plan->options;
    if (plan_is_shared(plan) && !other.problem.shares_air)
        plan->options = exclusive_options(planning->request, &options);
    bool ok = find_confident_timetable(&other, &planning->timetable);
    *found = other.timetable;
    *margin_db = plan->confidence_margin_db;
    control->limit_s = limit_s;
    plan->options = options;
    plan->confidence_margin_db = best_db;
    plan->reason = reason;
    return ok;
}

static bool offer_narrower_plan(Planning *planning, Narrowing narrow) {
    Timetable found;
    double margin_db;
    return plan_narrower(planning, narrow, 1, &found, &margin_db) &&
           offer_known_plan(planning, found, margin_db);
}

static bool offer_narrower_plans(Planning *planning) {
    return offer_narrower_plan(planning, without_limit) &&
           offer_narrower_plan(planning, without_relays) &&
           offer_narrower_plan(planning, as_whole_pieces) &&
           offer_narrower_plan(planning, whole_without_relays) &&
           offer_narrower_plan(planning, in_halves) && offer_narrower_plan(planning, in_thirds);
}

/* Each channel alone, and all but each one. */
static bool offer_fewer_channels(Planning *planning) {
    int count = planning->asked.scenario->channel_count;
    const Links *links = planning->asked.links;
    bool lacks_plan = !timetable_exists(&planning->timetable) && !planning->is_impossible;
    if (count == 1 || !(lacks_plan || (is_small(&planning->asked) && may_lose_to_others(planning))))
        return true;
    for (int set = 0; set < (count > 2 ? 2 * count : count); set++) {
        unsigned channels = set < count ? 1U << set : ~(1U << (set - count));
        TRY(planning->asked.links = links_on_channels(planning->pool, links, channels));
        TRY(offer_narrower_plan(planning, as_it_is));
        planning->asked.links = links;
    }
    return true;
}

/* The search for a shared plan starts from an exclusive one, but with a share of the time, and
 * before any confidence or choice of data. */
static bool offer_exclusive_plans(Planning *planning) {
    const PlanOptions *options = &planning->plan->options;
    bool was_hurried = !isnan(options->time_limit_s) && !timetable_exists(&planning->timetable);
    if (isnan(options->confidence) && options->partial != true && !was_hurried)
        return true;
    TRY(offer_narrower_plan(planning, one_sender_at_a_time));
    planning->asked.shares_air = false;
    bool ok = offer_narrower_plans(planning);
    planning->asked.shares_air = true;
    return ok;
}

bool find_best_timetable(Planning *planning) {
    const Problem *asked = &planning->asked;
    bool has_confidence = !isnan(planning->plan->options.confidence);
    bool narrower_follow = has_confidence && (asked->shares_air || problem_has_streams(asked));
    Timetable direct;
    double direct_db;
    planning->timetable = timetable_start(planning->pool);
    TRY(plan_narrower(planning, without_relays_first,
                      has_confidence ? TIME_FOR_CONFIDENT_DIRECT : TIME_FOR_DIRECT, &direct,
                      &direct_db));
    double limit_s = control_shorten(asked->control, narrower_follow ? TIME_BEFORE_NARROWER : 1);
    TRY(find_confident_timetable(planning, NULL));
    asked->control->limit_s = limit_s;
    if (planning->request->previous)
        TRY(offer_old_plan(planning));
    TRY(offer_known_plan(planning, direct, direct_db));
    if (asked->shares_air)
        TRY(offer_exclusive_plans(planning));
    return offer_narrower_plans(planning) && offer_fewer_channels(planning);
}
