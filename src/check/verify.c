#include "check/verify.h"

#include <string.h>

#include "check/rules.h"
#include "radiomap/series.h"

static bool is_for_scenario(Checker *checker) {
    const Plan *plan = checker->plan;
    const Scenario *scenario = checker->scenario;
    if (!plan_exists(plan))
        breach(checker, "no plan", "its status is \"%s\"", STATUS_NAMES[plan->status]);
    else if (plan->deliveries.count != scenario->transfers.count)
        breach(checker, "wrong transfers", "the plan has %d, and the scenario %d",
               plan->deliveries.count, scenario->transfers.count);
    for (int t = 0; !checker->count && t < scenario->transfers.count; t++)
        if (strcmp(plan->deliveries.at[t].id, scenario->transfers.at[t].id) != 0)
            breach(checker, "wrong transfers", "the plan has \"%s\" where the scenario has \"%s\"",
                   plan->deliveries.at[t].id, scenario->transfers.at[t].id);
    return !checker->count;
}

static bool check_plan(const Scenario *scenario, const Plan *plan, bool counts_bits,
                       Control *control, Text *findings, Trace *trace) {
    Error *error = findings->pool->error;
    Checker checker = {scenario, plan, findings, counts_bits, 0, 1e-12 * scenario->horizon_s, ""};
    if (!series_check(scenario, error))
        return FAILED_AT(error, "%s", scenario->name);
    if (is_for_scenario(&checker)) {
        check_claims(&checker);
        TRY(check_history(&checker, error));
        TRY(trace_plan(findings->pool, scenario, plan, control, trace));
        if (plan_is_shared(plan))
            TRY(check_shared_air(&checker, trace, error));
        TRY(check_deliveries(&checker, trace, error));
        if (!plan_is_shared(plan))
            check_overlaps(&checker);
        check_settings(&checker, trace);
        check_energy(&checker, trace);
        if (counts_bits && !plan_is_shared(plan))
            TRY(check_exceed(&checker, trace, error));
    }
    if (checker.count > MOST_FINDINGS)
        text_add(findings, "and %d more\n", checker.count - MOST_FINDINGS);
    TRY(text_done(findings));
    if (!checker.count)
        return true;
    return FAIL(error, SKF_REJECTED, "the plan fails its check: %.*s%s",
                (int)strcspn(findings->at, "\n"), findings->at,
                checker.count > 1 ? " (verify lists the rest)" : "");
}

bool verify_plan(const Scenario *scenario, const Plan *plan, Control *control, Text *findings,
                 Trace *trace) {
    return check_plan(scenario, plan, true, control, findings, trace);
}

bool verify_all_but_bits(Pool *pool, const Scenario *scenario, const Plan *plan, Control *control,
                         Trace *trace) {
    Text findings = {.pool = pool};
    return check_plan(scenario, plan, false, control, &findings, trace);
}

bool verify_quietly(Pool *pool, const Scenario *scenario, const Plan *plan, Control *control,
                    Trace *trace) {
    Text findings = {.pool = pool};
    return verify_plan(scenario, plan, control, &findings, trace);
}
