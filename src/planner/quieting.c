/* --minimise, and the transfers that set the peak. */
#include "planner/planning.h"
#include "solve/quiet/quiet.h"

bool choose_minimise(const Request *request, PlanOptions *options, Error *error) {
    bool possible = options->objective == OBJECTIVE_INTERFERENCE && options->method == METHOD_AUTO;
    if (!possible && request->options->plan.minimise == MINIMISE_ALL)
        return BAD_INPUT(error,
                         "--minimise all needs method auto and the interference objective, not "
                         "method %s and objective %s",
                         option_word(options, "method"), option_word(options, "objective"));
    if (!possible)
        options->minimise = -1;
    else if (options->minimise < 0)
        options->minimise = request->brief ? MINIMISE_PEAK : MINIMISE_ALL;
    return true;
}

bool quieten_if_asked(Planning *planning) {
    if (planning->plan->options.minimise != MINIMISE_ALL)
        return true;
    return quieten(&planning->problem, &planning->answer);
}

bool publish_limiting(const Problem *problem, const Answer *answer, Plan *plan) {
    SCRATCH(scratch, problem->error);
    Ints transfers = {0};
    plan->limited_by.count = 0;
    for (int i = 0; answer->objective->is_level && i < answer->limiting.count; i++)
        TRY(ints_insert(&scratch, &transfers,
                        problem->demands.at[answer->limiting.at[i]].transfer));
    for (int i = 0; i < transfers.count; i++)
        TRY(PUSH(&plan->pool, plan->limited_by, plan->deliveries.at[transfers.at[i]].id));
    return true;
}
