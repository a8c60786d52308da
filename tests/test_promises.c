/* Exceedance and confidence, under map error and timing error, against fresh simulations. */
#include "check/simulate.h"
#include "radiomap/channel.h"
#include "support.h"

enum { RUNS = 2000 };

static Scenario *draw_scenario(int seed) {
    static const char *const MODELS[] = {"rma-av", "umi-av", "uma-av", "free-space"};
    Random random = random_start(seed, 11);
    double v[12];
    for (int i = 0; i < COUNT_OF(v); i++)
        v[i] = random_unit(&random);
    return scenario_of(
        "{'skyferry': 1, 'horizon_s': 40, 'slot_s': 1, 'radio': {'carrier_ghz': 3.5, "
        "'bandwidth_mhz': 10, 'noise_dbm': -97%s},"
        "'radio_map': {'type': 'model', 'model': '%s', 'error_db': %.1f}, 'nodes': [{'id': 'a', "
        "'position': [0, 0, 2]}, {'id': 'b', 'position': [400, 0, 2]},"
        "{'id': 'c', 'timing_error_s': %g, 'track': [[0, 0, %g, 50], [40, %g, 0, 50]]}, {'id': "
        "'d', 'timing_error_s': %g, 'track': [[0, 200, %g, 60], [40, 400, 20, 60]]}],"
        "'protected': [{'position': [%g, 150, 30]}, {'position': [%g, -200, 30]}], 'transfers': "
        "[{'id': 't', 'from': 'a', 'to': 'b', 'size_mbit': %g}]}",
        seed % 3 ? "" : ", 'max_power_dbm': 30", MODELS[seed % 4], 2 + 4 * v[0], 3 * v[1],
        100 * v[2], 200 + 200 * v[3], 3 * v[4], 300 * v[5] - 150, 400 * v[6], 400 * v[7],
        10 + 200 * v[8]);
}

typedef struct Found {
    double whole, exceed, exceed_error;
} Found;

static Found fly(const Scenario *scenario, const Plan *plan, int seed) {
    Error error;
    SCRATCH(scratch, &error);
    Simulation simulation = {.runs = RUNS, .steps_per_slot = SIMULATION_STEPS, .seed = seed};
    Options options = options_unset();
    Control control;
    Trace trace;
    Found found = {0};
    control_start(&control, &options);
    assert_true(trace_plan(&scratch, scenario, plan, &control, &trace) &&
                simulate(&scratch, scenario, plan, &trace, &control, &simulation));
    for (int run = 0; simulation.delivered && run < RUNS; run++) {
        found.whole += (simulation.delivered[run] >= 1) / (double)RUNS;
        found.exceed += simulation.exceed_fraction[run] / RUNS;
        found.exceed_error += square(simulation.exceed_fraction[run]) / RUNS;
    }
    found.exceed_error = sqrt((found.exceed_error - square(found.exceed)) / RUNS);
    return found;
}

static void promises_are_kept_without_waste(void **state) {
    int count = imax(20, trials(20)), missed = 0;
    double mean_excess = 0, mean_exceed = 0;
    for (int seed = 0; seed < count; seed++) {
        Scenario *scenario = draw_scenario(seed);
        double confidence = seed % 2 ? 0.9 : 0.95,
               noise = sqrt(confidence * (1 - confidence) / RUNS);
        Plan *plan = plan_of(scenario, "power=scheduled exceed=0.02 confidence=%g", confidence);
        Found found = fly(scenario, plan, seed);
        assert_between(found.whole, confidence - 3.5 * noise, 1);
        assert_between(found.exceed, 0.002, 0.02 + 3.5 * found.exceed_error);
        assert_near(plan->confidence_cost_db,
                    plan->interference_dbm - dbm_of(scenario, "power=scheduled exceed=0.02"), 1e-3);
        Plan *thinner = plan_of(scenario, "power=scheduled exceed=0.02 margin_db=%g",
                                fmax(0, plan->confidence_margin_db - 1));
        missed += fly(scenario, thinner, seed).whole < confidence;
        mean_excess += (found.whole - confidence) / count;
        mean_exceed += found.exceed / count;
        skf_plan_free(thinner);
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
    print_message("%d scenarios: confidence beaten by %.3f on average, 2%% exceedance is %.4f; 1 "
                  "dB less misses in %d\n",
                  count, mean_excess, mean_exceed, missed);
    assert_between(mean_excess, 0, 0.03);
    assert_between(missed, 0.75 * count, count);
}

/* The planned channel is the worst of every pair of whole-slot offsets. */
static void timing_error_takes_the_worst_offsets(void **state) {
    for (int seed = 3; seed < 40; seed += 4) {
        Scenario *scenario = draw_scenario(seed);
        for (int to = 0; to < scenario->sites.count; to += 1 + (to == 1)) {
            Stretch a, b;
            Channel planned, shifted;
            double worst[BLOCK], sign = to >= scenario->node_count ? -1 : 1;
            stretch_fill(scenario, 2, 4.25, 0.5, &a);
            channel_planned(scenario, &a, to, &planned);
            for (int i = 0; i < BLOCK; i++)
                worst[i] = INFINITY;
            int reach_a = (int)ceil(scenario->sites.at[2].timing_error_s / 0.5),
                reach_b = (int)ceil(scenario->sites.at[to].timing_error_s / 0.5);
            for (int early = -reach_a; early <= reach_a; early++) {
                for (int late = -reach_b; late <= reach_b; late++) {
                    stretch_fill(scenario, 2, 4.25 + 0.5 * early, 0.5, &a);
                    stretch_fill(scenario, to, 4.25 + 0.5 * late, 0.5, &b);
                    channel_between(scenario, &a, &b, &shifted);
                    for (int i = 0; i < BLOCK; i++)
                        worst[i] = fmin(worst[i], sign * shifted.gain_db[i]);
                }
            }
            for (int i = 0; i < BLOCK; i++)
                assert_near(planned.gain_db[i], sign * worst[i], 1e-9);
        }
        skf_scenario_free(scenario);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(promises_are_kept_without_waste),
                                       cmocka_unit_test(timing_error_takes_the_worst_offsets)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
