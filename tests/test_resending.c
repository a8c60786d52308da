/* Replans against enumeration of what to send again from its origin. */
#include <string.h>

#include "exhaust.h"

enum { TRANSFERS = 2, NO_PLAN_DBM = 100 };

/* A plan under which each transfer has reached a relay in the first second. */
static Plan *plan_with_held_data(const Toy *toy, const int *holders) {
    Error error;
    SCRATCH(scratch, &error);
    Text flown = {.pool = &scratch}, pieces = {.pool = &scratch}, json = {.pool = &scratch};
    for (int t = 0; t < TRANSFERS; t++) {
        const ToyTransfer *transfer = &toy->transfers[t];
        text_add(&flown,
                 "%s{'transfer': 't%d', 'from': 'n%d', 'to': 'n%d', 'start_s': %g, 'end_s': %g, "
                 "'moved_mbit': %.17g}",
                 t ? "," : "", t, transfer->from, holders[t], 0.5 * t, 0.5 * (t + 1),
                 transfer->size_mbit);
        text_add(
            &pieces,
            "%s{'id': 't%d', 'pieces': [{'size_mbit': %.17g, 'held_by': 'n%d', 'hops': [{'from': "
            "'n%d', 'to': 'n%d', 'windows': [[%d, %d]]}]}]}",
            t ? "," : "", t, transfer->size_mbit, holders[t], holders[t], transfer->to, 1 + t,
            2 + t);
    }
    text_add(
        &json,
        "{'skyferry': 1, 'status': 'feasible', 'interference_dbm': -80, 'history': {'at_s': 1, "
        "'windows': [%s]}, 'transfers': [%s]}",
        flown.at, pieces.at);
    for (char *quote = json.at; (quote = strchr(quote, '\''));)
        *quote = '"';
    Plan *plan = NULL;
    if (skf_plan_parse(json.at, &plan, &error))
        fail_msg("%s", error.message);
    return plan;
}

/* Bit t of `resent` says that transfer t starts again from its origin. */
static double choice_dbm(Toy toy, const int *holders, int resent) {
    for (int t = 0; t < TRANSFERS; t++) {
        toy.transfers[t].release_s = 1;
        if (!(resent >> t & 1))
            toy.transfers[t].from = holders[t];
    }
    return exhaust_dbm(&toy);
}

static void replans_equal_the_best_choice_of_what_to_resend(void **state) {
    int count = imax(24, trials(24)), close = 0, impossible = 0, needs_resending = 0;
    for (int seed = 0; seed < count; seed++) {
        Toy toy;
        Random random = random_start(seed, 5);
        toy_draw(&toy, seed, 4, 4, TRANSFERS, true);
        toy.transfers[1].from = 0;
        toy.transfers[1].to = 3;
        int holders[] = {1, 1 + seed % 2};
        toy.cap_dbm[1] = random_between(&random, -12, 12);
        toy.cap_dbm[0] = seed % 3 ? NAN : random_between(&random, -10, 10);
        double kept_dbm = choice_dbm(toy, holders, 0), best_dbm = kept_dbm;
        for (int resent = 1; resent < 1 << TRANSFERS; resent++)
            best_dbm = fmin(best_dbm, choice_dbm(toy, holders, resent));
        Scenario *scenario = toy_scenario(&toy);
        Plan *old = plan_with_held_data(&toy, holders), *plan = NULL;
        assert_int_equal(skf_replan(scenario, old, 1, NULL, 0, NULL, &plan, NULL), SKF_OK);
        check_through_file(scenario, plan);
        if (best_dbm < NO_PLAN_DBM) {
            assert_true(plan_exists(plan));
            assert_between(plan->lower_bound_dbm, -300, best_dbm + 1e-5);
            assert_between(plan->interference_dbm, best_dbm - 1e-4,
                           best_dbm + (plan->status == SKF_OPTIMAL ? 0.0101 : 3));
            close += plan->interference_dbm < best_dbm + 0.1;
        } else {
            assert_false(plan_exists(plan));
            impossible++;
        }
        needs_resending += best_dbm < kept_dbm - 1;
        skf_plan_free(plan);
        skf_plan_free(old);
        skf_scenario_free(scenario);
    }
    assert_between(close, 0.9 * (count - impossible), count);
    assert_between(needs_resending, 3, count - 3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(replans_equal_the_best_choice_of_what_to_resend)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
