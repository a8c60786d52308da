#include "solve/joint/greedy.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"
#include "solve/schedule/buffers.h"

enum { PASSES = 5 };
#define FIRST_STRIDE 2.0 /* below the best plan; a pass that fails shortens it */
#define STRIDE_SHRINK 3.0

static bool is_held(const Demand *demand) {
    return demand->sources.at[0] != demand->origin;
}

static int compare_deadlines(const void *left, const void *right) {
    const Demand *a = *(const Demand *const *)left, *b = *(const Demand *const *)right;
    if (is_held(a) != is_held(b))
        return ORDER(is_held(b), is_held(a)); /* they free buffers */
    if (a->deadline_s != b->deadline_s)
        return ORDER(a->deadline_s, b->deadline_s);
    return a->release_s != b->release_s ? ORDER(a->release_s, b->release_s) : ORDER(a, b);
}

static const Demand **sort_demands(Pool *pool, const Problem *problem) {
    const Demand **order;
    if (!ALLOC(pool, order, problem->demands.count))
        return NULL;
    for (int d = 0; d < problem->demands.count; d++)
        order[d] = &problem->demands.at[d];
    sort_items(order, problem->demands.count, sizeof(Demand *), compare_deadlines);
    return order;
}

/* The source and the sink whose link carries most. */
static bool best_direct_link(const Problem *problem, const Demand *demand, int *ends) {
    double most_bits = -1;
    for (int s = 0; s < demand->sources.count; s++) {
        for (int t = 0; t < demand->sinks.count; t++) {
            Use use = {demand->sources.at[s], demand->sinks.at[t], demand->release_s,
                       demand->deadline_s, problem->levels.highest};
            double bits = 0;
            if (demand->sources.count * demand->sinks.count > 1)
                TRY(links_capacity(problem->links, use, &bits));
            if (bits > most_bits) {
                most_bits = bits;
                ends[0] = use.from;
                ends[1] = use.to;
            }
        }
    }
    return true;
}

bool direct_plan(const Problem *problem, Answer *answer) {
    SCRATCH(scratch, problem->error);
    Schedule schedule = {.pool = &scratch};
    const Demand **order = sort_demands(&scratch, problem);
    TRY(order);
    for (int i = 0; i < problem->demands.count; i++) {
        int ends[2] = {0}, pieces = imax(1, order[i]->split);
        TRY(best_direct_link(problem, order[i], ends));
        for (int p = 0; p < pieces; p++)
            TRY(schedule_add_route(problem, &schedule, (int)(order[i] - problem->demands.at),
                                   order[i]->bits / pieces, &(Ints){ends, 2, 2}));
    }
    return answer_offer(problem, answer, &schedule, objective_guess(answer->objective, problem), 0);
}

/* Leaves the schedule empty if some piece has no route in the time that is left. */
static bool route_in_turn(const Problem *problem, EarliestArrival *search, const Demand **order,
                          OperatingPoint point, bool needed, Schedule *schedule) {
    double now_s = 0;
    schedule_clear(schedule);
    for (int i = 0; i < problem->demands.count; i++) {
        Demand demand = *order[i];
        int pieces = imax(1, demand.split);
        for (int p = 0; p < pieces; p++) {
            demand.release_s = greater(demand.release_s, now_s);
            TRY(earliest_arrival_find(search, &demand, demand.bits / pieces * point.scale,
                                      point.level_log_mw, &now_s));
            if (isinf(now_s) || (!needed && control_expired(problem->control))) {
                schedule_clear(schedule);
                return true;
            }
            TRY(schedule_add_route(problem, schedule, (int)(order[i] - problem->demands.at),
                                   demand.bits / pieces, earliest_arrival_route(search)));
        }
    }
    return buffers_repair(problem, schedule, point.scale);
}

bool greedy_plan(const Problem *problem, EarliestArrival *search, double value, Answer *answer) {
    SCRATCH(scratch, problem->error);
    const Objective *objective = answer->objective;
    Schedule schedule = {.pool = &scratch};
    const Demand **order = sort_demands(&scratch, problem);
    TRY(order);
    bool from_the_top = isinf(value);
    if (from_the_top)
        value = objective->is_level ? problem->levels.highest : SMALLEST_LOG_SCALE;
    double stride = FIRST_STRIDE;
    for (int pass = 0; pass < (objective->is_end ? 1 : PASSES); pass++) {
        bool needed = from_the_top && isinf(answer->value);
        TRY(route_in_turn(problem, search, order, objective_point(objective, problem, value),
                          needed, &schedule));
        if (schedule.windows.count)
            TRY(answer_offer(problem, answer, &schedule, objective_guess(objective, problem), 0));
        else
            stride /= STRIDE_SHRINK;
        if (isinf(answer->value) || control_expired(problem->control))
            break;
        value = answer->value - stride;
    }
    return true;
}
