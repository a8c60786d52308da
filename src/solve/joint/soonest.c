#include "solve/joint/soonest.h"

#include "core/units.h"
#include "solve/joint/relax_and_route.h"
#include "solve/problem/tolerances.h"

/* Whole pieces need a little longer than streams. Each try ends between the last miss and the best
 * plan, until those are close. */
enum { WHOLE_ATTEMPTS = 5 };
#define TOWARDS_BEST_PLAN 0.7
#define CLOSE_SHARE 0.002

typedef struct DeadlineSearch {
    LevelSearch search;
    bool routes;
} DeadlineSearch;

/* The logarithm of the scale that can be delivered if nothing may arrive after `end_s`. */
static bool scale_surplus(void *context, double end_s, double *surplus) {
    DeadlineSearch *deadline = context;
    LevelSearch *search = &deadline->search;
    SCRATCH(scratch, search->judge->error);
    *surplus = 0;
    if (is_finished(search->judge, search->answer))
        return true;
    Problem hurried;
    double most_scale;
    TRY(problem_copy(&scratch, search->judge, &hurried));
    for (int d = 0; d < hurried.demands.count; d++)
        hurried.demands.at[d].deadline_s = lesser(hurried.demands.at[d].deadline_s, end_s);
    search->problem = &hurried;
    search->point.scale = 1;
    bool ok = relax_and_route(search, deadline->routes, &most_scale);
    search->problem = search->judge;
    TRY(ok);
    if (most_scale < 1)
        answer_raise_bound(search->answer, end_s);
    double reached = search->point.scale * (deadline->routes ? 1 : 1 + OBJECTIVE_SHARE_GAP);
    *surplus = log(lesser(most_scale, reached));
    return true;
}

static bool route_soonest(DeadlineSearch *deadline, double missed_s, double last_s) {
    const Answer *answer = deadline->search.answer;
    double tried_s = missed_s, surplus;
    deadline->routes = true;
    for (int attempt = 0; attempt < WHOLE_ATTEMPTS; attempt++) {
        TRY(scale_surplus(deadline, tried_s, &surplus));
        if (surplus < 0)
            missed_s = tried_s;
        if (answer->value - missed_s < CLOSE_SHARE * missed_s || missed_s == last_s)
            break;
        tried_s = isinf(answer->value) ? last_s
                                       : missed_s + TOWARDS_BEST_PLAN * (answer->value - missed_s);
    }
    return true;
}

bool deliver_soonest(const Problem *problem, Answer *answer) {
    double last_release_s = 0, last_s = 0;
    for (int d = 0; d < problem->demands.count; d++) {
        last_release_s = greater(last_release_s, problem->demands.at[d].release_s);
        last_s = greater(last_s, problem->demands.at[d].deadline_s);
    }
    DeadlineSearch deadline = {level_search_start(problem, answer), false};
    double high_s = lesser(answer->value, last_s);
    Interval range = {clamp(answer->bound, last_release_s, high_s), high_s};
    Bracket bracket;
    TRY(root_bisect(scale_surplus, &deadline, range, OBJECTIVE_SHARE_GAP * high_s, &bracket));
    if (answer->bound >= last_s && isinf(answer->value))
        answer->bound = INFINITY;
    if (problem_has_whole_pieces(problem) && isfinite(bracket.works))
        TRY(route_soonest(&deadline, bracket.works, last_s));
    return true;
}
