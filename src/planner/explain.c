/* Says why there is no plan, and what would work instead. */
#include "planner/planning.h"

#include "core/units.h"
#include "solve/parts.h"
#include "solve/solve.h"

/* Rounds to five digits in the direction that still works when a person types it back in. */
static double round_safely(double value, int direction) {
    double scale = pow(10, 4 - floor(log10(value))),
           digits = value * scale * (1 + direction * 1e-7);
    return (direction > 0 ? ceil(digits) : floor(digits)) / scale;
}

/* A search for another goal may find a plan that the first one missed. */
static bool try_as_plan(Planning *planning, Answer *found) {
    const Problem *problem = &planning->problem;
    return isinf(found->value) || planning->plan->options.method != METHOD_AUTO ||
           answer_offer(problem, &planning->answer, &found->schedule,
                        planning->answer.objective->is_level ? problem->natural_log_mw : 0, 0);
}

static bool find_alternatives(Planning *planning, bool *proven) {
    const Problem *problem = &planning->problem;
    Plan *plan = planning->plan;
    SCRATCH(scratch, problem->error);
    Problem relaxed;
    TRY(problem_copy(&scratch, problem, &relaxed));
    relaxed.direct_only = false;
    Answer most = answer_start(&scratch, OBJECTIVE_VOLUME),
           soonest = answer_start(&scratch, OBJECTIVE_TIME);
    if (plan_is_replan(plan))
        most.bound = 0; /* pieces under way cannot shrink */
    else
        TRY(solve(&relaxed, METHOD_AUTO, &most));
    if (most.bound > 0)
        TRY(parts_correct_bound(&relaxed, METHOD_AUTO, &most));
    *proven |= most.bound > 0;
    if (isfinite(most.value))
        plan->largest_size_mbit =
            round_safely(problem_bits(problem) / BITS_PER_MBIT * exp(-most.value), -1);

    for (int j = 0; j < relaxed.demands.count; j++)
        demand_set_limits(problem, &relaxed.demands.at[j], problem->scenario->horizon_s,
                          relaxed.demands.at[j].production.max_age_s);
    TRY(solve(&relaxed, METHOD_AUTO, &soonest));
    if (isfinite(soonest.value))
        plan->earliest_deadline_s = problem->align_s > 0 ? soonest.value
                                                         : lesser(round_safely(soonest.value, 1),
                                                                  problem->scenario->horizon_s);
    return try_as_plan(planning, &most) && try_as_plan(planning, &soonest);
}

static const char *obstacle(const Problem *problem, const Plan *plan) {
    if (!isnan(plan->options.limit_dbm))
        return "within the interference limit";
    for (int n = 0; n < problem->scenario->node_count; n++)
        if (isfinite(problem->scenario->sites.at[n].max_power_mw))
            return "even at full power";
    return "at any conceivable power";
}

static void describe(const Problem *problem, const Plan *plan, bool searched, Text *reason) {
    const Scenario *scenario = problem->scenario;
    const Demand *demand = problem->demands.at;
    bool single = scenario->transfers.count == 1;
    if (plan->status == SKF_UNKNOWN)
        text_add(reason, "method %s found no plan, but none is proven impossible",
                 option_word(&plan->options, "method"));
    else if (single)
        text_add(reason, "no route carries %s Mbit of \"%s\" to %s by %s s %s",
                 digits_rounded(problem_bits(problem) / BITS_PER_MBIT, 6).text,
                 scenario->transfers.at[0].id, sink_names(scenario, scenario->transfers.at).text,
                 digits_rounded(demand->deadline_s, 6).text, obstacle(problem, plan));
    else
        text_add(reason, "the %d transfers cannot all meet their deadlines %s",
                 scenario->transfers.count, obstacle(problem, plan));
    if (problem->align_s > 0)
        text_add(reason, ", on windows aligned to %g s", problem->align_s);
    if (!searched)
        return;
    double share = plan->largest_size_mbit * BITS_PER_MBIT / problem_bits(problem);
    if (share >= 1) {
        text_put(reason, "; method auto finds one");
        return;
    }
    if (isnan(share) && problem->align_s > 0)
        text_put(reason, "; each hop of each piece takes at least one whole step");
    else if (isnan(share) && !plan_is_replan(plan))
        text_put(reason, "; no size would work, as no chain of live links and relays joins the two "
                         "ends in time");
    else if (single && !isnan(share))
        text_add(reason, "; up to %s Mbit would work", digits_exact(plan->largest_size_mbit).text);
    else if (!isnan(share))
        text_add(reason, "; %.4g%% of each size (%s Mbit in all) would work",
                 round_safely(100 * share, -1) * (1 - 5e-4),
                 digits_exact(plan->largest_size_mbit).text);
    if (isnan(plan->earliest_deadline_s))
        text_add(reason, "; no deadline within the horizon of %g s was found to work",
                 scenario->horizon_s);
    else
        text_add(reason, "; a deadline of %s s would work",
                 digits_exact(plan->earliest_deadline_s).text);
}

/* Causes that need no search. */
static bool describe_plainly(const Problem *problem, const Plan *plan, Text *reason) {
    const Scenario *scenario = problem->scenario;
    for (const Demand *demand = problem->demands.at; demand <= &LAST(problem->demands); demand++) {
        const char *id = scenario->transfers.at[demand->transfer].id;
        int lost_sinks = 0;
        for (int i = 0; i < demand->sinks.count; i++)
            lost_sinks += plan_has_lost(plan, site_id(scenario, demand->sinks.at[i]));
        if (lost_sinks == demand->sinks.count && lost_sinks > 1)
            text_add(reason, "every sink of \"%s\" is lost", id);
        else if (lost_sinks == demand->sinks.count)
            text_add(reason, "the sink \"%s\" of \"%s\" is lost",
                     site_id(scenario, demand->sinks.at[0]), id);
        else if (plan_has_lost(plan, site_id(scenario, demand->sources.at[0])))
            text_add(reason, "the source \"%s\" is lost, and no other node holds all of \"%s\"",
                     site_id(scenario, demand->sources.at[0]), id);
        if (reason->size && scenario->transfers.count > 1)
            text_put(reason, "; to plan the other transfers, take this one out of the scenario");
        if (reason->size)
            return true;
    }
    return false;
}

bool explain_failure(Planning *planning) {
    const Problem *problem = &planning->problem;
    const Answer *answer = &planning->answer;
    Plan *plan = planning->plan;
    Text reason = {.pool = &plan->pool};
    bool plain = describe_plainly(problem, plan, &reason),
         brief = planning->request->brief || plain;
    if (control_cancelled(problem->control)) {
        plan->reason = "stopped before any plan was found";
        return true;
    }
    bool proven = plain || (answer->bound == INFINITY && !problem->direct_only);
    control_describe(problem->control, "looking for what would work");
    TRY(brief || find_alternatives(planning, &proven));
    if (isfinite(answer->value)) {
        plan->largest_size_mbit = plan->earliest_deadline_s = NAN;
        return true;
    }
    plan->status = proven ? SKF_INFEASIBLE : SKF_UNKNOWN;
    if (!plain)
        describe(problem, plan, !brief && !control_cancelled(problem->control), &reason);
    if (!isnan(plan->options.confidence) &&
        !isnan(fmax(plan->largest_size_mbit, plan->earliest_deadline_s))) {
        text_put(&reason, " (on average; the confidence needs more room than that)");
        plan->largest_size_mbit = plan->earliest_deadline_s = NAN;
    }
    TRY(text_done(&reason));
    plan->reason = reason.at;
    return true;
}
