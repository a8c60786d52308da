#include "solve/shared/shared_solve.h"

#include "solve/parts.h"
#include "solve/shared/booking.h"
#include "solve/shared/column_generation.h"
#include "solve/shared/dual_bound.h"
#include "solve/shared/islands.h"

#define STREAM_CELLS 90
#define ROUNDS 80
enum { WHOLE_CELLS = 200, MOST_CELLS = 400, MOST_ENDS = 6 };
#define LEVEL_GRID 0.01 /* a starting level is rounded, so that like problems get like answers */
#define BOOKING_BACKOFF 1.4 /* 6 dB: links that share the air send below their solo power */
#define ABOVE_BOUND 1.0     /* where the search for a level starts, 4 dB */
#define END_TOLERANCE 0.01
#define BOUND_TIME_SHARE 0.3 /* of what is left of a time limit */
#define PLAN_TIME_SHARE 0.8  /* the rest is for exact rates and the layout */

typedef struct Search {
    const SharedProblem *shared;
    const Answer *exclusive;
    SharedAnswer *answer;
    Interval levels;
} Search;

typedef enum { BOOK_AFRESH, BOOK_AFRESH_QUIETLY, BOOK_AS_EXCLUSIVE } Seed;

/* One column generation, with everything sent by `end_s`. */
static bool attempt(const Search *search, Seed seed, double end_s, OperatingPoint *point) {
    const SharedProblem *shared = search->shared;
    SCRATCH(scratch, shared->problem->error);
    bool whole = problem_has_whole_pieces(shared->problem), booked = true;
    Timeline timeline;
    TRY(timeline_cut(&scratch, shared,
                     (Cutting){align_down(shared->problem, end_s),
                               whole ? WHOLE_CELLS : STREAM_CELLS, MOST_CELLS},
                     &timeline));
    if (!timeline.cells.count) {
        point->scale = 0;
        return true;
    }
    Generation generation = {&timeline, .rounds = ROUNDS, .levels = search->levels,
                             .point = *point};
    OperatingPoint booking = *point;
    booking.level_log_mw -= seed == BOOK_AFRESH_QUIETLY ? BOOKING_BACKOFF : 0;
    if (whole && seed == BOOK_AS_EXCLUSIVE)
        TRY(book_as_scheduled(&scratch, shared, &timeline, &search->exclusive->schedule,
                              &generation.hops, &booked));
    else if (whole)
        TRY(book_pieces(&scratch, shared, &timeline, booking, &generation.hops, &booked));
    point->scale = 0;
    if (!booked)
        return true;
    TRY(generate_columns(shared, &generation, search->answer));
    *point = generation.point;
    return true;
}

/* Whole pieces get an attempt from each seed, and streams need one. `point` becomes the best. */
static bool attempt_seeds(const Search *search, double end_s, OperatingPoint *point) {
    const Problem *problem = search->shared->problem;
    Seed last = !problem_has_whole_pieces(problem)   ? BOOK_AFRESH
                : isfinite(search->exclusive->value) ? BOOK_AS_EXCLUSIVE
                                                     : BOOK_AFRESH_QUIETLY;
    OperatingPoint start = *point;
    point->scale = 0;
    for (Seed seed = BOOK_AFRESH; seed <= last && !control_expired(problem->control); seed++) {
        OperatingPoint reached = start;
        TRY(attempt(search, seed, end_s, &reached));
        point->scale = greater(point->scale, reached.scale);
        if (search->answer->objective->is_level)
            start.level_log_mw = lesser(reached.level_log_mw, search->answer->value);
    }
    return true;
}

/* The scale grows about in proportion to the time that the last demand has. */
static bool search_end(const Search *search) {
    const Problem *problem = search->shared->problem;
    double released_s = 0, last_s = 0;
    for (int d = 0; d < problem->demands.count; d++) {
        released_s = greater(released_s, problem->demands.at[d].release_s);
        last_s = greater(last_s, problem->demands.at[d].deadline_s);
    }
    double fails_s = greater(released_s, search->answer->bound);
    double end_s = lesser(last_s, search->answer->value);
    for (int e = 0; e < MOST_ENDS && end_s > fails_s && !control_expired(problem->control); e++) {
        OperatingPoint point = {problem->levels.highest, 1};
        TRY(attempt_seeds(search, end_s, &point));
        double works_s = search->answer->value, margin_s = END_TOLERANCE * (end_s - released_s);
        if (point.scale < 1)
            fails_s = end_s;
        if (isinf(works_s) || works_s - fails_s < margin_s ||
            (point.scale >= 1 && point.scale < 1 + END_TOLERANCE))
            return true;
        end_s = released_s + (end_s - released_s) / point.scale + margin_s / 3;
        if (end_s <= fails_s || end_s >= works_s)
            end_s = (fails_s + works_s) / 2;
    }
    return true;
}

