/* --confidence: one more margin on every data link, found by flying the plan in simulation. Bounds
 * on correlated map error, fading and timing together would waste several dB. Nothing is assumed of
 * how a plan changes with the margin: the result is always one that the simulation has passed. */
#include "check/simulate.h"
#include "core/units.h"
#include "planner/planning.h"
#include "solve/exclusive/solve.h"
#include "solve/problem/tolerances.h"

#define CLOSE_DB 0.15
#define MOST_MARGIN_DB 100.0
#define LONGEST_STEP_DB 20.0
#define FIRST_TABLE_MARGIN_DB 2.0
#define SEED 0x636f6e666964656eU /* none that a user can give to simulate */
#define ONE_SIDED_95 1.645
#define REFUTING_DEVIATIONS 3.0 /* of a plan that has shown its confidence before */
#define FAILURES_TO_SEE 60      /* on average, if the confidence is just met */
#define CLEAN_RUN_FAILURES 3    /* runs that should see this many, and see none, show it at 95% */
enum { MOST_ROUNDS = 16, SHANNON_ROUGH_ROUNDS = 2, ROUGH_DIVISOR = 8 };
enum { FEWEST_FULL_RUNS = 2000, MOST_RUNS = 30000, FEWEST_STEPS = 1000 };

/* Under a time limit. */
#define STAGE_SHARE 0.2 /* of the time that is left, for each solve and each simulation */
#define HURRY_DB 2.0    /* more margin, so that the last rounds pass */
#define GRACE_SHARE 0.1 /* of the limit: overtime, while no plan has passed */
#define LEAST_GRACE_S 1.0
enum { LAST_ROUNDS = 3, TIMING_RUNS = 64 };

typedef struct MarginSearch {
    Planning *planning;
    double margin_db;
    double low_db, high_db; /* one is too little; the other is enough, or has no plan */
    double plain_bound;     /* without a margin, so it holds with any */
    Answer last;            /* the latest that was found for one sender at a time */
    Timetable best;         /* of those that have passed */
    Problem best_problem;
    double best_db;
    double limit_s;                 /* of the whole search */
    double solve_s, check_s, run_s; /* what a solve, a trace and one run took; 0 until known */
} MarginSearch;

static double spent_s(const Control *control) {
    return clock_s() - control->started_s;
}

/* When the search must end, so that the plan can still be written out and checked. */
static double closing_s(const MarginSearch *search) {
    double grace_s = !timetable_exists(&search->best)
                         ? greater(GRACE_SHARE * search->limit_s, LEAST_GRACE_S)
                         : 0;
    return search->limit_s + grace_s - 2 * search->check_s;
}

static double time_left_s(const MarginSearch *search) {
    return closing_s(search) - spent_s(search->planning->problem.control);
}

static double risk_of(const MarginSearch *search) {
    return 1 - search->planning->plan->options.confidence;
}

static int fewest_runs(const MarginSearch *search) {
    return (int)ceil(CLEAN_RUN_FAILURES / risk_of(search));
}

/* Fewer runs only make the test stricter, so a time limit costs margin and not confidence. */
static int count_runs(const MarginSearch *search, bool rough) {
    double runs = clamp(FAILURES_TO_SEE / risk_of(search), FEWEST_FULL_RUNS, MOST_RUNS);
    if (rough)
        runs /= ROUGH_DIVISOR;
    if (isinf(search->limit_s))
        return (int)runs;
    double affordable =
        search->run_s > 0 ? STAGE_SHARE * time_left_s(search) / search->run_s : TIMING_RUNS;
    return (int)greater(lesser(runs, affordable), rough ? TIMING_RUNS : fewest_runs(search));
}

/* Are only a few more rounds of the smallest size possible? */
static bool is_hurried(const MarginSearch *search) {
    return time_left_s(search) <
           LAST_ROUNDS * (search->check_s + fewest_runs(search) * search->run_s);
}

static bool fly(MarginSearch *search, const Plan *plan, Pool *pool, bool rough,
                Simulation *simulation) {
    Planning *planning = search->planning;
    const Scenario *scenario = planning->problem.scenario;
    Control *control = planning->problem.control;
    double started_s = clock_s();
    Trace trace;
    TRY(trace_plan(pool, scenario, plan, control, &trace));
    search->check_s = clock_s() - started_s;
    *simulation = (Simulation){.runs = count_runs(search, rough),
                               .steps_per_slot = SIMULATION_STEPS,
                               .seed = SEED,
                               .loss_db = given_or(plan->options.margin_db, 0),
                               .delivery_only = true,
                               .keeps_time_limit = true};
    while (simulation->steps_per_slot > 1 &&
           trace.moments.count * simulation->steps_per_slot >= 2 * FEWEST_STEPS)
        simulation->steps_per_slot /= 2;
    control->limit_s = closing_s(search);
    started_s = clock_s();
    TRY(simulate(pool, scenario, plan, &trace, control, simulation));
    search->run_s = (clock_s() - started_s) / simulation->runs;
    return true;
}

