/* Chains of relays, against a closed form. */
#include <stdio.h>

#include "support.h"

/* Each node hears only its neighbours, 20 dB more strongly than the mast hears it. */
static Scenario *chain_of(int hops, const double *size_mbit, int slots, const char *radio) {
    Error error;
    SCRATCH(scratch, &error);
    Text nodes = {.pool = &scratch};
    for (int n = 0; n <= hops; n++)
        text_add(&nodes, "%s{'id': 'n%d'}", n ? "," : "", n * 7 % (hops + 1));
    assert_true(text_done(&nodes));
    Scenario *scenario = scenario_of(
        "{'skyferry': 1, 'horizon_s': 60, 'slot_s': %.17g, 'radio': {'bandwidth_mhz': 1, "
        "'noise_dbm': -90%s}, 'radio_map': {'type': 'links'}, 'nodes': [%s], 'protected': [{'id': "
        "'mast'}], 'transfers': [{'id': 'a', 'from': 'n0', 'to': 'n%d', 'size_mbit': %.17g}, "
        "{'id': 'b', 'from': 'n%d', 'to': 'n0', 'size_mbit': %.17g}]}",
        60.0 / slots, radio, nodes.at, hops, size_mbit[0], hops, size_mbit[1]);
    double zero = 0, link_db = -70, mast_db = -90;
    for (int n = 0; n <= hops; n++) {
        char id[16], next[16];
        snprintf(id, sizeof id, "n%d", n);
        snprintf(next, sizeof next, "n%d", n + 1);
        assert_int_equal(
            skf_scenario_set_gains(scenario, id, "mast", 1, &zero, &mast_db, NULL, NULL), SKF_OK);
        if (n < hops)
            assert_int_equal(
                skf_scenario_set_gains(scenario, id, next, 1, &zero, &link_db, NULL, NULL), SKF_OK);
    }
    return scenario;
}

static void long_chains_meet_the_closed_form(void **state) {
    static const int HOPS[] = {30, 14, 30, 70, 30, 31}; /* 7 must not divide one more */
    static const char *const SPLITS[] = {"1", "stream", "2"};
    Random random = random_start(30, 0);
    for (int trial = 0; trial < COUNT_OF(HOPS); trial++) {
        double size_mbit[] = {random_between(&random, 0.2, 2), random_between(&random, 0.2, 2)};
        double bits_per_hz = HOPS[trial] * (size_mbit[0] + size_mbit[1]) / 60;
        double expected_dbm = -110 + to_db(exp2(bits_per_hz) - 1);
        Scenario *scenario = chain_of(HOPS[trial], size_mbit, 1 + trial * 3,
                                      trial % 2 ? ", 'max_power_dbm': 0" : "");
        Plan *plan = plan_of(scenario, "split=%s", SPLITS[trial % 3]);
        assert_int_equal(plan->status, SKF_OPTIMAL);
        assert_near(plan->interference_dbm, expected_dbm, 0.005);
        assert_between(plan->lower_bound_dbm, expected_dbm - 0.01, expected_dbm + 1e-6);
        assert_int_equal(plan->deliveries.at[0].pieces.at[0].hops.count, HOPS[trial]);
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(long_chains_meet_the_closed_form)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
