/* Does what the plan says of itself make sense? */
#include "check/rules.h"
#include "core/units.h"

void check_claims(Checker *checker) {
    const Plan *plan = checker->plan;
    const Scenario *scenario = checker->scenario;
    double slot_s = lesser(scenario->slot_s, scenario->horizon_s);
    if (!isnan(scenario->slot_s) &&
        fabs(lesser(plan->options.slot_s, scenario->horizon_s) - slot_s) > 1e-9 * slot_s &&
        !isnan(plan->options.slot_s))
        breach(checker, "wrong slots", "the plan has slots of %g s, and the scenario of %g s",
               plan->options.slot_s, slot_s);
    if (protected_count(scenario) && isnan(plan->interference_dbm) && plan->airings.count)
        breach(checker, "no interference limit",
               "the scenario has protected nodes, but interference_dbm is null");
    if (plan->interference_dbm > plan->options.limit_dbm + 1e-9)
        breach(checker, "over the limit", "%.9g dBm is above the limit of %.9g dBm",
               plan->interference_dbm, plan->options.limit_dbm);
    for (int i = 0; i < plan->history.windows.count; i++)
        if (plan->history.windows.at[i].end_s > plan->history.at_s + checker->slack_s)
            breach(checker, "changed history", "a flown window ends at %.9g s, after the replan",
                   plan->history.windows.at[i].end_s);
    for (int a = 0; plan->options.objective == OBJECTIVE_TIME && a < plan->airings.count; a++)
        if (plan->airings.at[a].window.end_s > plan->objective_value + checker->slack_s)
            breach(checker, "missed deadline",
                   "a window ends at %.9g s, after the %.9g s that the plan claims",
                   plan->airings.at[a].window.end_s, plan->objective_value);
}
