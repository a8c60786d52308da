/* --confidence: one more margin on every data link, found by flying the plan in simulation. Bounds
 * on correlated map error, fading and timing together would waste several dB. */
#include "check/simulate.h"
#include "core/units.h"
#include "planner/planning.h"
#include "solve/solve.h"

#define CLOSE_DB 0.15
#define MOST_MARGIN_DB 100.0
#define SEED 0x636f6e666964656eU /* none that a user can give to simulate */
#define ONE_SIDED_95 1.645
enum { MOST_ROUNDS = 12, FEWEST_STEPS = 1000 };

/* How much weaker the links could be, with each transfer failing no more often than allowed. */
static bool measure_spare(Planning *planning, bool rough, double *spare_db) {
    SCRATCH(scratch, planning->pool->error);
    const Plan *plan = planning->plan;
    double risk = 1 - plan->options.confidence, *values;
    Simulation simulation = {.runs = (int)clamp(60 / risk, 2000, 30000) / (rough ? 8 : 1),
                             .steps_per_slot = SIMULATION_STEPS,
                             .seed = SEED,
                             .loss_db = given_or(plan->options.margin_db, 0),
                             .delivery_only = true};
    Trace trace;
    TRY(publish(planning) &&
        trace_plan(&scratch, planning->problem.scenario, plan, planning->problem.control, &trace));
    while (simulation.steps_per_slot > 1 &&
           trace.moments.count * simulation.steps_per_slot >= 2 * FEWEST_STEPS)
        simulation.steps_per_slot /= 2;
    TRY(simulate(&scratch, planning->problem.scenario, plan, &trace, planning->problem.control,
                 &simulation) &&
        ALLOC(&scratch, values, simulation.runs));
    double expected = simulation.runs * risk;
    int allowed = (int)greater(
        0, expected -
               (rough ? ONE_SIDED_95 / sqrt(8) : ONE_SIDED_95) * sqrt(expected * (1 - risk)) - 0.5);
    *spare_db = INFINITY;
    for (int t = 0; t < plan->deliveries.count; t++) {
        for (int run = 0; run < simulation.runs; run++)
            values[run] = simulation.spare_db[(size_t)run * plan->deliveries.count + t];
        sort_items(values, simulation.runs, sizeof *values, compare_doubles);
        *spare_db = lesser(*spare_db, values[allowed]);
    }
    return true;
}

/* Without caps, a margin only moves the level, and the best schedule stays the best. */
static bool solve_with_margin(Planning *planning, double margin_db, Schedule *last) {
    Problem *problem = &planning->problem;
    Answer *answer = &planning->answer;
    planning->plan->confidence_margin_db = margin_db;
    double shift = dbm_to_level(plan_margin_db(planning->plan) - problem->links->margin_db);
    bool shifts = answer->objective->is_level && isfinite(answer->value) &&
                  !scenario_scheduling_key(problem->scenario);
    for (int n = 0; n < problem->scenario->node_count; n++)
        shifts &= isinf(problem->scenario->sites.at[n].max_power_mw);
    TRY(isinf(answer->value) || schedule_copy(last, &answer->schedule));
    links_set_margin(problem->links, plan_margin_db(planning->plan));
    problem->natural_log_mw += shift;
    answer->value = INFINITY;
    answer->bound = shifts ? answer->bound + shift : -INFINITY;
    TRY(answer_offer(problem, answer, last,
                     answer->objective->is_level ? last->point.level_log_mw + shift : 0, 0));
    return (shifts && isfinite(answer->value)) ||
           solve(problem, planning->plan->options.method, answer);
}

static bool search_margin(Planning *planning, Answer *best, double *best_db) {
    SCRATCH(scratch, planning->pool->error);
    Answer *answer = &planning->answer;
    Schedule last = {.pool = &scratch};
    double margin_db = 0;
    double low_db = -INFINITY,
           high_db = INFINITY; /* one is too little; the other is enough, or has no plan */
    for (int round = 0; round < MOST_ROUNDS; round++) {
        bool rough = round < 2;
        double spare_db = NAN;
        control_describe(planning->problem.control, "simulating a margin of %.1f dB", margin_db);
        TRY(isinf(answer->value) || measure_spare(planning, rough, &spare_db));
        if (isnan(spare_db) || (!rough && spare_db >= 0))
            high_db = margin_db;
        else if (!rough)
            low_db = margin_db;
        if (!rough && spare_db >= 0) {
            *best_db = margin_db;
            best->value = answer->value;
            best->bound = answer->bound;
            TRY(schedule_copy(&best->schedule, &answer->schedule));
            if (spare_db < CLOSE_DB || margin_db == 0)
                return true;
        }
        if (high_db - low_db < CLOSE_DB || low_db == MOST_MARGIN_DB)
            return true;
        double next_db =
            clamp(ceil(100 * (margin_db - greater(spare_db, -20) + CLOSE_DB / 3)) / 100, 0,
                  MOST_MARGIN_DB);
        if (isnan(spare_db) || next_db <= low_db || next_db >= high_db)
            next_db = (greater(low_db, 0) + high_db) / 2;
        TRY(next_db == margin_db || solve_with_margin(planning, margin_db = next_db, &last));
    }
    return true;
}

bool meet_confidence(Planning *planning) {
    Plan *plan = planning->plan;
    Answer best = answer_like(planning->pool, &planning->answer);
    double plain = planning->answer.value, margin_db = NAN;
    TRY(search_margin(planning, &best, &margin_db) || planning->pool->error->code == SKF_STOPPED);
    planning->answer = best;
    plan->confidence_margin_db = margin_db;
    if (isinf(best.value)) {
        plan->status = SKF_UNKNOWN;
        plan->deliveries.count = plan->airings.count = plan->hop_count = 0;
        plan->interference_dbm = plan->lower_bound_dbm = plan->objective_value = NAN;
        plan->reason =
            control_cancelled(planning->problem.control)
                ? "stopped before any plan showed the confidence"
                : pool_format(
                      &plan->pool,
                      "plans exist that deliver on average, but none was found with a confidence "
                      "of %g%%; a lower confidence, less data, more time or more power would help",
                      100 * plan->options.confidence);
        return plan->reason != NULL;
    }
    links_set_margin(planning->problem.links, plan_margin_db(plan));
    plan->confidence_cost_db = best.objective->is_level ? level_to_dbm(best.value - plain) : NAN;
    return true;
}
