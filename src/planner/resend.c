/* After a replan, data on a relay may be worse off than a fresh copy from its source. */
#include "core/units.h"
#include "planner/planning.h"
#include "solve/single/threshold_search.h"
#include "solve/solve.h"

static bool value_alone(const Problem *problem, Search *search, int job, Goal goal, double *value) {
    SCRATCH(scratch, problem->error);
    const Job *own = &problem->jobs.at[job];
    Answer answer = answer_start(&scratch, goal);
    TRY(own->release_s >= own->deadline_s ||
        exact_solve(problem, search, job, own->bits / imax(1, own->split), &answer));
    *value = answer.value;
    return true;
}

/* Moves each held job that would do better alone from its source back there. */
static bool choose_resends(Problem *problem, Goal goal, bool *any) {
    SCRATCH(scratch, problem->error);
    Search *search = NULL;
    for (int j = 0; j < problem->jobs.count && !control_expired(problem->control); j++) {
        Job *job = &problem->jobs.at[j], held = *job;
        double held_value, fresh_value;
        if (!job->held)
            continue;
        TRY((search || (search = search_new(&scratch, problem))) &&
            value_alone(problem, search, j, goal, &held_value));
        job->from = problem->scenario->transfers.at[job->transfer].from;
        job->held = false;
        job->ahead_node = -1;
        job->ahead_bits = 0;
        TRY(value_alone(problem, search, j, goal, &fresh_value));
        /* A stream may get through in parts where the whole cannot. */
        if (fresh_value < held_value || (isinf(held_value) && job->split == SPLIT_STREAM))
            *any = true;
        else
            *job = held;
    }
    return true;
}

bool consider_resending(Planning *planning) {
    Answer *answer = &planning->answer, other = answer_start(planning->pool, answer->goal);
    Problem resending;
    bool any = false;
    TRY(problem_copy(planning->pool, &planning->problem, &resending) &&
        choose_resends(&resending, answer->goal, &any));
    if (!any)
        return true;
    TRY(solve(&resending, planning->plan->options.method, &other));
    other.bound = answer->bound = lesser(answer->bound, other.bound);
    if (other.value < answer->value) {
        planning->problem = resending;
        *answer = other;
    }
    return true;
}
