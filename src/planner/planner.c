#include "planner/planner.h"

#include "check/verify.h"
#include "check/warnings.h"
#include "core/limits.h"
#include "core/units.h"
#include "planner/energy.h"
#include "planner/shared.h"
#include "radiomap/channel.h"
#include "radiomap/series.h"
#include "solve/exclusive/parts.h"
#include "solve/exclusive/solve.h"

#define TIME_BEFORE_PARTIAL 0.5 /* of a time limit, for trying to carry everything */
#define MOST_TIMING_SLOTS 2000

static bool choose_objective(const Request *request, PlanOptions *options, Error *error) {
    const Scenario *scenario = request->scenario;
    if (protected_count(scenario)) {
        bool needs_limit =
            options->objective == OBJECTIVE_TIME || options->objective == OBJECTIVE_VOLUME;
        if (needs_limit && isnan(options->limit_dbm))
            return BAD_INPUT(error, "--objective %s needs --limit-dbm",
                             option_word(options, "objective"));
        return true;
    }
    for (int n = 0; n < scenario->node_count; n++) {
        const Site *site = &scenario->sites.at[n];
        bool sends = site->relay;
        for (int t = 0; t < scenario->transfers.count; t++)
            sends |=
                scenario->transfers.at[t].from == n ||
                (scenario->radio.acknowledged && ints_contain(&scenario->transfers.at[t].sinks, n));
        if (sends && isinf(site->max_power_mw))
            return BAD_INPUT(error,
                             "%s: nothing is protected and \"%s\" has no max_power_dbm, so nothing "
                             "limits its power",
                             scenario->name, site->id);
    }
    if (options->objective != OBJECTIVE_INTERFERENCE)
        return true;
    options->objective = OBJECTIVE_TIME;
    return note(request->notes, "nothing is protected, so the plan is for the earliest delivery");
}

/* A real radio schedules its power, whatever an earlier plan did. */
static bool suit_radio(const Request *request, PlanOptions *options, Error *error) {
    const Scenario *scenario = request->scenario;
    const PlanOptions *asked = &request->options->plan;
    const char *key = scenario_scheduling_key(scenario);
    if (!key)
        return true;
    if (asked->power == POWER_ADAPTIVE)
        return BAD_INPUT(error,
                         "%s: a radio with \"%s\" has scheduled power, so it cannot have --power "
                         "adaptive",
                         scenario->name, key);
    options->power = POWER_SCHEDULED;
    if (!scenario->radio.mode_count)
        return true;
    if (asked->capacity > CAPACITY_TIGHT)
        return BAD_INPUT(
            error, "%s: --capacity %s estimates the Shannon rate, but this radio has \"rates\"",
            scenario->name, option_word(asked, "capacity"));
    options->capacity = CAPACITY_TIGHT;
    return true;
}

bool planner_slots(const Scenario *scenario, double wanted_s, Slots *slots, Error *error) {
    if (!isnan(scenario->slot_s) && !isnan(wanted_s) && wanted_s != scenario->slot_s)
        return BAD_INPUT(error, "%s: slot_s is set in the scenario, so --slot-s cannot change it",
                         scenario->name);
    if (!series_check(scenario, error) || !scenario_slots(scenario, wanted_s, slots, error))
        return FAILED_AT(error, "%s", scenario->name);
    return true;
}

bool planner_options(const Request *request, PlanOptions *options, Slots *slots, Error *error) {
    const Scenario *scenario = request->scenario;
    if (request->previous) {
        options_overlay(options, &request->previous->options);
        if (!isnan(scenario->slot_s))
            options->slot_s = NAN;
    }
    if (request->draft)
        TRY(evaluate_options(request, options, error));
    else
        options_overlay(options, &request->options->plan);
    TRY(suit_access(request, options, error) && suit_energy(request, options, error));
    TRY(suit_radio(request, options, error) && options_complete(options, error) &&
        choose_objective(request, options, error) && choose_minimise(request, options, error) &&
        check_partial(options, error));
    TRY(planner_slots(scenario, options->slot_s, slots, error));
    options->slot_s = slots->length_s;
    if (!request->brief)
        TRY(series_review(scenario, *slots, request->notes));
    if (options->align_s > scenario->horizon_s)
        return BAD_INPUT(error, "--align-s %g is longer than the horizon of %g s", options->align_s,
                         scenario->horizon_s);
    if (options->overhead > 1)
        TRY(note(request->notes, "--overhead is a share, so %g adds %g%% to the data",
                 options->overhead, 100 * options->overhead));
    for (int s = 0; s < scenario->sites.count; s++)
        if (scenario->sites.at[s].timing_error_s > MOST_TIMING_SLOTS * slots->length_s)
            return BAD_INPUT(error,
                             "%s: timing_error_s of \"%s\" spans more than the limit of %d slots",
                             scenario->name, site_id(scenario, s), MOST_TIMING_SLOTS);
    return true;
}

