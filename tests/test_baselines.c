/* Where auto is a heuristic, it still never loses to a baseline, nor a stream to equal pieces. */
#include "toy.h"

static const char *const HARD[] = {"align_s=0.5", "capacity=bound", "capacity=approx1",
                                   "overhead=0"};

static void draw_hard_toy(Toy *toy, int seed) {
    toy_draw(toy, 7000 + seed, 4 + seed % 2, 6 + seed % 5, 1 + seed / 4 % 2, false);
    for (int t = 0; seed % 4 == 1 && t < toy->transfer_count; t++)
        toy->transfers[t].size_mbit *= 1e-5; /* rates then sit at their clamp */
    for (int n = 0; seed % 4 == 3 && n < toy->nodes; n++)
        toy->buffer_mbit[n] = 0.7 * toy->transfers[0].size_mbit;
}

static void auto_is_never_behind(void **state) {
    int compared = 0, count = imax(8, trials(16));
    for (int seed = 0; seed < count; seed++) {
        Toy toy;
        draw_hard_toy(&toy, seed);
        Scenario *scenario = toy_scenario(&toy);
        const char *settings = HARD[seed % 4];
        double pieces_dbm = dbm_of(scenario, "minimise=peak split=2 %s", settings);
        double stream_dbm = dbm_of(scenario, "minimise=peak split=stream %s", settings);
        assert_between(pieces_dbm, -300,
                       dbm_of(scenario, "split=2 method=paper %s", settings) + 0.01);
        assert_between(pieces_dbm, -300,
                       dbm_of(scenario, "split=2 method=direct %s", settings) + 0.01);
        assert_between(stream_dbm, -300, pieces_dbm + 0.01);
        compared += isfinite(pieces_dbm) != 0;
        skf_scenario_free(scenario);
    }
    assert_between(compared, count / 2.0, count);
}

static double volume_of(const Scenario *scenario, const char *method, const char *settings) {
    Plan *plan = brief_plan_of(scenario, "objective=volume limit_dbm=-88 split=2 method=%s %s",
                               method, settings);
    double mbit = plan_exists(plan) ? plan->objective_value : 0;
    skf_plan_free(plan);
    return mbit;
}

static void auto_moves_no_less_than_direct(void **state) {
    int compared = 0, count = imax(4, trials(8));
    for (int seed = 0; seed < count; seed++) {
        Toy toy;
        draw_hard_toy(&toy, 4 * seed + 3);
        Scenario *scenario = toy_scenario(&toy);
        const char *settings = HARD[seed % 2 ? 0 : 3];
        double direct_mbit = volume_of(scenario, "direct", settings);
        assert_between(volume_of(scenario, "auto", settings), direct_mbit * 0.997, INFINITY);
        compared += direct_mbit > 0;
        skf_scenario_free(scenario);
    }
    assert_between(compared, count / 2.0, count);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(auto_is_never_behind),
                                       cmocka_unit_test(auto_moves_no_less_than_direct)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
