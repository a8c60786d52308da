/* --partial: where not everything fits, plans the most that does. */
#include "core/units.h"
#include "planner/planning.h"
#include "solve/exclusive/parts.h"
#include "solve/exclusive/solve.h"
#include "solve/partial/feasibility.h"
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