/* Checks the finished plan afresh, and notes what its user may not expect. */
static bool review_plan(const Planning *planning) {
    const Request *request = planning->request;
    Trace trace;
    return verify_quietly(planning->pool, request->scenario, planning->plan,
                          planning->problem.control, &trace) &&
           warn_of_plan(request->scenario, &trace, request->notes);
}

static bool compare_with_direct(const Problem *problem, Plan *plan) {
    if (plan->options.objective != OBJECTIVE_INTERFERENCE || problem->direct_only ||
        !problem->demands.count || control_expired(problem->control))
        return true;
    SCRATCH(scratch, problem->error);
    Problem direct = *problem;
    direct.direct_only = true;
    direct.levels.highest = greater(direct.levels.highest, problem_top_log_mw(problem));
    Answer answer = answer_start(&scratch, OBJECTIVE_INTERFERENCE);
    TRY(solve(&direct, METHOD_DIRECT, &answer));
    if (!control_expired(problem->control))
        plan->direct_dbm = level_to_dbm(answer.value);
    return true;
}

static bool score_draft(Planning *planning) {
    control_describe(planning->problem.control, "evaluating");
    TRY(evaluate_draft(planning));
    if (planning->problem.demands.count && isinf(planning->answer.value))
        return true;
    return publish(planning) && review_plan(planning);
}

/* Where there is no plan, the answer stays empty and the plan has the reason. */
static bool find_answer(Planning *planning) {
    Problem *problem = &planning->problem;
    const PlanOptions *options = &planning->plan->options;
    if (!problem->demands.count)
        return true;
    control_describe(problem->control, "planning");
    double limit_s = leave_time_for_confidence(planning);
    if (options->partial == true)
        control_shorten(problem->control, TIME_BEFORE_PARTIAL);
    if (options->objective == OBJECTIVE_ENERGY)
        TRY(find_first_plan(problem, &planning->answer));
    else
        TRY(solve_in_parts(planning->pool, problem, options->method, &planning->answer));
    if (planning->request->previous)
        TRY(replan_bound(planning));
    problem->control->limit_s = limit_s;
    if (isinf(planning->answer.value)) {
        if (options->partial == true && !control_cancelled(problem->control))
            TRY(plan_partially(planning));
        else
            TRY(explain_failure(planning));
    }
    if (isinf(planning->answer.value))
        return true;
    TRY(quieten_if_asked(planning));
    if (!isnan(options->confidence))
        TRY(meet_confidence(planning));
    return true;
}

static bool plan_exclusive(Planning *planning) {
    TRY(find_answer(planning));
    if (planning->problem.demands.count && isinf(planning->answer.value))
        return true;
    return publish(planning);
}

static bool make_plan(const Request *request, Control *control, Plan *plan) {
    Error *error = plan->pool.error;
    SCRATCH(scratch, error);
    Slots slots;
    TRY(planner_options(request, &plan->options, &slots, error));
    control_describe(control, "reading the radio map");
    Links *links = links_new(&scratch, request->scenario, &plan->options, slots, control);
    if (!links) {
        plan->reason = "stopped before any plan was found";
        return error->code == SKF_STOPPED;
    }
    Planning planning = {request, &scratch, plan,
                         .answer = answer_start(&scratch, plan->options.objective)};
    Problem *problem = &planning.problem;
    problem_start(problem, links,
                  protected_count(request->scenario) ? plan->options.limit_dbm : NAN, error);
    if (request->draft)
        return score_draft(&planning);
    if (request->previous)
        TRY(replan_start(&planning));
    else
        TRY(problem_add_transfers(&scratch, problem));
    bool shared = plan_is_shared(plan) && problem->demands.count;
    if (shared)
        TRY(plan_shared(&planning));
    else
        TRY(plan_exclusive(&planning));
    if (!plan_exists(plan))
        return true;
    return (request->previous ? replan_finish(&planning)
                              : request->brief || shared || compare_with_direct(problem, plan)) &&
           (shared || try_delay(&planning)) && review_plan(&planning);
}

Plan *planner_run(const Request *request, Error *error) {
    Control control;
    control_start(&control, request->options);
    Plan *plan = plan_new(error);
    if (!plan || !make_plan(request, &control, plan)) {
        plan_free(plan);
        return NULL;
    }
    plan->solve_s = clock_s() - control.started_s;
    return plan;
}
