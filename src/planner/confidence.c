/* --confidence. Each hop gets spare airtime against fast fading. Slow errors, the map's and the
 * timing's, hit a whole hop at once, and get one margin on every link, which also makes up for what
 * the spare airtime falls short of. Nothing is assumed of how a plan changes with either: the
 * result is always one that a simulation has passed. */
#include "core/units.h"
#include "planner/test_flights.h"
#include "solve/exclusive/parts.h"
#include "solve/exclusive/solve.h"
#include "solve/problem/tolerances.h"

#define PLANNED_RISK 0.8 /* of what is allowed, so that the simulation can show it to be kept */
#define CLOSE_DB 0.15
#define MOST_MARGIN_DB 100.0
#define LONGEST_STEP_DB 20.0
#define LONGEST_FIRST_STEP_DB 2.0 /* with a rate table */
#define TABLE_STEP_FACTOR 4.0     /* its rates rise less than in proportion to the gain */
#define FIRST_WIDENING_DB 0.5
#define WORTH_SOLVING_DB 1.0 /* a narrower margin seldom changes the best routes */
#define WORTH_WIDENING 0.01  /* 0.04 dB, or 1% of a time or a volume */
#define HURRY_DB 2.0         /* more margin, so that the last rounds under a time limit pass */
enum { MOST_ROUNDS = 16, SPARING_PASSES = 2 };

typedef struct MarginSearch {
    Planning *planning;
    TestFlights flights;
    double margin_db;
    double low_db, high_db; /* one is too little; the other is enough, or has no plan */
    Answer solved; /* the latest that was found for one sender at a time, without spare airtime */
    Problem solved_problem;
    double solved_db;
    double solve_s; /* what that took */
    Timetable best; /* of those that have passed */
    Problem best_problem;
    double best_db;
} MarginSearch;

bool set_confidence_margin(Planning *planning, double margin_db) {
    Problem *problem = &planning->problem;
    planning->plan->confidence_margin_db = margin_db;
    problem->links =
        links_with_margin(planning->pool, problem->links, plan_margin_db(planning->plan));
    return problem->links != NULL;
}

static bool keep_solved(MarginSearch *search) {
    const Planning *planning = search->planning;
    if (isinf(planning->answer.value) || problem_is_narrowed(planning))
        return true;
    search->solved = planning->answer;
    search->solved.schedule = (Schedule){.pool = planning->pool};
    search->solved_problem = planning->problem;
    search->solved_db = search->margin_db;
    return schedule_copy(&search->solved.schedule, &planning->answer.schedule);
}

/* A published method keeps its own level. Settling its windows as tightly as they go would credit
 * it with what is Skyferry's layout. */
static bool reuse_solved(MarginSearch *search) {
    Planning *planning = search->planning;
    Answer *answer = &planning->answer;
    double shift = dbm_to_level(search->margin_db - search->solved_db);
    bool keeps_level =
        answer->objective->is_level && method_is_published(planning->plan->options.method);
    planning->problem.demands = search->solved_problem.demands;
    answer->value = search->solved.value;
    TRY(schedule_copy(&answer->schedule, &search->solved.schedule) &&
        ASSIGN(planning->pool, answer->limiting, search->solved.limiting));
    return settle_again(&planning->problem, keeps_level ? answer->value + shift : -INFINITY, shift,
                        answer);
}

/* The routes that were solved for are timed anew. They are sought again only `afresh`, or where
 * they no longer work, or where another choice of data may fit. */
static bool plan_with_margin(MarginSearch *search, double margin_db, bool afresh) {
    Planning *planning = search->planning;
    Problem *problem = &planning->problem;
    Answer *answer = &planning->answer;
    problem->natural_log_mw += dbm_to_level(margin_db - search->margin_db);
    search->margin_db = margin_db;
    control_describe(problem->control, "trying a margin of %.1f dB", margin_db);
    TRY(set_confidence_margin(planning, margin_db));
    *answer = answer_like(planning->pool, answer);
    problem->control->limit_s = closing_s(&search->flights);
    control_shorten(problem->control, STAGE_SHARE);
    if (isfinite(search->solved.value))
        TRY(reuse_solved(search));
    if (isfinite(answer->value) && !afresh)
        return finish_timetable(planning);
    problem->demands = planning->asked.demands;
    if (method_is_published(planning->plan->options.method) || problem_has_parts(problem))
        *answer = answer_like(planning->pool, answer);
    double started_s = clock_s();
    TRY(find_timetable(planning));
    search->solve_s = clock_s() - started_s;
    return keep_solved(search);
}

