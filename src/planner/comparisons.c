/* What a plan is set beside: sending directly, and more time for the transfers that set the peak.
 */
#include "core/units.h"
#include "planner/planning.h"
#include "solve/exclusive/solve.h"

/* Doubles the time from the release to the deadline, and the age limit, within the horizon. */
static void double_time(const Problem *problem, const Transfer *transfer, Demand *demand) {
    double ready_s = transfer->release_s;
    if (transfer->produced)
        ready_s = greater(ready_s, transfer->produced_to_s);
    demand_set_limits(problem, demand,
                      lesser(2 * transfer->deadline_s - ready_s, problem->scenario->horizon_s),
                      2 * transfer->max_age_s);
}

/* They are solved by themselves, so that this costs less than the plan did. */
static bool try_delay(const Problem *problem, const Ints *limiting, Plan *plan) {
    const Scenario *scenario = problem->scenario;
    bool all_of_several = limiting->count > 1 && limiting->count == scenario->transfers.count;
    if (all_of_several || control_expired(problem->control))
        return true;
    SCRATCH(scratch, problem->error);
    Problem delayed;
    bool gains_time = false;
    TRY(problem_of_transfers(&scratch, problem, limiting, &delayed));
    for (int d = 0; d < delayed.demands.count; d++) {
        Demand *demand = &delayed.demands.at[d];
        double before_s = demand->deadline_s;
        double_time(problem, &scenario->transfers.at[demand->transfer], demand);
        gains_time |= demand->deadline_s > before_s;
    }
    if (!gains_time)
        return true;
    Answer answer = answer_start(&scratch, OBJECTIVE_INTERFERENCE);
    control_describe(problem->control, "trying later deadlines");
    TRY(solve(&delayed, problem->direct_only ? METHOD_DIRECT : METHOD_AUTO, &answer));
    if (isfinite(answer.value) && !control_expired(problem->control))
        plan->delayed_dbm = level_to_dbm(answer.value);
    return true;
}

static bool compare_with_direct(const Problem *problem, Plan *plan) {
    if (problem->direct_only || !problem->demands.count || control_expired(problem->control))
        return true;
    SCRATCH(scratch, problem->error);
    Problem direct = *problem;
    direct.direct_only = true;
    direct.levels.highest = greater(direct.levels.highest, problem_top_log_mw(problem));
    Answer answer = answer_start(&scratch, OBJECTIVE_INTERFERENCE);
    TRY(solve(&direct, METHOD_DIRECT, &answer));
    if (control_expired(problem->control))
        return true;
    plan->direct_dbm = level_to_dbm(answer.value);
    /* That has the margin, but no spare airtime. With both, the direct plan was offered and lost.
     */
    if (!isnan(plan->options.confidence) && plan->options.method == METHOD_AUTO)
        plan->direct_dbm = greater(plan->direct_dbm, plan->interference_dbm);
    return true;
}

bool compare_plan(const Planning *planning) {
    const Request *request = planning->request;
    Plan *plan = planning->plan;
    if (request->brief || request->draft || plan_is_shared(plan) ||
        plan->options.objective != OBJECTIVE_INTERFERENCE)
        return true;
    if (!request->previous)
        TRY(compare_with_direct(&planning->problem, plan));
    return try_delay(&planning->problem, &planning->timetable.limiting, plan);
}
