#include "solve/partial/feasibility.h"

#include "core/units.h"
#include "solve/exclusive/parts.h"
#include "solve/exclusive/solve.h"
#include "solve/shared/shared_solve.h"

/* A test costs about nodes times slots times demands, on top of a fixed part. This much work takes
 * a few seconds. */
#define BUDGET_WORK 8e6
#define FIXED_WORK 1.2e4
#define FEWEST_TESTS 8.0
#define SHARED_TEST_WORK 5e4 /* the least that a test with shared access costs */

/* With one level to choose from, any plan meets the bound and ends the search. */
static Answer pin_level(Pool *pool, Problem *problem) {
    Answer answer = answer_start(pool, OBJECTIVE_INTERFERENCE);
    answer.bound = problem->levels.lowest = problem->natural_log_mw = problem->levels.highest;
    return answer;
}

static int method_of(const Problem *problem) {
    return problem->direct_only ? METHOD_DIRECT : METHOD_AUTO;
}

bool test_feasibility(const Problem *problem, Feasibility *result) {
    SCRATCH(scratch, problem->error);
    Problem pinned = *problem;
    Answer answer = pin_level(&scratch, &pinned);
    *result = WORKS;
    if (!problem->demands.count)
        return true;
    TRY(solve_in_parts(&scratch, &pinned, method_of(problem), &answer));
    if (isfinite(answer.value))
        return true;
    Timetable shared = timetable_start(&scratch);
    if (problem->shares_air)
        TRY(parts_cut_finely(&scratch, &pinned) && shared_feasibility(&pinned, &shared));
    if (!timetable_exists(&shared))
        *result = (problem->shares_air ? shared.bound : answer.bound) == INFINITY ? IMPOSSIBLE
                                                                                  : NOT_FOUND;
    return true;
}

bool find_any_schedule(const Problem *problem, Schedule *schedule, bool *found) {
    SCRATCH(scratch, problem->error);
    Problem pinned = *problem;
    Answer answer = pin_level(&scratch, &pinned);
    if (problem->demands.count)
        TRY(solve(&pinned, method_of(problem), &answer));
    Timetable shared = timetable_start(&scratch);
    if (problem->demands.count && isinf(answer.value) && problem->shares_air)
        TRY(shared_feasibility(problem, &shared));
    *found = isfinite(answer.value) || timetable_exists(&shared) || !problem->demands.count;
    return schedule_copy(schedule, &answer.schedule);
}

int feasibility_budget(const Problem *problem, int demands) {
    const Links *links = problem->links;
    double work = (double)links->node_count * links->slots.count * demands;
    if (problem->shares_air)
        work = greater(work, SHARED_TEST_WORK);
    return (int)greater(BUDGET_WORK / (FIXED_WORK + work), FEWEST_TESTS);
}
