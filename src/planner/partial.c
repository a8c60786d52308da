/* --partial: where not everything fits, plans the most that does. */
#include "core/units.h"
#include "planner/planning.h"
#include "solve/exclusive/parts.h"
#include "solve/exclusive/solve.h"
#include "solve/partial/feasibility.h"
#include "solve/partial/most_flow.h"
#include "solve/partial/selection.h"

#define TIME_BEFORE_SHARING 0.5 /* of what is left of a time limit */
enum { TESTS_PER_SOLVE = 16 };

/* Applies the objective to a selection, and keeps it if it is the first or the best so far. */
static bool try_selection(Planning *planning, const Problem *all, Selection *selection,
                          bool is_first) {
    Answer answer = answer_like(planning->pool, &planning->answer);
    Problem selected;
    TRY(selection_problem(planning->pool, all, selection->bits, &selected));
    if (selection->schedule.pieces.count)
        TRY(answer_offer(&selected, &answer, &selection->schedule,
                         objective_guess(answer.objective, &selected), 0));
    if (selected.demands.count)
        TRY(solve(&selected, planning->plan->options.method, &answer));
    if (is_first || answer.value < planning->answer.value) {
        planning->problem = selected;
        planning->answer = answer;
    }
    return true;
}

static bool choose_among_ties(Planning *planning) {
    Problem all = planning->problem;
    Selections tied;
    TRY(parts_cut_finely(planning->pool, &all) && select_most(planning->pool, &all, &tied));
    int most = 1 + feasibility_budget(&all, all.demands.count) / TESTS_PER_SOLVE;
    for (int i = 0; i < imin(tied.count, most) && (i == 0 || !control_expired(all.control)); i++)
        TRY(try_selection(planning, &all, &tied.at[i], i == 0));
    return parts_correct_bound(&planning->problem, planning->plan->options.method,
                               &planning->answer);
}

bool choose_what_fits(Planning *planning) {
    Control *control = planning->problem.control;
    control_describe(control, "choosing what fits");
    double limit_s =
        control_shorten(control, planning->problem.shares_air ? TIME_BEFORE_SHARING : 1);
    bool ok = choose_among_ties(planning);
    control->limit_s = limit_s;
    return ok;
}

/* Of what is asked. What a node has of a piece already counts as carried. */
static bool prove_left_out(const Planning *planning, double *least_bits) {
    SCRATCH(scratch, planning->pool->error);
    Problem cut = planning->asked, relaxed;
    cut.direct_only = false;
    TRY(parts_cut_finely(&scratch, &cut) && parts_relax(&scratch, &cut, &relaxed));
    for (Demand *demand = relaxed.demands.at; demand <= &LAST(relaxed.demands); demand++) {
        demand->bits -= demand->ahead_bits;
        demand->ahead_bits = 0;
    }
    double most_bits = problem_bits(&relaxed);
    TRY(bound_most_flow(&relaxed, &most_bits));
    *least_bits = problem_bits(&relaxed) - most_bits;
    return true;
}

bool state_carried(const Planning *planning) {
    const Scenario *scenario = planning->problem.scenario;
    Plan *plan = planning->plan;
    if (plan->status != SKF_PARTIAL || plan->options.objective != OBJECTIVE_INTERFERENCE)
        return true;
    double asked_mbit = 0, carried_mbit = 0, least_bits = 0;
    for (int t = 0; t < scenario->transfers.count; t++) {
        asked_mbit += scenario->transfers.at[t].size_mbit;
        carried_mbit += delivery_mbit(&plan->deliveries.at[t]);
    }
    if (!plan_is_shared(plan) && !control_expired(planning->problem.control))
        TRY(prove_left_out(planning, &least_bits) || was_stopped(planning->pool->error));
    plan->objective_value = carried_mbit;
    plan->objective_bound = asked_mbit - least_bits / BITS_PER_MBIT;
    return true;
}
