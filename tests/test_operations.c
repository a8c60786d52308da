/* The operator's questions: objectives, aligned windows and replanning. */
#include <string.h>

#include "toy.h"

static double objective_of(const Scenario *scenario, const char *objective, double limit_dbm,
                           const char *split) {
    Plan *plan = brief_plan_of(scenario, "objective=%s limit_dbm=%.17g split=%s", objective,
                               limit_dbm, split);
    double value = plan_exists(plan) ? plan->objective_value : objective[0] == 't' ? INFINITY : 0;
    if (scenario->transfers.count == 1 && split[0] == '1')
        assert_int_equal(plan->status, plan_exists(plan) ? SKF_OPTIMAL : SKF_INFEASIBLE);
    if (plan_exists(plan))
        assert_true(objective[0] == 't' ? plan->objective_bound <= value
                                        : plan->objective_bound >= value * (1 - 1e-12));
    skf_plan_free(plan);
    return value;
}

static void the_three_objectives_agree(void **state) {
    for (int seed = 0; seed < trials(100); seed++) {
        Toy toy;
        toy_draw(&toy, seed, 3 + seed % 5, 8 + seed % 60, 1, seed % 2);
        Scenario *scenario = toy_scenario(&toy);
        const ToyTransfer *transfer = toy.transfers;
        double dbm = dbm_of(scenario, "method=auto");
        if (isfinite(dbm)) {
            assert_true(objective_of(scenario, "time", dbm, "1") <= transfer->deadline_s);
            assert_true(objective_of(scenario, "volume", dbm, "1") >=
                        transfer->size_mbit * (1 - 1e-4));
            assert_true(objective_of(scenario, "time", dbm - 0.05, "1") > transfer->deadline_s);
            assert_true(objective_of(scenario, "volume", dbm - 0.05, "1") < transfer->size_mbit);
            assert_true(isinf(dbm_of(scenario, "limit_dbm=%.17g", dbm - 0.05)));
        }
        skf_scenario_free(scenario);
    }
}

static void they_agree_for_many_transfers_too(void **state) {
    for (int seed = 0; seed < trials(4); seed++) {
        Toy toy;
        toy_draw(&toy, seed, 5, 12, 3, true);
        Scenario *scenario = toy_scenario(&toy);
        const char *split = seed % 2 ? "stream" : "1";
        double dbm = dbm_of(scenario, "split=%s", split), mbit = 0,
               slack_db = seed % 2 ? 0.02 : 0.2;
        for (int t = 0; t < 3; t++)
            mbit += toy.transfers[t].size_mbit;
        assert_true(objective_of(scenario, "volume", dbm + slack_db, split) >= mbit);
        assert_true(objective_of(scenario, "volume", dbm - slack_db, split) < mbit);
        assert_true(isinf(objective_of(scenario, "time", dbm - slack_db, split)));
        /* With the earliest delivery as their deadline, they need just the limit. */
        double end_s = objective_of(scenario, "time", dbm + 3, split);
        for (int t = 0; t < 3; t++)
            toy.transfers[t].deadline_s = end_s;
        Scenario *hurried = toy_scenario(&toy);
        assert_near(dbm_of(hurried, "split=%s", split), dbm + 3, slack_db);
        skf_scenario_free(hurried);
        skf_scenario_free(scenario);
    }
}

/* What the first transfer needs alone and unaligned. No plan for all of them can need less. */
static double unaligned_bound_dbm(const Toy *toy, const char *split) {
    Toy alone = *toy;
    alone.transfer_count = 1;
    if (split[0] == '1')
        return fmin(999, toy_optimum_dbm(&alone, 0)) - 0.001;
    Scenario *scenario = toy_scenario(&alone);
    Plan *plan = brief_plan_of(scenario, "split=stream");
    double dbm = plan_exists(plan) ? plan->lower_bound_dbm : 999;
    skf_plan_free(plan);
    skf_scenario_free(scenario);
    return dbm;
}

