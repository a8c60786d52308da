/* Does a plan for energy radiate what it says? */
#include "check/rules.h"
#include "core/units.h"

#define ENERGY_TOLERANCE 1e-6 /* relative; a plan's file rounds its powers and their times */

void check_energy(Checker *checker, const Trace *trace) {
    const Plan *plan = checker->plan;
    if (plan->options.objective != OBJECTIVE_ENERGY || !plan->airings.count)
        return;
    for (int a = 0; a < plan->airings.count; a++) {
        const Hop *hop = airing_hop(plan, &plan->airings.at[a]);
        if (!hop->powers.count) {
            breach(checker, "missing setting",
                   "%s -> %s has no \"power_dbm\", which a plan for energy needs", hop->from,
                   hop->to);
            return;
        }
    }
    double energy_j = trace_energy_mj(trace) / MJ_PER_J;
    if (!(fabs(plan->objective_value - energy_j) <= ENERGY_TOLERANCE * energy_j))
        breach(checker, "wrong energy", "the plan radiates %.9g J, not the %.9g J that it claims",
               energy_j, plan->objective_value);
}
