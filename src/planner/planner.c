#include "planner/planner.h"

#include "check/verify.h"
#include "check/warnings.h"
#include "formats/plan/plan_file.h"
#include "planner/planning.h"
#include "scenario/licence.h"

static bool score_draft(Planning *planning) {
    control_describe(planning->problem.control, "evaluating");
    return evaluate_draft(planning) && finish_timetable(planning);
}

/* Where there is none, the timetable stays empty and the plan has the reason. */
static bool find_plan(Planning *planning) {
    if (planning->request->previous)
        TRY(replan_start(planning));
    else
        TRY(problem_add_transfers(planning->pool, &planning->problem));
    planning->asked = planning->problem;
    TRY(find_best_timetable(planning));
    if (timetable_exists(&planning->timetable))
        return true;
    TRY(publish(planning, &planning->timetable));
    if (planning->plan->reason)
        return true; /* there are plans, but none with the confidence */
    TRY(explain_failure(planning));
    return isinf(planning->answer.value) || find_confident_timetable(planning, NULL);
}

/* Weighs the request's scenario for the plan's limit. */
static bool make_plan(Request *request, Control *control, Plan *plan) {
    Pool *pool = &plan->pool;
    Slots slots;
    TRY(planner_options(request, &plan->options, &slots, pool->error));
    TRY(request->scenario = scenario_under_limit(pool, request->scenario, plan->options.limit_dbm));
    plan->whole_slots = plan->options.power == POWER_SCHEDULED;
    plan->preset_revision = request->scenario->radio.revision;
    plan->one_gamma = plan->options.capacity != CAPACITY_TIGHT;
    control_describe(control, "reading the radio map");
    SCRATCH(scratch, pool->error);
    const Links *links = links_new(&scratch, request->scenario, &plan->options, slots, control);
    if (!links) {
        plan->reason = "stopped before any plan was found";
        return was_stopped(pool->error);
    }
    Planning planning = {request, pool, plan,
                         .answer = answer_start(pool, plan->options.objective)};
    double limit_dbm = licence_strictest_dbm(request->scenario, plan->options.limit_dbm);
    problem_start(&planning.problem, links, limit_dbm, pool->error);
    TRY(request->draft ? score_draft(&planning) : find_plan(&planning));
    if (!timetable_exists(&planning.timetable))
        return true;
    TRY(publish(&planning, &planning.timetable) && state_carried(&planning) &&
        compare_plan(&planning));
    return !request->previous || list_changes(&planning);
}

/* Checks the finished plan afresh, and notes what its user may not expect. */
static bool review_plan(const Request *request, Control *control, const Plan *plan, Error *error) {
    SCRATCH(scratch, error);
    Trace trace;
    if (!plan_exists(plan))
        return true;
    const Scenario *scenario =
        scenario_under_limit(&scratch, request->scenario, plan->options.limit_dbm);
    TRY(scenario && verify_quietly(&scratch, scenario, plan, control, &trace));
    return warn_of_plan(scenario, &trace, request->notes);
}

/* The plan as it reads back from its own text. */
static Plan *make_written_plan(const Request *request, Control *control, Error *error) {
    SCRATCH(scratch, error);
    Plan *plan = plan_new(error);
    Text json = {.pool = &scratch};
    Request weighed = *request;
    bool ok = plan && pool_defer(&scratch, plan_free, plan) && make_plan(&weighed, control, plan) &&
              plan_write(plan, &json);
    return ok ? plan_parse(json.at, error) : NULL;
}

Plan *planner_run(const Request *request, Error *error) {
    Control control;
    control_start(&control, request->options);
    Plan *plan = make_written_plan(request, &control, error);
    if (!plan || !review_plan(request, &control, plan, error)) {
        plan_free(plan);
        return NULL;
    }
    plan->solve_s = clock_s() - control.started_s;
    return plan;
}
