/* --partial: where not everything fits, plans the most that does. */
#include "core/units.h"
#include "planner/planning.h"
#include "solve/exclusive/parts.h"
#include "solve/exclusive/solve.h"
#include "solve/partial/feasibility.h"
#include "solve/partial/selection.h"

#define LEAST_LEFT_OUT 1e-9 /* of a transfer; less is rounding */
enum { TESTS_PER_SOLVE = 16 };

bool check_partial(const PlanOptions *options, Error *error) {
    if (options->partial != true)
        return true;
    if (options->objective == OBJECTIVE_VOLUME)
        return BAD_INPUT(error, "--partial and --objective volume both choose the sizes; give one");
    if (!isnan(options->confidence))
        return BAD_INPUT(error, "--partial fills the links, which leaves no room for --confidence; "
                                "give --margin-db instead");
    if (options->method != METHOD_AUTO && options->method != METHOD_DIRECT)
        return BAD_INPUT(error, "method %s cannot leave data out; use method auto with --partial",
                         option_word(options, "method"));
    return true;
}

/* Applies the objective to a selection, and keeps it if it is the best so far. */
static bool try_selection(Planning *planning, const Problem *all, Selection *selection) {
    Answer answer = answer_like(planning->pool, &planning->answer);
    int method = planning->plan->options.method;
    Problem selected;
    TRY(selection_problem(planning->pool, all, selection->bits, &selected));
    if (!selected.demands.count) {
        planning->problem = selected;
        planning->answer = answer;
        return true;
    }
    TRY(answer_offer(&selected, &answer, &selection->schedule,
                     objective_guess(answer.objective, &selected), 0) &&
        solve(&selected, method, &answer));
    if (answer.value < planning->answer.value) {
        planning->problem = selected;
        planning->answer = answer;
    }
    return true;
}

bool plan_partially(Planning *planning) {
    Problem all = planning->problem;
    Selections tied;
    control_describe(all.control, "choosing what fits");
    TRY(parts_cut_finely(planning->pool, &all) && select_most(planning->pool, &all, &tied));
    int most = 1 + feasibility_budget(&all, all.demands.count) / TESTS_PER_SOLVE;
    for (int i = 0; i < imin(tied.count, most) && (i == 0 || !control_expired(all.control)); i++)
        TRY(try_selection(planning, &all, &tied.at[i]));
    return parts_correct_bound(&planning->problem, planning->plan->options.method,
                               &planning->answer);
}

void count_left_out(const Transfer *transfer, Delivery *delivery) {
    double missing_mbit = transfer->size_mbit - delivery_mbit(delivery);
    if (missing_mbit > LEAST_LEFT_OUT * transfer->size_mbit)
        delivery->left_out_mbit = missing_mbit;
}