/* Shared air and the least energy time their windows themselves, and have only the margin. So does
 * a plan that has no room for spare airtime. */
static bool spare_each_hop(MarginSearch *search) {
    Planning *planning = search->planning;
    const PlanOptions *options = &planning->plan->options;
    bool fits = !planning->problem.shares_air && options->objective != OBJECTIVE_ENERGY;
    for (int pass = 0; pass < SPARING_PASSES && fits; pass++) {
        SCRATCH(scratch, planning->pool->error);
        const Scatter *scatter = measure_scatter(&scratch, &search->flights);
        TRY(scatter &&
            add_spare_airtime(&planning->problem, scatter, PLANNED_RISK * (1 - options->confidence),
                              pass == 0, &planning->answer, &fits));
        TRY(finish_timetable(planning));
        fits &= !is_hurried(&search->flights);
    }
    return true;
}

/* Gives the planning's timetable its spare airtime, and keeps it if it passes and is the best so
 * far. Of two that are as good, the later is kept. `spare_db` is NaN if it is not tested: there is
 * no plan, or it `must_win` and does not. */
static bool try_timetable(MarginSearch *search, bool must_win, double *spare_db) {
    const Planning *planning = search->planning;
    *spare_db = NAN;
    if (!timetable_exists(&planning->timetable))
        return true;
    if (planning->timetable.pieces.count)
        TRY(spare_each_hop(search));
    if (must_win && !timetable_beats(planning, &planning->timetable, &search->best, LEAST_GAIN))
        return true;
    TRY(test_timetable(&search->flights, spare_db));
    if (*spare_db < 0 || timetable_beats(planning, &search->best, &planning->timetable, LEAST_GAIN))
        return true;
    search->best = planning->timetable;
    search->best_problem = planning->problem;
    search->best_db = search->margin_db;
    search->flights.has_passed = true;
    return true;
}

/* With the Shannon rate, the spare says how far off the margin is. A rate table's steps say little
 * more than on which side it is, so the margin doubles until it is enough, and is then bisected. */
static double next_margin_db(const MarginSearch *search, double spare_db) {
    double middle_db = (greater(search->low_db, 0) + search->high_db) / 2, next_db = middle_db;
    if (!search->planning->problem.scenario->radio.mode_count)
        next_db = search->margin_db - greater(spare_db, -LONGEST_STEP_DB) + CLOSE_DB / 3;
    else if (isinf(search->high_db))
        next_db = search->margin_db +
                  greater(search->margin_db,
                          clamp(-TABLE_STEP_FACTOR * spare_db, CLOSE_DB, LONGEST_FIRST_STEP_DB));
    if (!search->flights.has_passed && is_hurried(&search->flights))
        next_db += HURRY_DB;
    next_db = clamp(ceil(100 * next_db) / 100, 0, MOST_MARGIN_DB);
    if (isnan(spare_db) || next_db <= search->low_db || next_db >= search->high_db)
        return middle_db;
    return next_db;
}

static bool has_time(const MarginSearch *search) {
    return time_left_s(&search->flights) >= 0 &&
           !(search->flights.has_passed && is_hurried(&search->flights));
}

static bool find_least_margin(MarginSearch *search) {
    bool has_modes = search->planning->problem.scenario->radio.mode_count > 0;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        double spare_db;
        TRY(try_timetable(search, false, &spare_db));
        if (spare_db < 0)
            search->low_db = search->margin_db;
        else
            search->high_db = search->margin_db;
        bool is_least =
            spare_db >= 0 && (search->margin_db == 0 || (!has_modes && spare_db < CLOSE_DB));
        bool is_closed = search->high_db - search->low_db < CLOSE_DB * (1 + LEAST_GAIN) ||
                         search->low_db == MOST_MARGIN_DB;
        if (is_least || is_closed || !has_time(search))
            break;
        TRY(plan_with_margin(search, next_margin_db(search, spare_db), false));
    }
    return true;
}

