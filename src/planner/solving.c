/* From a problem to a timetable, by whichever solver the options ask for. */
#include "link/shared/air.h"
#include "planner/planning.h"
#include "solve/energy/least_energy.h"
#include "solve/exclusive/parts.h"
#include "solve/quiet/quiet.h"
#include "solve/schedule/channels.h"
#include "solve/schedule/finish.h"

/* Of what is left of a time limit. */
#define TIME_BEFORE_PARTIAL 0.5 /* for trying to carry everything */
#define TIME_BEFORE_ENERGY 0.5
#define TIME_BEFORE_SHARING 0.3
#define TIME_FOR_GAINS 0.4

/* Otherwise one sender at a time gets all of the time. */
static bool has_time_to_share(const Problem *problem) {
    return shared_air_reading_s(problem->links) < TIME_FOR_GAINS * control_left_s(problem->control);
}

/* The search for a time or a volume stays at the limit, and can miss a plan that the search for the
 * least interference finds below it. */
static bool offer_quietest_plan(Planning *planning) {
    Problem unlimited = planning->problem;
    Answer quietest = answer_start(planning->pool, OBJECTIVE_INTERFERENCE);
    unlimited.levels.highest = problem_top_log_mw(&unlimited);
    TRY(solve_in_parts(planning->pool, &unlimited, planning->plan->options.method, &quietest));
    if (quietest.value > planning->problem.levels.highest)
        return true;
    planning->problem.demands = unlimited.demands;
    return answer_offer(&planning->problem, &planning->answer, &quietest.schedule, 0, 0);
}

static bool solve_exclusively(Planning *planning) {
    Problem *problem = &planning->problem;
    const PlanOptions *options = &planning->plan->options;
    double limit_s = problem->control->limit_s;
    control_describe(problem->control, "planning");
    if (options->partial == true)
        control_shorten(problem->control, TIME_BEFORE_PARTIAL);
    if (problem->shares_air && has_time_to_share(problem))
        control_shorten(problem->control, TIME_BEFORE_SHARING);
    if (options->objective == OBJECTIVE_ENERGY)
        control_shorten(problem->control, TIME_BEFORE_ENERGY);
    bool ok = solve_in_parts(planning->pool, problem, options->method, &planning->answer);
    const Answer *answer = &planning->answer;
    bool is_undecided =
        isinf(answer->value) && answer->bound < INFINITY && !control_expired(problem->control);
    if (ok && is_undecided && !answer->objective->is_level && protected_count(problem->scenario))
        ok = offer_quietest_plan(planning);
    if (ok && planning->request->previous && !problem->shares_air)
        ok = replan_bound(planning);
    problem->control->limit_s = limit_s;
    return ok;
}

/* The plan of least interference is the one to beat. */
static bool lower_energy(Planning *planning) {
    Timetable ordinary = timetable_start(planning->pool);
    planning->timetable.bound = -INFINITY;
    TRY(solve_least_energy(&planning->problem, &planning->answer, &planning->timetable));
    TRY(finish_answer(&planning->problem, &planning->answer, &ordinary));
    ordinary.level_log_mw = ordinary.value;
    ordinary.limiting.count = 0;
    TRY(measure_energy(planning, &ordinary));
    ordinary.bound = planning->timetable.bound;
    if (ordinary.value < planning->timetable.value)
        planning->timetable = ordinary;
    return true;
}

bool finish_timetable(Planning *planning) {
    const Problem *problem = &planning->problem;
    const PlanOptions *options = &planning->plan->options;
    Timetable *timetable = &planning->timetable;
    *timetable = timetable_start(planning->pool);
    if (!problem->demands.count) {
        timetable->value = -INFINITY; /* nothing is left to send */
        return true;
    }
    if (isfinite(planning->answer.value))
        TRY(cut_at_channels(problem, &planning->answer.schedule));
    if (problem->shares_air)
        return share_the_air(planning, has_time_to_share(problem));
    timetable->bound = planning->answer.bound;
    if (isinf(planning->answer.value))
        return true;
    if (options->objective == OBJECTIVE_ENERGY)
        return lower_energy(planning);
    return finish_answer(problem, &planning->answer, timetable);
}

static bool polish_and_finish(Planning *planning) {
    const PlanOptions *options = &planning->plan->options;

    if (options->minimise == MINIMISE_ALL || options->objective == OBJECTIVE_ENERGY)
        TRY(quieten(&planning->problem, &planning->answer));
    return finish_timetable(planning);
}

bool find_timetable(Planning *planning) {
    if (planning->problem.demands.count)
        TRY(solve_exclusively(planning));
    TRY(polish_and_finish(planning));
    planning->is_impossible = planning->timetable.bound == INFINITY;
    if (timetable_exists(&planning->timetable) || planning->plan->options.partial != true ||
        control_cancelled(planning->problem.control))
        return true;
    return choose_what_fits(planning) && polish_and_finish(planning);
}

bool timetable_beats(const Planning *planning, const Timetable *a, const Timetable *b,
                     double margin) {
    if (!timetable_exists(a) || !timetable_exists(b))
        return timetable_exists(a);
    int order = planning->plan->options.partial == true
                    ? timetable_compare_sizes(planning->problem.scenario, a, b)
                    : 0;
    if (order != 0 || !a->pieces.count)
        return order > 0;
    int objective = planning->plan->options.objective;
    bool is_logarithm = objective == OBJECTIVE_INTERFERENCE || objective == OBJECTIVE_VOLUME;
    return a->value < b->value - (is_logarithm ? margin : margin * a->value);
}
