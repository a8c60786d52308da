/* Says why there is no plan, and what would work instead. */
#include "planner/planning.h"

#include "core/units.h"
#include "planner/conflict.h"
#include "solve/exclusive/solve.h"
#include "solve/partial/feasibility.h"
#include "solve/problem/tolerances.h"

enum { MOST_NAMED = 5 };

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

/* `disconnected` is a proof that no size would work. */
static bool find_alternatives(Planning *planning, bool *proven, bool *disconnected) {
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
    if (!problem->shares_air) { /* these solvers let one node send at a time */
        *proven |= most.bound > 0;
        *disconnected = most.bound == INFINITY;
    }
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
    if (!isnan(licence_strictest_dbm(problem->scenario, plan->options.limit_dbm)))
        return "within the interference limit";
    for (int n = 0; n < problem->scenario->node_count; n++)
        if (isfinite(problem->scenario->sites.at[n].max_power_mw))
            return "even at full power";
    return "at any conceivable power";
}

/* What would work if every transfer were changed alike. */
static void describe_alternatives(const Problem *problem, const Plan *plan, bool disconnected,
                                  Text *reason) {
    const Scenario *scenario = problem->scenario;
    double share = plan->largest_size_mbit * BITS_PER_MBIT / problem_bits(problem);
    if (share >= 1) {
        text_put(reason, "; method auto finds one");
        return;
    }
    if (isnan(share) && problem->align_s > 0)
        text_put(reason, "; each hop of each piece takes at least one whole step");
    else if (disconnected)
        text_put(reason, "; no size would work, as no chain of live links and relays joins the two "
                         "ends in time");
    else if (isnan(share) && !plan_is_replan(plan))
        text_put(reason, "; no smaller size was found to work");
    else if (scenario->transfers.count == 1 && !isnan(share))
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

static void put_transfers(const Scenario *scenario, const Ints *transfers, Text *text) {
    const char *names[MOST_NAMED];
    for (int i = 0; i < imin(transfers->count, MOST_NAMED); i++)
        names[i] = scenario->transfers.at[transfers->at[i]].id;
    put_names(text, names, transfers->count, MOST_NAMED, "\"");
}

/* Without a conflict, as in a study, the sentence is about all the transfers. */
static void describe_failure(const Problem *problem, const Plan *plan, const Conflict *conflict,
                             Text *reason) {
    const Scenario *scenario = problem->scenario;
    const Ints *set = &conflict->transfers;
    const Transfer *only = scenario->transfers.count == 1 ? scenario->transfers.at : NULL;
    if (plan->status == SKF_UNKNOWN) {
        text_add(reason, "method %s found no plan", option_word(&plan->options, "method"));
        if (set->count && !only) {
            text_put(reason, " for ");
            put_transfers(scenario, set, reason);
        }
        text_put(reason, ", but none is proven impossible");
    } else if (only && !only->produced) {
        text_add(reason, "no route carries %s Mbit of \"%s\" to %s by %s s %s",
                 digits_rounded(problem_bits(problem) / BITS_PER_MBIT, 6).text, only->id,
                 sink_names(scenario, only).text,
                 digits_rounded(problem->demands.at[0].deadline_s, 6).text,
                 obstacle(problem, plan));
    } else if (only) {
        text_add(reason, "\"%s\" cannot arrive in time %s", only->id, obstacle(problem, plan));
    } else if (set->count) {
        put_transfers(scenario, set, reason);
        const char *each = set->count == 2 ? "both " : "all ";
        text_add(reason, " cannot %sarrive in time %s", set->count == 1 ? "" : each,
                 obstacle(problem, plan));
    } else {
        text_add(reason, "the %d transfers cannot all meet their deadlines %s",
                 scenario->transfers.count, obstacle(problem, plan));
    }
    if (problem->align_s > 0)
        text_add(reason, ", on windows aligned to %g s", problem->align_s);
}

static void describe_remedy(const Problem *problem, const Plan *plan, const Conflict *conflict,
                            Text *reason) {
    const Remedy *remedy = &plan->remedy;
    bool one = conflict->transfers.count == 1;
    const char *them = one ? "it" : "them";
    if (!isnan(remedy->deadline_s))
        text_add(reason, "; a deadline of %s%s s for %s would work", one ? "" : "at least ",
                 digits_exact(remedy->deadline_s).text, them);
    if (!isnan(remedy->max_age_s))
        text_add(reason, "; a max_age_s of %s%s s for %s would work", one ? "" : "at least ",
                 digits_exact(remedy->max_age_s).text, them);
    if (!isnan(remedy->size_mbit))
        text_add(reason, "; up to %s Mbit of %s would work%s", digits_exact(remedy->size_mbit).text,
                 them, one ? "" : ", with each size scaled alike");
    if (isnan(fmax(remedy->size_mbit, fmax(remedy->deadline_s, remedy->max_age_s))))
        text_add(reason, "; no other deadline or size for %s was found to work", them);
    if (conflict->also_alone.count) {
        text_put(reason, "; even so, there is no plan for ");
        put_transfers(problem->scenario, &conflict->also_alone, reason);
    } else if (!conflict->others_work) {
        text_put(reason, "; even so, no plan was found for the other transfers");
    }
}

static bool add_limit(const Scenario *scenario, int transfer, Plan *plan) {
    return PUSH(&plan->pool, plan->limited_by, scenario->transfers.at[transfer].id);
}

static void describe_loss(const Scenario *scenario, const Plan *plan, const Demand *demand,
                          Text *reason) {
    const char *id = scenario->transfers.at[demand->transfer].id;
    int lost_sinks = 0, lost_sources = 0;
    for (int i = 0; i < demand->sinks.count; i++)
        lost_sinks += plan_has_lost(plan, site_id(scenario, demand->sinks.at[i]));
    for (int i = 0; i < demand->sources.count; i++)
        lost_sources += plan_has_lost(plan, site_id(scenario, demand->sources.at[i]));
    if (lost_sinks == demand->sinks.count && lost_sinks > 1)
        text_add(reason, "every sink of \"%s\" is lost", id);
    else if (lost_sinks == demand->sinks.count)
        text_add(reason, "the sink \"%s\" of \"%s\" is lost",
                 site_id(scenario, demand->sinks.at[0]), id);
    else if (lost_sources == demand->sources.count)
        text_add(reason, "the source \"%s\" is lost, and no other node holds all of \"%s\"",
                 site_id(scenario, demand->origin), id);
    if (reason->size && scenario->transfers.count > 1)
        text_put(
            reason,
            "; to plan the other transfers, take this one out of the scenario, or use --partial");
}

static void describe_production(const Scenario *scenario, const Demand *demand, Text *reason) {
    const Transfer *transfer = &scenario->transfers.at[demand->transfer];
    double length_s = demand->production.to_s - demand->production.from_s;
    if (transfer->produced_to_s >= transfer->deadline_s)
        text_add(
            reason,
            "\"%s\" is produced until its deadline of %g s, which leaves no time to send the last "
            "of it; end produced_s earlier, or give a later deadline",
            transfer->id, transfer->deadline_s);
    else if (demand->split != SPLIT_STREAM && length_s >= transfer->max_age_s)
        text_add(
            reason,
            "a piece of \"%s\" takes %g s to produce, so it is older than its max_age_s of %g s "
            "before it can leave; split it into more pieces, or stream it",
            transfer->id, length_s, transfer->max_age_s);
}

/* Causes that need no search. Leaves `reason` empty if there is none. */
static bool describe_plainly(const Problem *problem, Plan *plan, Text *reason) {
    for (const Demand *demand = problem->demands.at; demand <= &LAST(problem->demands); demand++) {
        describe_loss(problem->scenario, plan, demand, reason);
        if (!reason->size && demand->produced)
            describe_production(problem->scenario, demand, reason);
        if (reason->size)
            return add_limit(problem->scenario, demand->transfer, plan);
    }
    return true;
}

static bool has_produced(const Problem *problem) {
    for (int d = 0; d < problem->demands.count; d++)
        if (problem->demands.at[d].produced)
            return true;
    return false;
}

/* Where the conflict is the whole scenario, the alternatives say it all, and more precisely. */
static bool needs_remedy(const Problem *problem, const Conflict *conflict) {
    return conflict->transfers.count &&
           (conflict->transfers.count < problem->scenario->transfers.count ||
            has_produced(problem));
}

/* Leaves the conflict empty if only the chosen method is at fault. */
static bool find_what_limits(Planning *planning, bool *proven, Conflict *conflict) {
    Plan *plan = planning->plan;
    Problem problem = planning->problem;
    problem.direct_only = false;
    if (plan->options.method != METHOD_AUTO) {
        Feasibility result;
        TRY(test_feasibility(&problem, &result));
        if (result == WORKS)
            return true;
        *proven |= result == IMPOSSIBLE;
    }
    Problem tested;
    TRY(problem_copy(planning->pool, &problem, &tested));
    for (int d = 0; plan->options.objective == OBJECTIVE_VOLUME && d < tested.demands.count; d++)
        tested.demands.at[d].bits *= exp(-SMALLEST_LOG_SCALE); /* any size would have done */
    TRY(find_conflict(planning->pool, &tested, *proven, conflict));
    *proven |= conflict->proven;
    if (!needs_remedy(&problem, conflict))
        return true;
    tested.shares_air =
        false; /* which is far quicker, and whatever it finds works with shared air */
    TRY(find_later_deadline(&tested, conflict, &plan->remedy) &&
        find_longer_age(&tested, conflict, &plan->remedy));
    if (!plan_is_replan(plan) &&
        plan->options.objective != OBJECTIVE_VOLUME) /* pieces under way cannot shrink */
        TRY(find_smaller_size(&tested, conflict, &plan->remedy));
    return true;
}

static void forget_figures(Plan *plan) {
    plan->largest_size_mbit = plan->earliest_deadline_s = NAN;
    plan->remedy = (Remedy){NAN, NAN, NAN};
}

static bool search_and_describe(Planning *planning, bool proven, Text *reason) {
    const Problem *problem = &planning->problem;
    Plan *plan = planning->plan;
    Conflict conflict = {0};
    bool disconnected = false;
    control_describe(problem->control, "looking for what would work");
    TRY(find_what_limits(planning, &proven, &conflict));
    if (!has_produced(problem))
        TRY(find_alternatives(planning, &proven, &disconnected));
    if (isfinite(planning->answer.value)) {
        forget_figures(plan);
        return true;
    }
    plan->status = proven ? SKF_INFEASIBLE : SKF_UNKNOWN;
    if (proven && !conflict.proven &&
        conflict.transfers.count < problem->scenario->transfers.count) {
        conflict = (Conflict){0}; /* the proof is for all the transfers together */
        plan->remedy = (Remedy){NAN, NAN, NAN};
    }
    for (int i = 0; i < conflict.transfers.count; i++)
        TRY(add_limit(problem->scenario, conflict.transfers.at[i], plan));
    describe_failure(problem, plan, &conflict, reason);
    if (control_cancelled(problem->control))
        return true;
    if (!proven && control_expired(problem->control)) {
        text_put(reason, "; the time limit ran out, so a longer one may give a plan");
        return true;
    }
    if (needs_remedy(problem, &conflict))
        describe_remedy(problem, plan, &conflict, reason);
    else if (!has_produced(problem))
        describe_alternatives(problem, plan, disconnected, reason);
    if (!describe_radio_cause(planning, reason) && !was_stopped(problem->error))
        return false;
    if (!isnan(plan->options.confidence)) {
        text_put(reason, " (on average; the confidence may need more room than that)");
        forget_figures(plan);
    }
    return true;
}

bool explain_failure(Planning *planning) {
    const Problem *problem = &planning->problem;
    Plan *plan = planning->plan;
    Text reason = {.pool = &plan->pool};
    if (control_cancelled(problem->control)) {
        plan->reason = "stopped before any plan was found";
        return true;
    }
    bool proven = planning->timetable.bound == INFINITY && !problem->direct_only;

    TRY(describe_plainly(problem, plan, &reason));
    if (reason.size) {
        plan->status = SKF_INFEASIBLE;
    } else if (planning->request->brief) {
        plan->status = proven ? SKF_INFEASIBLE : SKF_UNKNOWN;
        describe_failure(problem, plan, &(Conflict){0}, &reason);
    } else {
        TRY(search_and_describe(planning, proven, &reason));
    }
    TRY(text_done(&reason));
    if (isinf(planning->answer.value))
        plan->reason = reason.at;
    return true;
}
