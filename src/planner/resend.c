/* After a replan, data on a relay may be worse off than a fresh copy from its source. */
#include "core/units.h"
#include "planner/planning.h"
#include "solve/single/threshold_search.h"
#include "solve/solve.h"

static bool value_alone(const Problem *problem, EarliestArrival *search, int demand,
                        const Answer *like, double *value) {
    SCRATCH(scratch, problem->error);
    const Demand *own = &problem->demands.at[demand];
    Answer answer = answer_like(&scratch, like);
    TRY(own->release_s >= own->deadline_s ||
        threshold_search(problem, search, demand, own->bits / imax(1, own->split), &answer));
    *value = answer.value;
    return true;
}

/* Moves each held demand that would do better alone from its source back there. */
static bool choose_resends(Problem *problem, const Answer *like, bool *any) {
    SCRATCH(scratch, problem->error);
    EarliestArrival *search = NULL;
    for (int j = 0; j < problem->demands.count && !control_expired(problem->control); j++) {
        Demand *demand = &problem->demands.at[j], held = *demand;
        double held_value, fresh_value;
        if (!demand_is_held(demand))
            continue;
        TRY((search || (search = earliest_arrival_new(&scratch, problem))) &&
            value_alone(problem, search, j, like, &held_value));
        demand->sources = (Ints){&demand->origin, 1, 1};
        demand->ahead_node = -1;
        demand->ahead_bits = 0;
        TRY(value_alone(problem, search, j, like, &fresh_value));
        /* A stream may get through in parts where the whole cannot. */
        if (fresh_value < held_value || (isinf(held_value) && demand->split == SPLIT_STREAM))
            *any = true;
        else
            *demand = held;
    }
    return true;
}

bool consider_resending(Planning *planning) {
    Answer *answer = &planning->answer, other = answer_like(planning->pool, answer);
    Problem resending;
    bool any = false;
    TRY(problem_copy(planning->pool, &planning->problem, &resending) &&
        choose_resends(&resending, answer, &any));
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