/* A hop of a few fades needs much spare airtime, and a wider margin can cost less than that. */
static bool try_wider_margins(MarginSearch *search) {
    const Planning *planning = search->planning;
    double least_db = search->best_db, wider_db = FIRST_WIDENING_DB, spare_db;
    for (int round = 0;
         round < MOST_ROUNDS && has_time(search) && least_db + wider_db <= MOST_MARGIN_DB;
         round++) {
        TRY(plan_with_margin(search, least_db + wider_db, false));
        if (!timetable_beats(planning, &planning->timetable, &search->best, WORTH_WIDENING))
            break;
        TRY(try_timetable(search, true, &spare_db));
        wider_db += greater(FIRST_WIDENING_DB, wider_db / 2);
    }
    return true;
}

static bool search_margin(MarginSearch *search) {
    const Planning *planning = search->planning;
    double spare_db;
    TRY(keep_solved(search) && find_least_margin(search));
    if (!search->flights.has_passed || isinf(search->solved.value))
        return true;
    if (!planning->problem.shares_air && planning->plan->options.objective != OBJECTIVE_ENERGY)
        TRY(try_wider_margins(search));
    bool is_affordable = search->solve_s < STAGE_SHARE * time_left_s(&search->flights);
    if (fabs(search->best_db - search->solved_db) < WORTH_SOLVING_DB || !is_affordable)
        return true;
    return plan_with_margin(search, search->best_db, true) &&
           try_timetable(search, true, &spare_db);
}

static bool give_up(const MarginSearch *search) {
    Plan *plan = search->planning->plan;
    TRY(publish(search->planning, &search->best));
    if (control_cancelled(search->planning->problem.control))
        plan->reason = "stopped before any plan showed the confidence";
    else if (time_left_s(&search->flights) < 0)
        plan->reason = "the time limit ran out before any plan showed the confidence";
    else
        plan->reason = pool_format(
            &plan->pool,
            "plans exist that deliver on average, but none was found with a confidence "
            "of %g%%; a lower confidence, less data, more time or more power would help",
            100 * plan->options.confidence);
    return plan->reason != NULL;
}

/* Leaves the timetable empty, with a reason in the plan, if no margin that has a plan is enough. */
static bool meet_confidence(Planning *planning, double solve_s) {
    Control *control = planning->problem.control;
    MarginSearch search = {.planning = planning,
                           .flights = {planning, control->limit_s},
                           .low_db = -INFINITY,
                           .high_db = INFINITY,
                           .solved = answer_like(planning->pool, &planning->answer),
                           .solve_s = solve_s,
                           .best = timetable_start(planning->pool),
                           .best_db = NAN};
    bool finished = search_margin(&search);
    control->limit_s = search.flights.limit_s;
    if (!finished && !was_stopped(planning->pool->error))
        return false;
    planning->timetable = search.best;
    TRY(set_confidence_margin(planning, search.best_db));
    if (!timetable_exists(&search.best))
        return give_up(&search);
    planning->problem.demands = search.best_problem.demands;
    planning->timetable.bound = problem_is_narrowed(planning) ? -INFINITY : planning->plain_bound;
    return true;
}

bool find_confident_timetable(Planning *planning, const Timetable *to_beat) {
    Control *control = planning->problem.control;
    bool has_confidence = !isnan(planning->plan->options.confidence);
    double started_s = clock_s(),
           limit_s = control_shorten(control, has_confidence ? STAGE_SHARE : 1);
    TRY(find_timetable(planning));
    control->limit_s = limit_s;
    planning->plain_value = problem_is_narrowed(planning) ? NAN : planning->timetable.value;
    planning->plain_bound = planning->timetable.bound;
    if (to_beat && !timetable_beats(planning, &planning->timetable, to_beat, LEAST_GAIN))
        planning->timetable = timetable_start(planning->pool);
    if (!has_confidence || !planning->timetable.pieces.count)
        return true;
    return meet_confidence(planning, clock_s() - started_s);
}
