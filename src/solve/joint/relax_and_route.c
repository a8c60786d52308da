#include "solve/joint/relax_and_route.h"

#include "core/units.h"
#include "solve/columns/stream_relaxation.h"
#include "solve/joint/greedy.h"
#include "solve/joint/simple_bounds.h"
#include "solve/whole/multistart.h"

#define MOST_SEARCHED_RATES 1e9 /* pieces times links times slots: some seconds */
enum { MOST_PIECES_SEARCHED = 24, HARDEST_DEMANDS = 4 }; /* in a fleet that is past that */
#define RELAXATION_TIME 0.5 /* of what is left of a time limit, if whole pieces are to follow */
#define GREEDY_NEEDS 1.0    /* about 4 dB more than streams */

bool is_finished(const Problem *problem, const Answer *answer) {
    double gap = objective_gap(answer->objective, answer->objective->proof_gap, answer->bound);
    return answer->bound == INFINITY || answer->value <= answer->bound + gap ||
           control_expired(problem->control);
}

bool is_too_large_to_search(const Problem *problem) {
    return problem_rates(problem) > MOST_SEARCHED_RATES;
}

/* The whole pieces that pay most in the relaxation. */
static bool find_hardest(Pool *pool, const Master *master, Ints *hardest) {
    const Problem *problem = master->network->problem;
    while (hardest->count < HARDEST_DEMANDS) {
        int next = -1;
        double most = 0;
        for (int d = 0; d < problem->demands.count; d++) {
            const Demand *demand = &problem->demands.at[d];
            if (demand->split == SPLIT_STREAM || ints_contain(hardest, d))
                continue;
            double cost = master->cg.centre.distance[d] * demand->bits / demand->split;
            if (cost > most) {
                most = cost;
                next = d;
            }
        }
        if (next < 0)
            break;
        TRY(PUSH(pool, *hardest, next));
    }
    return true;
}

/* A large fleet can afford a few searches once the level is roughly known, as few links are alive
 * there. */
static bool search_near_level(LevelSearch *search, const Ints *hardest) {
    const Problem *problem = search->judge;
    SCRATCH(scratch, problem->error);
    Answer *answer = search->answer;
    EarliestArrival *arrival = earliest_arrival_new(&scratch, problem);
    TRY(arrival);
    if (problem_pieces(problem) <= MOST_PIECES_SEARCHED) {
        double value = objective_value(answer->objective, search->point) + GREEDY_NEEDS;
        value = lesser(value, objective_range(answer->objective, problem).highest);
        TRY(greedy_plan(problem, arrival, value, answer));
    }
    return piece_bound(problem, arrival, hardest, answer);
}

static bool relax_in_time(Pool *pool, LevelSearch *search, bool routes, Relaxation *relaxation) {
    Control *control = search->problem->control;
    double limit_s = control->limit_s;
    if (routes && isfinite(search->answer->value))
        control_shorten(control, RELAXATION_TIME);
    bool ok = solve_stream_relaxation(pool, search, relaxation);
    control->limit_s = limit_s;
    return ok;
}

bool relax_and_route(LevelSearch *search, bool routes, double *most_scale) {
    const Problem *problem = search->problem;
    SCRATCH(scratch, problem->error);
    SCRATCH(relaxed, problem->error);
    Relaxation relaxation;
    TRY(relax_in_time(&relaxed, search, routes, &relaxation));
    *most_scale = relaxation.most_scale;
    if (!routes || !relaxation.master || is_finished(search->judge, search->answer))
        return true;
    const Master *master = relaxation.master;
    if (is_too_large_to_search(problem) && !problem->has_routes &&
        !isfinite(problem->control->limit_s)) {
        Ints hardest = {0};
        TRY(find_hardest(&scratch, master, &hardest) && search_near_level(search, &hardest));
    }
    Corridors corridors;
    const Doubles *prices = &master->flow.prices;
    const double *kept_prices = pool_copy(&scratch, prices->at, prices->count, sizeof(double));
    TRY(kept_prices && corridors_choose(&scratch, master, &search->answer->schedule, &corridors));
    pool_clear(&relaxed);
    return route_whole_pieces(search, &corridors, relaxation.most_cells, kept_prices);
}
