/* What more time would gain for the transfers that set the peak. They are solved by themselves, so
 * that this costs less than the plan did. */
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

bool try_delay(Planning *planning) {
    const Problem *problem = &planning->problem;
    const Scenario *scenario = problem->scenario;
    Plan *plan = planning->plan;
    bool all_of_several =
        plan->limited_by.count > 1 && plan->limited_by.count == scenario->transfers.count;
    if (planning->request->brief || !plan->limited_by.count || all_of_several ||
        !planning->answer.objective->is_level || control_expired(problem->control))
        return true;
    SCRATCH(scratch, problem->error);
    Problem delayed;
    bool gains_time = false;
    TRY(problem_copy(&scratch, problem, &delayed));
    delayed.demands.count = 0;
    for (int d = 0; d < problem->demands.count; d++) {
        Demand demand = problem->demands.at[d];
        const Transfer *transfer = &scenario->transfers.at[demand.transfer];
        if (!plan_is_limited_by(plan, transfer->id))
            continue;
        double_time(problem, transfer, &demand);
        gains_time |= demand.deadline_s > problem->demands.at[d].deadline_s;
        delayed.demands.at[delayed.demands.count++] = demand;
    }
    if (!gains_time)
        return true;
    Answer answer = answer_like(&scratch, &planning->answer);
    control_describe(problem->control, "trying later deadlines");
    TRY(solve(&delayed, problem->direct_only ? METHOD_DIRECT : METHOD_AUTO, &answer));
    if (isfinite(answer.value) && !control_expired(problem->control))
        plan->delayed_dbm = level_to_dbm(answer.value);
    return true;
}
