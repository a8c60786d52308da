/* Quiet plans, against each transfer's own optimum and a dense lexicographic LP. */
#include <string.h>

#include "dense_flow.h"
#include "posed.h"

static double transfer_dbm(const Plan *plan, int transfer) {
    double dbm = -INFINITY;
    for (int a = 0; a < plan->airings.count; a++)
        if (plan->airings.at[a].delivery == transfer)
            dbm = fmax(dbm, hop_limit_dbm(plan, airing_hop(plan, &plan->airings.at[a])));
    return dbm;
}

/* Gives each transfer a random part of the horizon. */
static void stagger(Toy *toy, int seed) {
    Random random = random_start(seed, 3);
    for (int t = 0; t < toy->transfer_count; t++) {
        int release = random_below(&random, toy->slots - 1);
        toy->transfers[t].release_s = release;
        toy->transfers[t].deadline_s = release + 1 + random_below(&random, toy->slots - release);
    }
}

static void quieting_never_raises_the_peak(void **state) {
    static const char *const SETTINGS[] = {"split=1", "split=stream", "align_s=0.25",
                                           "power=scheduled", "split=2"};
    int lowered = 0, count = imax(10, trials(15));
    for (int seed = 0; seed < count; seed++) {
        Toy toy;
        toy_draw(&toy, seed, 5, 12, 3, seed % 2);
        stagger(&toy, seed);
        Scenario *scenario = toy_scenario(&toy);
        Plan *peak = plan_of(scenario, "minimise=peak %s", SETTINGS[seed % 5]);
        Plan *quiet = plan_of(scenario, "%s", SETTINGS[seed % 5]);
        assert_int_equal(plan_exists(quiet), plan_exists(peak));
        for (int t = 0; plan_exists(peak) && t < toy.transfer_count; t++) {
            assert_between(transfer_dbm(quiet, t), -300, peak->interference_dbm);
            assert_true(transfer_dbm(peak, t) == peak->interference_dbm);
            assert_true(quiet->lower_bound_dbm == peak->lower_bound_dbm);
            lowered += transfer_dbm(quiet, t) < peak->interference_dbm - 1;
        }
        skf_plan_free(peak);
        skf_plan_free(quiet);
        skf_scenario_free(scenario);
    }
    assert_between(lowered, count / 3.0, 2 * count);
}

static void transfers_that_do_not_compete_reach_their_own_optimum(void **state) {
    for (int seed = 0; seed < trials(10); seed++) {
        Toy toy;
        toy_draw(&toy, seed, 5, 20, 4, true);
        for (int t = 0; t < 4; t++) {
            toy.transfers[t].release_s = 5 * t;
            toy.transfers[t].deadline_s = 5 * t + 2 + (seed + t) % 4;
            toy.transfers[t].split = (seed + t) % 3 ? 1 : SPLIT_STREAM;
        }
        Scenario *scenario = toy_scenario(&toy);
        Plan *plan = plan_of(scenario, "method=auto");
        for (int t = 0; t < 4; t++) {
            Toy alone = toy;
            alone.transfers[0] = toy.transfers[t];
            alone.transfer_count = 1;
            double own_dbm = toy.transfers[t].split == 1
                                 ? toy_optimum_dbm(&alone, 0)
                                 : dense_least_dbm(&alone, &(double){0}, &(bool){true});
            assert_near(transfer_dbm(plan, t), own_dbm, 0.1);
            if (transfer_dbm(plan, t) == plan->interference_dbm)
                assert_string_equal(plan->limited_by.at[0], plan->deliveries.at[t].id);
        }
        assert_int_equal(plan->limited_by.count, 1);
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
}

/* Finds the least common level, fixes those that cannot go below it, and repeats. */
static void lexicographic_dbm(const Toy *toy, double *dbm) {
    bool free[TOY_TRANSFERS] = {true, true, true, true, true, true};
    for (int left = toy->transfer_count, before = 0; left > 0 && left != before;) {
        double common_dbm = dense_least_dbm(toy, dbm, free), tried[TOY_TRANSFERS];
        for (int t = 0; t < toy->transfer_count; t++)
            dbm[t] = free[t] ? common_dbm : dbm[t];
        before = left;
        for (int t = 0; t < toy->transfer_count && isfinite(common_dbm); t++) {
            memcpy(tried, dbm, sizeof tried);
            tried[t] -= 0.05;
            if (free[t] && dense_served(toy, tried) < 1) {
                free[t] = false;
                left--;
            }
        }
    }
}

static void competing_streams_match_the_lexicographic_lp(void **state) {
    int count = imax(12, trials(40)), unequal = 0;
    for (int seed = 0; seed < count; seed++) {
        Toy toy;
        double dbm[TOY_TRANSFERS] = {0};
        toy_draw(&toy, seed, 4, 6, 3, seed % 2);
        toy_simplify(&toy);
        stagger(&toy, seed);
        lexicographic_dbm(&toy, dbm);
        if (isinf(dbm[0]))
            continue;
        Scenario *scenario = toy_scenario(&toy);
        Plan *plan = plan_of(scenario, "split=stream");
        for (int t = 0; t < toy.transfer_count; t++)
            assert_near(transfer_dbm(plan, t), dbm[t], 0.1);
        unequal += fabs(dbm[0] - dbm[1]) > 1;
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
    assert_between(unequal, count / 6.0, count);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quieting_never_raises_the_peak),
        cmocka_unit_test(transfers_that_do_not_compete_reach_their_own_optimum),
        cmocka_unit_test(competing_streams_match_the_lexicographic_lp)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
