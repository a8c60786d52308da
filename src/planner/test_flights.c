#include "planner/test_flights.h"

#include "check/simulate.h"
#include "core/units.h"

#define SEED 0x636f6e666964656eU /* none that a user can give to simulate */
#define ONE_SIDED_95 1.645
#define REFUTING_DEVIATIONS 3.0 /* of a plan that has shown its confidence before */
#define FAILURES_TO_SEE 60      /* on average, if the confidence is just met */
#define CLEAN_RUN_FAILURES 3    /* runs that should see this many, and see none, show it at 95% */
enum { ROUGH_DIVISOR = 8, FEWEST_FULL_RUNS = 2000, MOST_RUNS = 30000, FEWEST_STEPS = 1000 };

/* 802.11 takes time that its mean rates do not show: to agree on block acknowledgements, to end an
 * exchange within its window, and to back off after a fade. These cover what ns-3's MAC loses. */
#define STARTUP_S_PER_HOP 6e-3
#define STARTUP_S_PER_WINDOW 1e-3
#define BACKOFF_SHARE 0.02 /* of a hop that fades */

/* Under a time limit. */
#define GRACE_SHARE 0.1 /* of the limit */
#define LEAST_GRACE_S 1.0
enum { LAST_ROUNDS = 3, TIMING_RUNS = 64 };

double closing_s(const TestFlights *flights) {
    double grace_s =
        flights->has_passed ? 0 : greater(GRACE_SHARE * flights->limit_s, LEAST_GRACE_S);
    return flights->limit_s + grace_s - 2 * flights->check_s;
}

double time_left_s(const TestFlights *flights) {
    return closing_s(flights) - (clock_s() - flights->planning->problem.control->started_s);
}

static double risk_of(const TestFlights *flights) {
    return 1 - flights->planning->plan->options.confidence;
}

static int fewest_runs(const TestFlights *flights) {
    return (int)ceil(CLEAN_RUN_FAILURES / risk_of(flights));
}

/* Fewer runs only make the test stricter, so a time limit costs margin and not confidence. */
static int count_runs(const TestFlights *flights, bool rough) {
    double runs = clamp(FAILURES_TO_SEE / risk_of(flights), FEWEST_FULL_RUNS, MOST_RUNS);
    if (rough)
        runs /= ROUGH_DIVISOR;
    if (isinf(flights->limit_s))
        return (int)runs;
    double affordable =
        flights->run_s > 0 ? STAGE_SHARE * time_left_s(flights) / flights->run_s : TIMING_RUNS;
    return (int)greater(lesser(runs, affordable), rough ? TIMING_RUNS : fewest_runs(flights));
}

bool is_hurried(const TestFlights *flights) {
    return time_left_s(flights) <
           LAST_ROUNDS * (flights->check_s + fewest_runs(flights) * flights->run_s);
}

/* The caller has set the simulation's runs, and what it draws. */
static bool fly(Pool *pool, TestFlights *flights, const Plan *plan, Simulation *simulation) {
    const Scenario *scenario = flights->planning->problem.scenario;
    Control *control = flights->planning->problem.control;
    double started_s = clock_s();
    Trace trace;
    TRY(trace_plan(pool, scenario, plan, control, &trace));
    flights->check_s = clock_s() - started_s;
    simulation->loss_db = given_or(plan->options.margin_db, 0);
    simulation->delivery_only = simulation->keeps_time_limit = true;
    simulation->steps_per_slot = SIMULATION_STEPS;
    while (simulation->steps_per_slot > 1 &&
           trace.moments.count * simulation->steps_per_slot >= 2 * FEWEST_STEPS)
        simulation->steps_per_slot /= 2;
    control->limit_s = closing_s(flights);
    started_s = clock_s();
    TRY(simulate(pool, scenario, plan, &trace, control, simulation));
    flights->run_s = (clock_s() - started_s) / simulation->runs;
    return true;
}

/* How much weaker the links could be, with each transfer failing this many deviations less often
 * than allowed. */