/* How much weaker the links could be, with each transfer failing this many deviations less often
 * than allowed. A rough round forecasts what a full one would find. */
static bool measure_spare(MarginSearch *search, const Plan *plan, bool rough, double deviations,
                          double *spare_db) {
    SCRATCH(scratch, search->planning->pool->error);
    Simulation simulation;
    double *values;
    TRY(fly(search, plan, &scratch, rough, &simulation) &&
        ALLOC(&scratch, values, simulation.runs));
    double risk = risk_of(search), expected = simulation.runs * risk;
    if (rough)
        deviations /= sqrt(ROUGH_DIVISOR);
    int allowed = (int)clamp(expected - deviations * sqrt(expected * (1 - risk)) - 0.5, 0,
                             simulation.runs - 1);
    int transfers = plan->deliveries.count;
    *spare_db = INFINITY;
    for (int t = 0; t < transfers; t++) {
        for (int run = 0; run < simulation.runs; run++)
            values[run] = simulation.spare_db[(size_t)run * transfers + t];
        sort_items(values, simulation.runs, sizeof *values, compare_doubles);
        *spare_db = lesser(*spare_db, values[allowed]);
    }
    return true;
}

/* For an ideal radio without caps, a margin only moves the level, and the best schedule stays the
 * best. */
static bool margin_only_shifts(const Problem *problem, const Answer *answer) {
    for (int n = 0; n < problem->scenario->node_count; n++)
        if (isfinite(problem->scenario->sites.at[n].max_power_mw))
            return false;
    return answer->objective->is_level && isfinite(answer->value) &&
           !scenario_scheduling_key(problem->scenario);
}

/* A published method keeps its own level. Settling its windows as tightly as they go would credit
 * it with what is Skyferry's layout. */
static bool reuse_last_schedule(MarginSearch *search, double shift, bool published) {
    const Problem *problem = &search->planning->problem;
    Answer *answer = &search->planning->answer;
    double guess =
        answer->objective->is_level ? search->last.schedule.point.level_log_mw + shift : 0;
    TRY(schedule_copy(&answer->schedule, &search->last.schedule) &&
        ASSIGN(answer->schedule.pool, answer->limiting, search->last.limiting));
    return schedule_settle(problem, &answer->schedule, answer->objective,
                           published ? guess : -INFINITY, guess, &answer->value);
}

bool set_confidence_margin(Planning *planning, double margin_db) {
    Problem *problem = &planning->problem;
    planning->plan->confidence_margin_db = margin_db;
    problem->links =
        links_with_margin(planning->pool, problem->links, plan_margin_db(planning->plan));
    return problem->links != NULL;
}

static bool solve_with_margin(MarginSearch *search, double margin_db) {
    Planning *planning = search->planning;
    Problem *problem = &planning->problem;
    Answer *answer = &planning->answer, before = *answer;
    double before_db = problem->links->margin_db;
    bool shifts = margin_only_shifts(problem, answer);
    bool published = method_is_published(planning->plan->options.method);
    search->margin_db = margin_db;
    TRY(set_confidence_margin(planning, margin_db));
    double shift = dbm_to_level(problem->links->margin_db - before_db);
    problem->natural_log_mw += shift;
    if (problem_is_narrowed(planning)) { /* another choice of data may fit now */
        problem->demands = planning->asked.demands;
        search->last.value = INFINITY;
        search->plain_bound = -INFINITY;
        shifts = false;
    } else if (isfinite(before.value)) {
        search->last = before;
    }
    *answer = answer_like(planning->pool, &before);
    answer->bound = shifts ? before.bound + shift : search->plain_bound;
    if (isfinite(search->last.value))
        TRY(reuse_last_schedule(search, shift, published));
    bool affordable = search->solve_s < STAGE_SHARE * time_left_s(search);
    bool reuses = isfinite(answer->value) && (shifts || !affordable);
    if (published && !reuses)
        answer->value = INFINITY;
    double started_s = clock_s();
    problem->control->limit_s = closing_s(search);
    control_shorten(problem->control, STAGE_SHARE);
    if (reuses)
        return finish_timetable(planning);
    TRY(find_timetable(planning));
    search->solve_s = clock_s() - started_s;
    return true;
}

