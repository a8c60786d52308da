/* Plans of extreme sizes pass their own check, after a trip through their file too. */
#include "toy.h"

static void extreme_sizes_verify(void **state) {
    static const char *const CAPACITIES[] = {"bound", "approx1", "tight", "approx2"};
    static const char *const SETTINGS[] = {"", "power=scheduled", "split=stream", "method=paper",
                                           "objective=time limit_dbm=-75"};
    int found = 0, count = trials(1280);
    for (int seed = 0; seed < count; seed++) {
        Toy toy;
        Random random = random_start(seed, 5);
        toy_draw(&toy, seed, 3 + seed % 2, 4 + seed % 37, 1 + (seed % 7 == 0), seed % 3);
        double exponent =
            seed % 11 ? random_between(&random, -9, -4) : random_between(&random, 1, 2);
        for (int t = 0; t < toy.transfer_count; t++)
            toy.transfers[t].size_mbit = pow(10, exponent) * (1 + t);
        for (int m = 0; seed % 13 < 4 && m < toy.nodes; m++)
            for (int n = 0; n < m; n++)
                toy.kappa[m][n] = toy.kappa[n][m] = pow(10, random_between(&random, -1, 12));
        Scenario *scenario = toy_scenario(&toy);
        Plan *plan =
            plan_of(scenario, "threads=1 capacity=%s %s", CAPACITIES[seed % COUNT_OF(CAPACITIES)],
                    SETTINGS[seed % COUNT_OF(SETTINGS)]);
        found += plan_exists(plan);
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
    assert_between(found, 0.7 * count, count);
}

/* A few bits can cross a link whose lowest mode almost never gets through. */
static void tiny_sizes_verify_with_a_table(void **state) {
    static const RadioMode MODES[] = {{2, 0.5, 2}, {9, 2, 2}};
    int found = 0, count = trials(60);
    for (int seed = 0; seed < count; seed++) {
        Toy toy;
        Random random = random_start(seed, 6);
        toy_draw(&toy, seed, 4, 4 + seed % 37, 1, seed % 3);
        toy.transfers->size_mbit = pow(10, random_between(&random, -9, -4));
        Scenario *scenario = toy_scenario(&toy);
        scenario->radio = (Radio){MODES, COUNT_OF(MODES), seed % 2, .guard_s = seed % 4 * 0.1};
        Plan *plan = plan_of(scenario, seed % 5 ? "threads=1" : "objective=time limit_dbm=-75");
        found += plan_exists(plan);
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
    assert_between(found, 0.7 * count, count);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(extreme_sizes_verify),
                                       cmocka_unit_test(tiny_sizes_verify_with_a_table)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