static bool measure_spare(TestFlights *flights, const Plan *plan, bool rough, double deviations,
                          double *spare_db) {
    SCRATCH(scratch, flights->planning->pool->error);
    Simulation simulation = {.runs = count_runs(flights, rough), .seed = SEED};
    double *values;
    TRY(fly(&scratch, flights, plan, &simulation) && ALLOC(&scratch, values, simulation.runs));
    double risk = risk_of(flights), expected = simulation.runs * risk;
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

/* A few runs are enough to turn down a plan that is far off. */
bool test_timetable(TestFlights *flights, double *spare_db) {
    Planning *planning = flights->planning;
    TRY(publish(planning, &planning->timetable) &&
        measure_spare(flights, planning->plan, true, -ONE_SIDED_95, spare_db));
    return *spare_db < 0 || measure_spare(flights, planning->plan, false, ONE_SIDED_95, spare_db);
}

static double startup_share(const Radio *radio, const Hop *hop) {
    double airtime_s = 0;
    for (int w = 0; w < hop->windows.count; w++)
        airtime_s += hop->windows.at[w].end_s - hop->windows.at[w].start_s - radio->guard_s;
    if (!radio->preset || !radio->acknowledged || !(airtime_s > 0))
        return 0;
    return (STARTUP_S_PER_HOP + hop->windows.count * STARTUP_S_PER_WINDOW) / airtime_s;
}

/* `shares` has, for each run, what the hop carried over its `due_bits`. */
static Scatter scatter_of(const double *shares, int runs, size_t stride, double startup,
                          double due_bits, double planned_bits) {
    double mean = 0, second = 0, third = 0, failures = 0;
    bool fades = false;
    for (int run = 0; run < runs; run++) {
        mean += shares[run * stride] / runs;
        fades |= shares[run * stride] != shares[0];
    }
    if (startup > 0 && fades)
        startup += BACKOFF_SHARE;
    for (int run = 0; run < runs; run++) {
        double short_bits = fades ? (mean - shares[run * stride]) * due_bits : 0;
        second += square(short_bits) / runs;
        third += square(short_bits) * short_bits / runs;
        failures += shares[run * stride] < 1 + startup * mean;
    }
    return (Scatter){.mean = mean * due_bits / planned_bits,
                     .variance = second / planned_bits,
                     .skew_bits = fades ? third / second : 0,
                     .startup_bits = startup * mean * due_bits,
                     .failures = failures / runs};
}

/* Its runs are not those of the test, which the spare airtime would otherwise be fitted to. */
Scatter *measure_scatter(Pool *pool, TestFlights *flights) {
    Planning *planning = flights->planning;
    const Plan *plan = planning->plan;
    const Schedule *schedule = &planning->answer.schedule;
    Simulation simulation = {
        .runs = count_runs(flights, true), .seed = SEED + 1, .fast_fading_only = true};
    Scatter *scatter;
    double *planned_bits = schedule_hop_bits(pool, schedule);
    bool ok = planned_bits && ALLOC(pool, scatter, schedule->stops.count) &&
              publish(planning, &planning->timetable) &&
              ALLOC(pool, simulation.hop_shares, (size_t)simulation.runs * plan->hop_count) &&
              fly(pool, flights, plan, &simulation);
    for (int d = 0, hop = 0; ok && d < plan->deliveries.count; d++) {
        const Delivery *delivery = &plan->deliveries.at[d];
        for (const Piece *piece = delivery->pieces.at;
             piece < delivery->pieces.at + delivery->pieces.count; piece++)
            for (int h = 0; h < piece->hops.count; h++, hop++)
                scatter[piece->first_stop + h] = scatter_of(
                    &simulation.hop_shares[hop], simulation.runs, plan->hop_count,
                    startup_share(&planning->problem.scenario->radio, &piece->hops.at[h]),
                    hop_mbit(piece, h) * BITS_PER_MBIT / schedule->point.scale,
                    planned_bits[piece->first_stop + h]);
    }
    return ok ? scatter : NULL;
}

bool confidence_is_refuted(Planning *planning, const Plan *plan, bool *refuted) {
    Control *control = planning->problem.control;
    TestFlights flights = {planning, .limit_s = INFINITY};
    double spare_db, limit_s = control->limit_s;
    bool ok = measure_spare(&flights, plan, isfinite(limit_s), -REFUTING_DEVIATIONS, &spare_db);
    control->limit_s = limit_s;
    *refuted = !ok || spare_db < 0;
    return ok || was_stopped(planning->pool->error);
}
