#include "solve/shared/shared_solve.h"

#include "core/random.h"
#include "solve/exclusive/parts.h"
#include "solve/shared/booking.h"
#include "solve/shared/dual_bound.h"
#include "solve/shared/islands.h"
#include "solve/shared/set_generation.h"

enum { STREAM_CELLS = 90, WHOLE_CELLS = 120, MOST_CELLS = 400, MOST_ENDS = 6 };
#define LEVEL_GRID 1.0      /* 4 dB */
#define BOOKING_BACKOFF 1.4 /* 6 dB: links that share the air send below their solo power */
#define ABOVE_BOUND 0.5     /* the least start of the search for a level, 2 dB */
#define END_TOLERANCE 0.01
#define BOUND_TIME_SHARE 0.3 /* of what is left of a time limit */
#define PLAN_TIME_SHARE 0.8  /* the rest is for exact rates and the layout */

typedef struct SharedSearch {
    const SharedProblem *shared;
    const Answer *exclusive;
    Timetable *answer;
    Interval levels;
} SharedSearch;

typedef enum { BOOK_AFRESH, BOOK_AFRESH_QUIETLY, BOOK_AS_EXCLUSIVE, SEEDS } BookingStart;

/* Starts lie on a coarse grid, so that problems which differ by rounding take the same course. */
static double starting_level(const SharedSearch *search, double level_log_mw) {
    return clamp(ceil(level_log_mw / LEVEL_GRID) * LEVEL_GRID, search->levels.lowest,
                 search->levels.highest);
}

static bool book(Pool *pool, const SharedSearch *search, const Timeline *timeline,
                 BookingStart seed, OperatingPoint point, SharedCommodities *hops, bool *booked) {
    const SharedProblem *shared = search->shared;
    *booked = seed == BOOK_AFRESH;
    if (!problem_has_whole_pieces(shared->problem))
        return true;
    if (seed == BOOK_AS_EXCLUSIVE && isinf(search->exclusive->value))
        return true;
    if (seed == BOOK_AS_EXCLUSIVE)
        return book_as_scheduled(pool, shared, timeline, &search->exclusive->schedule, hops,
                                 booked);
    if (seed == BOOK_AFRESH_QUIETLY)
        point.level_log_mw -= BOOKING_BACKOFF;
    return book_pieces(pool, shared, timeline, point, hops, booked);
}

/* A sum that is the same for bookings with the same routes, in whatever order. */
static uint64_t routes_key(const SharedCommodities *hops) {
    uint64_t key = 0;
    for (int h = 0; h < hops->count; h++) {
        const SharedCommodity *hop = &hops->at[h];
        Random mixer = random_start(hop->demand, (uint64_t)hop->from << 32 | (uint64_t)hop->to);
        key += random_bits(&mixer);
    }
    return key;
}

/* Generates columns for each seed that gives new routes, with everything sent by `end_s`. The scale
 * of `point` becomes the best that was reached. */
static bool attempt_seeds(const SharedSearch *search, double end_s, OperatingPoint *point) {
    const SharedProblem *shared = search->shared;
    const Problem *problem = shared->problem;
    SCRATCH(scratch, problem->error);
    int cells = problem_has_whole_pieces(problem) ? WHOLE_CELLS : STREAM_CELLS, tried = 0;
    Timeline timeline;
    OperatingPoint start = *point;
    uint64_t keys[SEEDS];
    point->scale = 0;
    TRY(timeline_cut(&scratch, shared,
                     (TimelineCutting){align_down(problem, end_s), cells, MOST_CELLS}, &timeline));
    for (BookingStart seed = 0; seed < SEEDS && timeline.cells.count; seed++) {
        Generation generation = {&timeline, .levels = search->levels, .point = start};
        bool fresh;
        if (control_expired(problem->control))
            return true;
        TRY(book(&scratch, search, &timeline, seed, start, &generation.hops, &fresh));
        keys[tried] = routes_key(&generation.hops);
        for (int t = 0; t < tried; t++)
            fresh &= keys[t] != keys[tried];
        if (!fresh)
            continue;
        tried++;
        TRY(generate_columns(shared, &generation, search->answer));
        point->scale = greater(point->scale, generation.point.scale);
        if (shared->objective->is_level)
            start.level_log_mw = starting_level(
                search, lesser(generation.point.level_log_mw, search->answer->value));
    }
    return true;
}

/* The scale grows about in proportion to the time that the last demand has. */
static bool search_end(const SharedSearch *search) {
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

static bool find_plan(const SharedProblem *shared, const Answer *exclusive, Timetable *answer) {
    const Problem *problem = shared->problem;
    const Objective *objective = shared->objective;
    SharedSearch search = {shared, exclusive, answer, problem->levels};
    if (objective->is_end)
        return search_end(&search);
    OperatingPoint point = {problem->levels.highest, 1};
    if (objective->is_level) {
        double beaten = ceil(exclusive->value / LEVEL_GRID) * LEVEL_GRID;
        double start = isfinite(answer->bound) ? answer->bound + ABOVE_BOUND
                                               : lesser(beaten, problem->natural_log_mw);
        search.levels.highest = lesser(search.levels.highest, beaten);
        point.level_log_mw = starting_level(&search, start);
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
    *shared = (SharedProblem){problem, request->exclusive->objective};
    TRY(ALLOC(pool, shared->node_of, problem->scenario->node_count));
    for (int site = 0; site < problem->scenario->node_count; site++)
        shared->node_of[site] = -1;
    for (int n = 0; n < request->sites->count; n++)
        shared->node_of[request->sites->at[n]] = n;
    control_describe(problem->control, "reading the gains between all nodes");
    return shared_air_start(pool, problem->links, request->sites, request->reserve, &shared->air);
}

/* After a replan, a demand may have no time left. */
static bool lacks_time(const Problem *problem) {
    for (int d = 0; d < problem->demands.count; d++)
        if (problem->demands.at[d].release_s >= problem->demands.at[d].deadline_s)
            return true;
    return false;
}

/* The bound holds for any way of cutting produced data. */
static bool find_bound(SharedProblem shared, Timetable *answer) {
    SCRATCH(scratch, shared.problem->error);
    Problem relaxed;
    TRY(parts_relax(&scratch, shared.problem, &relaxed));
    shared.problem = &relaxed;
    if (lacks_time(&relaxed)) {
        answer->bound = INFINITY;
        return true;
    }
    double guess = shared.objective->is_end ? lesser(answer->value, relaxed.scenario->horizon_s)
                                            : relaxed.natural_log_mw;
    return shared_dual_bound(&shared, shared.objective, guess, &answer->bound);
}

static bool bound_and_plan(const SharedRequest *request, Timetable *answer) {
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

bool shared_solve(const SharedRequest *request, Timetable *best) {
    const Problem *problem = request->problem;
    Timetable found = timetable_start(best->pool);
    found.value = request->exclusive->value;
    if (!control_expired(problem->control) && !bound_and_plan(request, &found) &&
        !was_stopped(problem->error))
        return false;
    if (found.pieces.count && found.value < best->value)
        *best = found;
    best->bound = found.bound;
    return true;
}

bool shared_feasibility(const Problem *problem, Timetable *found) {
    SCRATCH(scratch, problem->error);
    Problem pinned = *problem;
    pinned.levels.lowest = pinned.levels.highest;
    Answer none = answer_start(&scratch, OBJECTIVE_INTERFERENCE);
    Island all;
    TRY(island_of_all(&scratch, &pinned, &all));
    return shared_solve(&(SharedRequest){&pinned, &all.sites, &none, 0, true}, found);
}
