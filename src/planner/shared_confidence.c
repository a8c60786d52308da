/* --confidence with shared access: the least link margin at which simulation shows it. A margin
 * also guards against interference, since it lowers the signal alone. */
#include "planner/shared.h"

#include "check/simulate.h"
#include "core/units.h"

#define FIRST_MARGIN_DB 1.0
#define MOST_MARGIN_DB 64.0
#define CLOSE_DB 0.3
#define SEED 0x7368617265646169U /* none that a user can give to simulate */
#define ONE_SIDED_95 1.645
#define FAILURES_EXPECTED 50 /* at the very edge of the confidence: sets the number of runs */
enum { ROUGH_SHARE = 10 };

/* Does every transfer fail at most this often? */
static bool fails_at_most(Planning *planning, const Trace *trace, int runs, double failures,
                          bool *passes) {
    SCRATCH(scratch, planning->pool->error);
    const Plan *plan = planning->plan;
    Simulation simulation = {.runs = runs,
                             .steps_per_slot = SIMULATION_STEPS,
                             .seed = SEED,
                             .loss_db = given_or(plan->options.margin_db, 0),
                             .delivery_only = true};
    TRY(simulate(&scratch, planning->problem.scenario, plan, trace, planning->problem.control,
                 &simulation));
    *passes = true;
    for (int t = 0; t < plan->deliveries.count; t++) {
        int failed = 0;
        for (int run = 0; run < runs; run++)
            failed += simulation.spare_db[(size_t)run * plan->deliveries.count + t] < 0;
        *passes &= failed <= failures;
    }
    return true;
}

/* A short simulation weeds out the margins that are far too small. */
static bool shows_confidence(Planning *planning, const Outcome *outcome, bool *passes) {
    SCRATCH(scratch, planning->pool->error);
    double risk = 1 - planning->plan->options.confidence;
    int runs = (int)ceil(FAILURES_EXPECTED / risk);
    Trace trace;
    TRY(publish_outcome(planning, outcome) &&
        trace_plan(&scratch, planning->problem.scenario, planning->plan, planning->problem.control,
                   &trace) &&
        fails_at_most(planning, &trace, runs / ROUGH_SHARE, 2.0 * FAILURES_EXPECTED / ROUGH_SHARE,
                      passes));
    if (!*passes)
        return true;
    return fails_at_most(
        planning, &trace, runs,
        FAILURES_EXPECTED - ONE_SIDED_95 * sqrt(FAILURES_EXPECTED * (1 - risk)) - 0.5, passes);
}

/* The margin doubles until it is enough or has no plan, and is then bisected. */
static bool search_margin(Planning *planning, Outcome tried, Outcome *best, double *best_db) {
    Control *control = planning->problem.control;
    double margin_db = 0, low_db = 0, high_db = INFINITY;
    for (;;) {
        bool passes = false;
        control_describe(control, "simulating a margin of %.1f dB", margin_db);
        if (isfinite(tried.value))
            TRY(shows_confidence(planning, &tried, &passes));
        if (passes && tried.value < best->value) {
            *best = tried;
            *best_db = margin_db;
        }
        if (passes || isinf(tried.value))
            high_db = margin_db;
        else
            low_db = margin_db;
        bool hurried = isfinite(best->value) && control_expired(control);
        if (high_db - low_db < CLOSE_DB || low_db >= MOST_MARGIN_DB || hurried)
            return true;
        margin_db = isinf(high_db) ? greater(FIRST_MARGIN_DB, 2 * low_db) : (low_db + high_db) / 2;
        planning->plan->confidence_margin_db = margin_db;
        links_set_margin(planning->problem.links, plan_margin_db(planning->plan));
        planning->answer = answer_like(planning->pool, &planning->answer);
        double limit_s = control_shorten(control, 0.5);
        bool ok = find_shared_outcome(planning, &tried);
        control->limit_s = limit_s;
        TRY(ok);
    }
}

bool meet_shared_confidence(Planning *planning, Outcome *outcome) {
    Plan *plan = planning->plan;
    Outcome plain = *outcome;
    double margin_db = NAN;
    *outcome = (Outcome){NULL, INFINITY, -INFINITY};
    bool stopped = !search_margin(planning, plain, outcome, &margin_db);
    if (stopped && planning->pool->error->code != SKF_STOPPED)
        return false;
    plan->confidence_margin_db = margin_db;
    if (isfinite(outcome->value)) {
        if (planning->answer.objective->is_level)
            plan->confidence_cost_db = level_to_dbm(outcome->value - plain.value);
        return true;
    }
    plan->reason = stopped ? "stopped before any plan showed the confidence"
                           : "shared plans exist that deliver on average, but none was found with "
                             "this confidence; a lower confidence, less data, more time or more "
                             "power would help";
    return true;
}
