/* Many transfers, splitting and streaming. Every plan here also passes verify. */

#include <string.h>

#include "exhaust.h"
#include "posed.h"

static void close_to_exhaustive_search(void **state) {
    int close = 0, count = trials(40);
    for (int seed = 0; seed < count; seed++) {
        Toy toy;
        toy_draw(&toy, seed, 4 + seed % 2, 3 + seed % 3, 2 + seed / 2 % 2, true);
        toy.transfers[1].release_s = seed % 4 == 0;
        toy.transfers[0].deadline_s -= seed % 5 == 0;
        Scenario *scenario = toy_scenario(&toy);
        Plan *plan = brief_plan_of(scenario, "minimise=peak method=auto");
        double best_dbm = exhaust_dbm(&toy);
        assert_between(plan->lower_bound_dbm, -300, best_dbm + 1e-5);
        assert_between(plan->interference_dbm, best_dbm - 1e-4, best_dbm + 3);
        close += plan->interference_dbm < best_dbm + 0.1;
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
    print_message("within 0.1 dB of exhaustive search: %d of %d\n", close, count);
    assert_between(close, 0.9 * count, count);
}

static void finer_pieces_are_never_worse_and_bounds_hold(void **state) {
    for (int seed = 0; seed < trials(12); seed++) {
        Toy toy;
        toy_draw(&toy, 1000 + seed, 4 + seed % 4, 6 + seed * 7 % 20, 1 + seed % 4, seed % 3 == 0);
        Scenario *scenario = toy_scenario(&toy);
        Plan *plans[] = {brief_plan_of(scenario, "minimise=peak split=stream"),
                         brief_plan_of(scenario, "minimise=peak split=%d", 2 + seed % 2),
                         brief_plan_of(scenario, "minimise=peak split=1")};
        for (int i = 0; i < 3; i++) {
            for (int finer = 0; finer <= i && plan_exists(plans[i]); finer++) {
                assert_true(plan_exists(plans[finer]));
                assert_between(plans[finer]->interference_dbm, plans[finer]->lower_bound_dbm,
                               plans[i]->interference_dbm + (finer ? 1e-5 : 0.01));
            }
        }
        if (seed % 3 == 0)
            assert_int_equal(plans[0]->status, SKF_OPTIMAL);
        if (toy.transfer_count == 1 && plan_exists(plans[2]))
            assert_near(plans[2]->interference_dbm, toy_optimum_dbm(&toy, 0), 0.001);
        for (int i = 0; i < 3; i++)
            skf_plan_free(plans[i]);
        skf_scenario_free(scenario);
    }
}

static void mixed_kinds_lie_between_streams_and_wholes(void **state) {
    for (int seed = 0; seed < trials(4); seed++) {
        Toy toy;
        toy_draw(&toy, 2000 + seed, 6, 10 + seed * 13 % 50, 3, seed % 2);
        toy.transfers[0].split = SPLIT_STREAM;
        toy.transfers[1].split = 2;
        Scenario *scenario = toy_scenario(&toy);
        assert_between(dbm_of(scenario, "minimise=peak method=auto"),
                       dbm_of(scenario, "minimise=peak split=stream") - 0.1,
                       dbm_of(scenario, "minimise=peak split=1") + 0.1);
        skf_scenario_free(scenario);
    }
}

static void shift(Toy *toy, double link_db, double tower_db) {
    toy->noise_dbm += link_db;
    for (int m = 0; m < toy->nodes; m++) {
        for (int k = 0; k < toy->slots; k++) {
            for (int n = 0; n < toy->nodes; n++)
                toy->gain_db[m][n][k] += link_db;
            for (int j = 0; j < 2; j++)
                toy->tower_db[j][m][k] += tower_db;
        }
    }
}

static void assert_same_windows(const Plan *a, const Plan *b, double tolerance_s) {
    assert_int_equal(a->airings.count, b->airings.count);
    for (int i = 0; i < a->airings.count; i++) {
        assert_string_equal(a->airings.at[i].window.to, b->airings.at[i].window.to);
        assert_near(a->airings.at[i].window.end_s, b->airings.at[i].window.end_s, tolerance_s);
    }
}

static void units_and_threads_change_nothing(void **state) {
    static const double SHIFTS_DB[][2] = {{60, 60}, {-60, -60}, {-60, 0}, {0, 0}};
    for (int seed = 0; seed < trials(6); seed++) {
        Toy toy, shifted;
        toy_draw(&toy, 3000 + seed, 6, 12, 3, seed % 3);
        Scenario *scenario = toy_scenario(&toy);
        const char *split = seed % 2 ? "stream" : "1";
        Plan *plan = plan_of(scenario, "split=%s threads=1", split);
        for (int s = 0; plan_exists(plan) && s < COUNT_OF(SHIFTS_DB); s++) {
            shifted = toy;
            shift(&shifted, SHIFTS_DB[s][0], SHIFTS_DB[s][1]);
            Scenario *other = toy_scenario(&shifted);
            Plan *moved = plan_of(other, "split=%s threads=3", split);
            assert_near(moved->interference_dbm, plan->interference_dbm + SHIFTS_DB[s][1], 1e-5);
            assert_same_windows(moved, plan, SHIFTS_DB[s][0] == 0 ? 0 : 1e-4);
            skf_plan_free(moved);
            skf_scenario_free(other);
        }
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
}

/* Two pieces in turn through one relay can use it, where a buffer for one cannot hold both. */
static void buffers_make_pieces_take_turns(void **state) {
    Toy toy;
    toy_draw(&toy, 1, 3, 4, 2, true);
    for (int k = 0; k < 4; k++) {
        toy.gain_db[0][2][k] = toy.gain_db[2][0][k] = -INFINITY;
        toy.gain_db[0][1][k] = toy.gain_db[1][0][k] = k < 2 ? -80 : -90;
        toy.gain_db[1][2][k] = toy.gain_db[2][1][k] = k < 2 ? -90 : -80;
    }
    toy.transfers[1] = toy.transfers[0];
    Scenario *roomy = toy_scenario(&toy);
    toy.buffer_mbit[1] = toy.transfers[0].size_mbit;
    Scenario *tight = toy_scenario(&toy);
    Plan *plan = plan_of(tight, "method=auto");
    assert_true(plan->interference_dbm > dbm_of(roomy, "method=auto") + 1);
    assert_int_equal(plan->airings.at[0].delivery, plan->airings.at[1].delivery);
    assert_true(dbm_of(tight, "split=stream") < plan->interference_dbm);
    skf_plan_free(plan);
    skf_scenario_free(roomy);
    skf_scenario_free(tight);
}

static int stop_at_once(void *user, const char *activity) {
    return strncmp(activity, "reading", strlen("reading")) != 0;
}

static void a_solve_cut_short_keeps_a_plan_and_a_valid_bound(void **state) {
    Options options = options_of("seed=3 transfers=30 drones=10 slot_s=0.05");
    char *json;
    assert_int_equal(skf_generate(&options, &json, NULL), SKF_OK);
    Scenario *scenario = scenario_of("%s", json);
    double stream_dbm = dbm_of(scenario, "minimise=peak split=stream");
    Plan *hurried = plan_of(scenario, "time_limit_s=0 split=stream"), *stopped;
    assert_between(stream_dbm, hurried->lower_bound_dbm, hurried->interference_dbm);
    skf_options_on_progress(&options, stop_at_once, NULL);
    assert_int_equal(skf_solve(scenario, &options, &stopped, NULL), SKF_OK);
    assert_int_equal(skf_verify(scenario, stopped, NULL, NULL, NULL),
                     plan_exists(stopped) ? SKF_OK : SKF_REJECTED);
    assert_int_not_equal(stopped->status, SKF_INFEASIBLE);
    skf_plan_free(hurried);
    skf_plan_free(stopped);
    skf_scenario_free(scenario);
    skf_text_free(json);
}

static void a_large_fleet_ends_near_its_bound(void **state) {
    Scenario *scenario = generated("seed=2 transfers=2 drones=300 side_m=2000 slot_s=2");
    Plan *stream = brief_plan_of(scenario, "minimise=peak split=stream"),
         *whole = brief_plan_of(scenario, "minimise=peak");
    assert_int_equal(stream->status, SKF_OPTIMAL);
    assert_between(whole->lower_bound_dbm, stream->lower_bound_dbm - 0.2, whole->interference_dbm);
    assert_between(whole->interference_dbm, stream->lower_bound_dbm,
                   dbm_of(scenario, "method=direct") - 10);
    skf_plan_free(stream);
    skf_plan_free(whole);
    skf_scenario_free(scenario);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(close_to_exhaustive_search),
        cmocka_unit_test(finer_pieces_are_never_worse_and_bounds_hold),
        cmocka_unit_test(mixed_kinds_lie_between_streams_and_wholes),
        cmocka_unit_test(units_and_threads_change_nothing),
        cmocka_unit_test(buffers_make_pieces_take_turns),
        cmocka_unit_test(a_large_fleet_ends_near_its_bound),
        cmocka_unit_test(a_solve_cut_short_keeps_a_plan_and_a_valid_bound)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
