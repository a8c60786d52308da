/* From a problem to a timetable, by whichever solver the options ask for. */
#include "planner/planning.h"
#include "solve/energy/least_energy.h"
#include "solve/exclusive/parts.h"
#include "solve/quiet/quiet.h"
#include "solve/schedule/finish.h"
#include "solve/schedule/short_pieces.h"

/* Of what is left of a time limit. */
#define TIME_BEFORE_PARTIAL 0.5 /* for trying to carry everything */
#define TIME_BEFORE_SHARING 0.3

static bool solve_exclusively(Planning *planning) {
    Problem *problem = &planning->problem;
    const PlanOptions *options = &planning->plan->options;
    double limit_s = problem->control->limit_s;
    control_describe(problem->control, "planning");
    if (options->partial == true)
        control_shorten(problem->control, TIME_BEFORE_PARTIAL);
    if (problem->shares_air)
        control_shorten(problem->control, TIME_BEFORE_SHARING);
    bool ok = options->objective == OBJECTIVE_ENERGY
                  ? find_first_plan(problem, &planning->answer)
                  : solve_in_parts(planning->pool, problem, options->method, &planning->answer);
    if (ok && planning->request->previous && !problem->shares_air)
        ok = replan_bound(planning);
    problem->control->limit_s = limit_s;
    return ok;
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
    if (problem->shares_air)
        return share_the_air(planning);
    if (isfinite(planning->answer.value) && options->objective == OBJECTIVE_ENERGY)
        return solve_least_energy(problem, &planning->answer, timetable);
    timetable->bound = planning->answer.bound;
    return isinf(planning->answer.value) || finish_answer(problem, &planning->answer, timetable);
}

static bool polish_and_finish(Planning *planning) {
    const PlanOptions *options = &planning->plan->options;
    if (!isnan(options->confidence))
        TRY(absorb_short_pieces(&planning->problem, &planning->answer));
    if (options->minimise == MINIMISE_ALL)
        TRY(quieten(&planning->problem, &planning->answer));
    return finish_timetable(planning);
}

bool find_timetable(Planning *planning) {
    if (planning->problem.demands.count)
        TRY(solve_exclusively(planning));
    TRY(polish_and_finish(planning));
    if (timetable_exists(&planning->timetable) || planning->plan->options.partial != true ||
        control_cancelled(planning->problem.control))
        return true;
    return choose_what_fits(planning) && polish_and_finish(planning);
}
