/* Does what the plan says of itself make sense? */
#include "check/rules.h"
#include "core/units.h"
#include "scenario/licence.h"

#define LEVEL_ROUNDING_DB 1e-9
#define HEADROOM_ROUNDING_DB 1e-6
#define BOUND_ROUNDING 1e-9 /* of a time or a volume */

static void check_hop_levels(Checker *checker) {
    const Plan *plan = checker->plan;
    for (int a = 0; a < plan->airings.count; a++) {
        const Hop *hop = airing_hop(plan, &plan->airings.at[a]);
        if (hop->interference_dbm > plan->interference_dbm + LEVEL_ROUNDING_DB) {
            breach(checker, "over the limit", "%s -> %s is at %.9g dBm, above the plan's %.9g dBm",
                   hop->from, hop->to, hop->interference_dbm, plan->interference_dbm);
            return;
        }
    }
}

/* A plan that holds disproves any bound that it beats. */
static void check_bound(Checker *checker) {
    const Plan *plan = checker->plan;
    if (plan->lower_bound_dbm > plan->interference_dbm + LEVEL_ROUNDING_DB)
        breach(checker, "wrong bound", "the lower bound of %.9g dBm is above the plan's %.9g dBm",
               plan->lower_bound_dbm, plan->interference_dbm);
    double beaten_by = plan->objective_bound - plan->objective_value;
    if (plan->options.objective == OBJECTIVE_VOLUME ||
        plan->options.objective == OBJECTIVE_INTERFERENCE) /* the Mbit of --partial */
        beaten_by = -beaten_by;
    if (beaten_by > BOUND_ROUNDING * plan->objective_value)
        breach(checker, "wrong bound", "the plan's %.9g is better than its bound of %.9g",
               plan->objective_value, plan->objective_bound);
}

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
    double limit_dbm = licence_strictest_dbm(scenario, plan->options.limit_dbm);
    if (plan->interference_dbm > limit_dbm + LEVEL_ROUNDING_DB)
        breach(checker, "over the limit", "%.9g dBm is above the limit of %.9g dBm",
               plan->interference_dbm, limit_dbm);
    else if (plan->headroom_db > limit_dbm - plan->interference_dbm + HEADROOM_ROUNDING_DB)
        breach(checker, "wrong headroom", "it is %.9g dB, not the %.9g dB that the plan claims",
               limit_dbm - plan->interference_dbm, plan->headroom_db);
    double mbit = 0;
    for (int d = 0; d < plan->deliveries.count; d++)
        mbit += delivery_mbit(&plan->deliveries.at[d]);
    if (plan->options.objective == OBJECTIVE_INTERFERENCE &&
        plan->objective_value > mbit * (1 + BOUND_ROUNDING))
        breach(checker, "wrong size", "the plan carries %.9g Mbit, not the %.9g that it claims",
               mbit, plan->objective_value);
    check_hop_levels(checker);
    if (checker->counts_bits)
        check_bound(checker);
    for (int a = 0; plan->options.objective == OBJECTIVE_TIME && a < plan->airings.count; a++)
        if (plan->airings.at[a].window.end_s > plan->objective_value + checker->slack_s)
            breach(checker, "missed deadline",
                   "a window ends at %.9g s, after the %.9g s that the plan claims",
                   plan->airings.at[a].window.end_s, plan->objective_value);
}
