/* The exact solver against enumeration and closed forms. */
#include "toy.h"

static void equals_enumeration(void **state) {
    int impossible = 0, relayed = 0;
    for (int seed = 0; seed < 300; seed++) {
        Toy toy;
        toy_draw(&toy, seed, 3 + seed % 4, 4 + seed % 71, 1, false);
        Scenario *scenario = toy_scenario(&toy);
        Plan *plan = plan_of(scenario, "method=auto");
        double expected = toy_optimum_dbm(&toy, 0);
        assert_int_equal(plan->status, isinf(expected) ? SKF_INFEASIBLE : SKF_OPTIMAL);
        if (isfinite(expected)) {
            assert_near(plan->interference_dbm, expected, 0.001);
            assert_between(plan->lower_bound_dbm, expected - 0.001, expected + 1e-6);
        }
        impossible += isinf(expected) != 0;
        relayed += plan->hop_count > 1;
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
    assert_between(impossible, 5, 100);
    assert_between(relayed, 100, 300);
}

static double toy_dbm(const Toy *toy) {
    Scenario *scenario = toy_scenario(toy);
    double dbm = dbm_of(scenario, "method=auto");
    skf_scenario_free(scenario);
    return dbm;
}

static void more_time_or_relays_never_hurt(void **state) {
    for (int seed = 0; seed < 100; seed++) {
        Toy toy;
        toy_draw(&toy, seed, 7, 40, 1, false);
        toy.transfers[0].to = 4;
        toy.nodes = 6;
        toy.transfers[0].deadline_s = 25;
        double before = toy_dbm(&toy);
        toy.transfers[0].deadline_s = 33.3;
        double later = toy_dbm(&toy);
        assert_between(later, -300, before + 1e-4);
        toy.nodes = 7;
        assert_between(toy_dbm(&toy), -300, later + 1e-4);
    }
}

static void what_would_work_does(void **state) {
    int tried = 0;
    for (int seed = 0; seed < 60; seed++) {
        Toy toy;
        toy_draw(&toy, seed, 5, 40, 1, true);
        for (int n = 0; n < toy.nodes; n++)
            toy.cap_dbm[n] = -3;
        toy.transfers[0].deadline_s = 6;
        Scenario *scenario = toy_scenario(&toy);
        Plan *plan = plan_of(scenario, "method=auto");
        if (!plan_exists(plan) && !isnan(plan->earliest_deadline_s)) {
            tried++;
            for (int harder = 0; harder < 2; harder++) {
                Toy smaller = toy, later = toy;
                smaller.transfers[0].size_mbit = plan->largest_size_mbit * (harder ? 1.001 : 1);
                later.transfers[0].deadline_s = plan->earliest_deadline_s * (harder ? 0.999 : 1);
                assert_int_equal(isinf(toy_optimum_dbm(&smaller, 0)) != 0, harder);
                assert_int_equal(isinf(toy_optimum_dbm(&later, 0)) != 0, harder);
            }
        }
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
    assert_between(tried, 10, 60);
}

static void one_spot_and_a_deadline_inside_the_first_slot(void **state) {
    Scenario *scenario = scenario_of(
        "{'skyferry': 1, 'horizon_s': 100, 'slot_s': 10, 'radio': {'carrier_ghz': 3, "
        "'bandwidth_mhz': 1, 'noise_dbm': -90},"
        "'radio_map': {'type': 'model', 'model': 'free-space', 'kappa_los': 1e12}, 'nodes': "
        "[{'id': 'a', 'position': [0, 0, 2]}, {'id': 'b', 'position': [0, 0, 2]}],"
        "'protected': [{'position': [100, 0, 2]}], 'transfers': [{'id': 't', 'from': 'a', 'to': "
        "'b', 'size_mbit': 1, 'deadline_s': 0.5}]}");
    /* 2 bit/s/Hz takes an SNR of 3. Nodes count as 1 m apart, so the tower hears 40 dB less. */
    assert_near(dbm_of(scenario, "method=auto"), -90 + to_db(3) - 40, 1e-4);
    skf_scenario_free(scenario);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equals_enumeration), cmocka_unit_test(more_time_or_relays_never_hurt),
        cmocka_unit_test(what_would_work_does),
        cmocka_unit_test(one_spot_and_a_deadline_inside_the_first_slot)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