/* Of two plans that are as good, the later has the lower margin. */
static void keep_if_best(MarginSearch *search) {
    const Planning *planning = search->planning;
    if (timetable_beats(planning, &search->best, &planning->timetable, LEAST_GAIN))
        return;
    search->best = planning->timetable;
    search->best_problem = planning->problem;
    search->best_db = search->margin_db;
}

/* With the Shannon rate, the spare says how far off the margin is. A rate table's steps say only on
 * which side it is, so the margin doubles until it is enough, and is then bisected. */
static double next_margin_db(const MarginSearch *search, double spare_db) {
    double middle_db = (greater(search->low_db, 0) + search->high_db) / 2, next_db;
    if (!search->planning->problem.scenario->radio.mode_count)
        next_db = search->margin_db - greater(spare_db, -LONGEST_STEP_DB) + CLOSE_DB / 3;
    else if (isfinite(search->high_db))
        next_db = middle_db;
    else if (spare_db >= 0)
        next_db = search->margin_db;
    else
        next_db = greater(2 * search->margin_db, FIRST_TABLE_MARGIN_DB);
    if (!timetable_exists(&search->best) && is_hurried(search))
        next_db += HURRY_DB;
    next_db = clamp(ceil(100 * next_db) / 100, 0, MOST_MARGIN_DB);
    if (isnan(spare_db) || next_db <= search->low_db || next_db >= search->high_db)
        return middle_db;
    return next_db;
}

static bool search_margin(MarginSearch *search) {
    const Problem *problem = &search->planning->problem;
    bool has_modes = problem->scenario->radio.mode_count > 0, rough = true;

    for (int round = 0; round < MOST_ROUNDS; round++) {
        double spare_db = NAN; /* where there is no plan */
        control_describe(problem->control, "simulating a margin of %.1f dB", search->margin_db);
        if (timetable_exists(&search->planning->timetable))
            TRY(publish(search->planning, &search->planning->timetable) &&
                measure_spare(search, search->planning->plan, rough, ONE_SIDED_95, &spare_db));
        bool passed = !rough && spare_db >= 0;
        if (isnan(spare_db) || passed)
            search->high_db = search->margin_db;
        else if (spare_db < 0 && (!rough || has_modes))
            search->low_db = search->margin_db;
        if (passed) {
            keep_if_best(search);
            if (search->margin_db == 0 || (!has_modes && spare_db < CLOSE_DB))
                return true;
        }
        if (search->high_db - search->low_db < CLOSE_DB || search->low_db == MOST_MARGIN_DB)
            return true;
        if (time_left_s(search) < 0 || (timetable_exists(&search->best) && is_hurried(search)))
            return true;
        /* Rough rounds end once they have come near. */
        bool is_near = has_modes ? !(spare_db < 0) : round + 1 >= SHANNON_ROUGH_ROUNDS;
        if (is_near || is_hurried(search))
            rough = false;
        double next_db = next_margin_db(search, spare_db);
        if (next_db != search->margin_db)
            TRY(solve_with_margin(search, next_db));
    }
    return true;
}

static bool give_up(const MarginSearch *search) {
    Plan *plan = search->planning->plan;
    TRY(publish(search->planning, &search->best));
    if (control_cancelled(search->planning->problem.control))
        plan->reason = "stopped before any plan showed the confidence";
    else if (time_left_s(search) < 0)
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
                           .low_db = -INFINITY,
                           .high_db = INFINITY,
                           .plain_bound = planning->answer.bound,
                           .last = planning->answer,
                           .best = timetable_start(planning->pool),
                           .best_db = NAN,
                           .limit_s = control->limit_s,
                           .solve_s = solve_s};
    bool finished = search_margin(&search);
    control->limit_s = search.limit_s;
    if (!finished && !was_stopped(planning->pool->error))
        return false;
    planning->timetable = search.best;
    TRY(set_confidence_margin(planning, search.best_db));
    if (!timetable_exists(&search.best))
        return give_up(&search);
    planning->problem.demands = search.best_problem.demands;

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

bool confidence_is_refuted(Planning *planning, const Plan *plan, bool *refuted) {
    Control *control = planning->problem.control;
    MarginSearch search = {planning, .best = timetable_start(planning->pool), .limit_s = INFINITY};
    double spare_db, limit_s = control->limit_s;
    bool ok = measure_spare(&search, plan, isfinite(limit_s), -REFUTING_DEVIATIONS, &spare_db);
    control->limit_s = limit_s;
    *refuted = !ok || spare_db < 0;
    return ok || was_stopped(planning->pool->error);
}
