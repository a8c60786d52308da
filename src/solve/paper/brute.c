/* Brute force (Section V-3): Algorithm 1 on every route. */
#include "solve/paper/algorithms.h"

#define MOST_RELAYS 10

typedef struct Enumeration {
    const Problem *problem;
    Answer *answer;
    Schedule schedule;
    Ints route;
    bool *used, stopped;
} Enumeration;

/* A route whose first hops are already late at the best level cannot beat it. */
static bool try_route(Enumeration *e, bool complete, bool *promising) {
    const Problem *problem = e->problem;
    double best = isinf(e->answer->value) ? problem->levels.highest : e->answer->value;
    schedule_clear(&e->schedule);
    TRY(schedule_add_route(problem, &e->schedule, 0, problem->demands.at->bits, &e->route));
    double slack;
    TRY(schedule_lay_out(problem, &e->schedule, (OperatingPoint){best, 1}, &slack));
    *promising = slack >= 0;
    if (!complete || !*promising)
        return true;
    return answer_offer(problem, e->answer, &e->schedule,
                        isinf(e->answer->value) ? problem->natural_log_mw : best, 0);
}

static bool extend(Enumeration *e) {
    const Demand *demand = e->problem->demands.at;
    bool promising;
    e->stopped |= isfinite(e->answer->value) ? control_expired(e->problem->control)
                                             : control_cancelled(e->problem->control);
    e->route.at[e->route.count++] = demand->sinks.at[0];
    TRY(try_route(e, true, &promising));
    for (int n = 0; n < e->problem->links->node_count && !e->stopped; n++) {
        if (e->used[n] || !can_relay(e->problem, n, demand->bits))
            continue;
        LAST(e->route) = n;
        e->used[n] = true;
        TRY(try_route(e, false, &promising));
        if (promising)
            TRY(extend(e));
        e->used[n] = false;
    }
    e->route.count--;
    return true;
}

bool brute_force(const Problem *problem, Answer *answer) {
    SCRATCH(scratch, problem->error);
    const Demand *demand = problem->demands.at;
    int nodes = problem->links->node_count, relays = 0;
    if (!problem_is_single(problem))
        return BAD_INPUT(problem->error, "method brute plans one whole transfer; use method auto");
    for (int n = 0; n < nodes; n++)
        relays += !ints_contain(&demand->sources, n) && n != demand->sinks.at[0] &&
                  can_relay(problem, n, demand->bits);
    if (relays > MOST_RELAYS)
        return BAD_INPUT(problem->error,
                         "%d relays are too many for method brute, whose limit is %d; method auto "
                         "finds the same optimum",
                         relays, MOST_RELAYS);
    Enumeration e = {problem, answer, {.pool = &scratch}};
    TRY(ALLOC(&scratch, e.used, nodes) && RESERVE(&scratch, e.route, nodes + 1));
    for (int n = 0; n < nodes; n++)
        e.used[n] = ints_contain(&demand->sources, n) || n == demand->sinks.at[0];
    for (int s = 0; s < demand->sources.count; s++) {
        e.route.count = 0;
        TRY(PUSH(&scratch, e.route, demand->sources.at[s]) && extend(&e));
    }
    if (!e.stopped)
        answer->bound = answer->value - 2 * LEAST_GAIN;
    return true;
}