static bool find_plan(const SharedProblem *shared, const Answer *exclusive, SharedAnswer *answer) {
    const Problem *problem = shared->problem;
    const Objective *objective = answer->objective;
    Search search = {shared, exclusive, answer, problem->levels};
    if (objective->is_end)
        return search_end(&search);
    OperatingPoint point = {problem->levels.highest, 1};
    if (objective->is_level) {
        double beaten = ceil(exclusive->value / LEVEL_GRID) * LEVEL_GRID;
        double start = isfinite(answer->bound) ? answer->bound + ABOVE_BOUND
                                               : lesser(beaten, problem->natural_log_mw);
        search.levels.highest = lesser(search.levels.highest, beaten);
        point.level_log_mw = lesser(ceil(start / LEVEL_GRID) * LEVEL_GRID, search.levels.highest);
    } else if (isfinite(exclusive->value)) {
        point.scale = exp(-exclusive->value);
    }
    TRY(attempt_seeds(&search, problem->scenario->horizon_s, &point));
    if (!objective->is_level || isfinite(answer->value) ||
        problem->levels.lowest == problem->levels.highest)
        return true;
    /* This repeats shared_feasibility, so that whatever passed that test gets a plan. */
    search.levels.lowest = search.levels.highest;
    return attempt_seeds(&search, problem->scenario->horizon_s,
                         &(OperatingPoint){search.levels.highest, 1});
}

static bool start_problem(Pool *pool, const SharedRequest *request, SharedProblem *shared) {
    const Problem *problem = request->problem;
    *shared = (SharedProblem){problem, *request->sites, .reserve = request->reserve};
    TRY(ALLOC(pool, shared->node_of, problem->scenario->node_count));
    for (int site = 0; site < problem->scenario->node_count; site++)
        shared->node_of[site] = -1;
    for (int n = 0; n < shared->sites.count; n++)
        shared->node_of[shared->sites.at[n]] = n;
    control_describe(problem->control, "reading the gains between all nodes");
    return rate_curve_start(pool, problem, &shared->curve) &&
           gain_table_fill(pool, problem, &shared->sites, &shared->gains);
}

/* After a replan, a demand may have no time left. */
static bool lacks_time(const Problem *problem) {
    for (int d = 0; d < problem->demands.count; d++)
        if (problem->demands.at[d].release_s >= problem->demands.at[d].deadline_s)
            return true;
    return false;
}

/* The bound holds for any way of cutting produced data. */
static bool find_bound(SharedProblem shared, SharedAnswer *answer) {
    SCRATCH(scratch, shared.problem->error);
    Problem relaxed;
    TRY(parts_relax(&scratch, shared.problem, &relaxed));
    shared.problem = &relaxed;
    if (lacks_time(&relaxed)) {
        answer->bound = INFINITY;
        return true;
    }
    double guess = answer->objective->is_end ? lesser(answer->value, relaxed.scenario->horizon_s)
                                             : relaxed.natural_log_mw;
    return shared_dual_bound(&shared, answer->objective, guess, &answer->bound);
}

static bool bound_and_plan(const SharedRequest *request, SharedAnswer *answer) {
    const Problem *problem = request->problem;
    Control *control = problem->control;
    SCRATCH(scratch, problem->error);
    SharedProblem shared;
    TRY(start_problem(&scratch, request, &shared));
    double limit_s = control_shorten(control, request->wants_plan ? BOUND_TIME_SHARE : 1);
    bool ok = find_bound(shared, answer);
    control->limit_s = limit_s;
    if (!ok || !request->wants_plan || answer->bound >= answer->value || lacks_time(problem))
        return ok;
    /* On a grid of windows each piece needs steps of its own, so a stream goes as one piece. */
    Problem planned;
    TRY(problem_copy(&scratch, problem, &planned));
    for (int d = 0; problem->align_s > 0 && d < planned.demands.count; d++)
        planned.demands.at[d].split = imax(1, planned.demands.at[d].split);
    shared.problem = &planned;
    control_shorten(control, PLAN_TIME_SHARE);
    ok = find_plan(&shared, request->exclusive, answer);
    control->limit_s = limit_s;
    return ok;
}

bool shared_solve(Pool *pool, const SharedRequest *request, SharedAnswer *answer) {
    const Problem *problem = request->problem;
    *answer =
        (SharedAnswer){request->exclusive->objective, {pool}, request->exclusive->value, -INFINITY};
    if (control_expired(problem->control))
        return true;
    return bound_and_plan(request, answer) || problem->error->code == SKF_STOPPED;
}

bool shared_feasibility(const Problem *problem, bool *works) {
    SCRATCH(scratch, problem->error);
    Problem pinned = *problem;
    pinned.levels.lowest = pinned.levels.highest;
    Answer none = answer_start(&scratch, OBJECTIVE_INTERFERENCE);
    Island all;
    SharedAnswer answer;
    TRY(island_of_all(&scratch, &pinned, &all) &&
        shared_solve(&scratch, &(SharedRequest){&pinned, &all.sites, &none, 0, true}, &answer));
    *works = isfinite(answer.value);
    return true;
}