static void aligned_windows_are_exact_for_one_transfer(void **state) {
    for (int seed = 0; seed < trials(80); seed++) {
        Toy toy;
        toy_draw(&toy, seed, 3 + seed % 4, 6 + seed % 70, seed % 10 ? 1 : 3, false);
        double align_s = seed % 3 ? 1 + seed % 3 : 0.25;
        Scenario *scenario = toy_scenario(&toy);
        const char *split = seed % 20 ? "1" : "stream";
        double dbm =
            fmin(999, dbm_of(scenario, "align_s=%g split=%s minimise=peak", align_s, split));
        if (toy.transfer_count == 1)
            assert_near(dbm, fmin(999, toy_optimum_dbm(&toy, align_s)), 0.001);
        else
            assert_between(dbm, unaligned_bound_dbm(&toy, split), 999);
        skf_scenario_free(scenario);
    }
}

static Plan *replan_of(const Scenario *scenario, const Plan *previous, double at_s,
                       const char *lost) {
    Plan *plan;
    Error error;
    if (skf_replan(scenario, previous, at_s, &lost, lost != NULL, NULL, &plan, &error))
        fail_msg("%s", error.message);
    check_through_file(scenario, plan);
    /* Every window that began is in the history, as it was flown. */
    for (int a = 0, i = previous->history.windows.count;
         a < previous->airings.count && previous->airings.at[a].window.start_s < at_s; a++, i++) {
        assert_true(i < plan->history.windows.count &&
                    plan->history.windows.at[i].start_s == previous->airings.at[a].window.start_s);
        assert_string_equal(plan->history.windows.at[i].to, previous->airings.at[a].window.to);
    }
    return plan;
}

static const char *const KINDS[] = {"split=1",   "split=stream",    "split=2",
                                    "align_s=1", "power=scheduled", "method=paper"};

static void replanning_with_nothing_changed_is_never_worse(void **state) {
    Random random = random_start(10, 0);
    for (int seed = 0; seed < trials(42); seed++) {
        Toy toy;
        toy_draw(&toy, seed, 5, 14, 1 + seed / 6 % 2, seed % 5 < 2);
        Scenario *scenario = toy_scenario(&toy);
        Plan *plan = plan_of(scenario, "%s", KINDS[seed % 6]);
        for (int step = 0; step < 3 && plan_exists(plan); step++) {
            Plan *next = replan_of(scenario, plan,
                                   step < 2 ? 7 * step + random_between(&random, 0, 6) : 14, NULL);
            assert_true(plan_exists(next));
            assert_false(next->interference_dbm > plan->interference_dbm + 1e-6);
            skf_plan_free(plan);
            plan = next;
        }
        assert_int_equal(plan->airings.count, 0);
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
}

static void a_lost_relay_is_planned_around(void **state) {
    int resent = 0;
    for (int seed = 0; seed < imax(42, trials(42)); seed++) {
        Toy toy;
        toy_draw(&toy, seed, 6, 14, 1 + seed / 6 % 2, seed % 5 < 2);
        Scenario *scenario = toy_scenario(&toy);
        Plan *plan = plan_of(scenario, "%s", KINDS[seed % 6]);
        if (plan_exists(plan) && plan->airings.count > 1) {
            const skf_window *window = &plan->airings.at[1].window;
            double at_s = (window->start_s + window->end_s) / 2;
            Plan *next = replan_of(scenario, plan, at_s, window->from);
            assert_true(plan_exists(next) || strlen(next->reason) > 20);
            if (plan_exists(next) && toy.transfer_count == 1 &&
                seed % 6 == 0) { /* it starts again, later and without that relay */
                toy.transfers[0].release_s = at_s;
                toy.relay[scenario_find(scenario, window->from)] = false;
                bool salvaged = plan->airings.count == 2; /* the sink keeps what it has */
                if (salvaged)
                    toy.transfers[0].size_mbit -= next->history.windows.at[1].moved_mbit;
                assert_near(next->interference_dbm, toy_optimum_dbm(&toy, 0), 0.001);
                assert_true(next->history.windows.at[0].abandoned != salvaged);
                resent++;
            }
            if (plan_exists(next)) {
                Plan *last = replan_of(scenario, next, (at_s + 14) / 2, NULL);
                assert_true(plan_exists(last));
                assert_false(last->interference_dbm > next->interference_dbm + 1e-6);
                skf_plan_free(last);
            }
            skf_plan_free(next);
        }
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
    assert_true(resent > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_three_objectives_agree),
        cmocka_unit_test(they_agree_for_many_transfers_too),
        cmocka_unit_test(aligned_windows_are_exact_for_one_transfer),
        cmocka_unit_test(replanning_with_nothing_changed_is_never_worse),
        cmocka_unit_test(a_lost_relay_is_planned_around)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
