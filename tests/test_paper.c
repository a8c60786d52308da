/* The paper's propositions and algorithms, on toys whose rates are all positive. */
#include <gsl/gsl_integration.h>
#include <gsl/gsl_randist.h>

#include "check/promise.h"
#include "formats/scenario/scenario_file.h"
#include "link/ergodic.h"
#include "solve/paper/algorithms.h"
#include "solve/paper/graph.h"
#include "toy.h"

typedef struct Bench {
    Error error;
    Pool pool;
    Toy toy;
    Scenario *scenario;
    Options options;
    Control control;
    Problem problem;
    Packages all;
} Bench;

static void set_up(Bench *b, int seed, int transfers) {
    *b = (Bench){.pool.error = &b->error, .options = options_of("threads=1")};
    toy_draw(&b->toy, seed, 5, 16, transfers, true);
    b->scenario = toy_scenario(&b->toy);
    assert_true(pool_defer(&b->pool, scenario_free, b->scenario));
    options_complete(&b->options.plan);
    control_start(&b->control, &b->options);
    problem_start(&b->problem,
                  links_new(&b->pool, b->scenario, &b->options.plan, (Slots){1, 16}, &b->control),
                  NAN, &b->error);
    assert_true(problem_add_transfers(&b->pool, &b->problem) &&
                packages_start(&b->pool, &b->problem, &b->all));
    for (int k = 0; k < 5; k++)
        b->all.at->route[k] = k;
}

static double weight_of(const Package *c, int from, int to, double start_s, double end_s,
                        double guess) {
    double level_log_mw = NAN;
    assert_true(edge_weight(c, from, to, start_s, end_s, guess, &level_log_mw));
    return level_log_mw;
}

static double carried_mbit(const Toy *toy, int from, int to, double start_s, double end_s,
                           double dbm) {
    double mbit = 0;
    for (int k = 0; k < toy->slots; k++)
        mbit +=
            toy_rate_mbps(toy, from, to, k, dbm) * fmax(0, fmin(end_s, k + 1) - fmax(start_s, k));
    return mbit;
}

static void proposition_1_a_weight_carries_exactly_the_package(void **state) {
    for (int seed = 0; seed < 20; seed++) {
        Bench b;
        set_up(&b, seed, 1);
        double dbm = level_to_dbm(weight_of(b.all.at, 1, 3, 2.5, 9.25, 0));
        assert_near(carried_mbit(&b.toy, 1, 3, 2.5, 9.25, dbm) / b.toy.transfers[0].size_mbit, 1,
                    1e-6);
        assert_true(carried_mbit(&b.toy, 1, 3, 2.5, 9.25, dbm - 0.001) <
                    b.toy.transfers[0].size_mbit);
        pool_clear(&b.pool);
    }
}

static double worst_weight(const Package *c, const double *times) {
    double worst = -INFINITY;
    for (int k = 0; k + 1 < c->layers; k++)
        worst = fmax(worst, weight_of(c, c->route[k], c->route[k + 1], times[k], times[k + 1],
                                      c->level_log_mw));
    return worst;
}

static void propositions_3_and_5_algorithm_1_equalises_and_is_optimal(void **state) {
    Random random = random_start(8, 0);
    for (int seed = 0; seed < 20; seed++) {
        Bench b;
        set_up(&b, seed, 1);
        Package *c = b.all.at;
        assert_true(algorithm_1(c, 0));
        for (int k = 0; k < 4; k++)
            assert_near(weight_of(c, k, k + 1, c->times[k], c->times[k + 1], 0), c->level_log_mw,
                        1e-3);
        for (int trial = 0; trial < 50; trial++) {
            double times[5] = {0, 0, 0, 0, 16};
            for (int k = 1; k < 4; k++)
                times[k] = trial % 2 ? random_between(&random, 0, 16)
                                     : clamp(c->times[k] + 0.05 * random_normal(&random), 0, 16);
            sort_items(times, 5, sizeof(double), compare_doubles);
            assert_true(worst_weight(c, times) > c->level_log_mw - 1e-6);
        }
        pool_clear(&b.pool);
    }
}

static void proposition_4_a_higher_level_ends_sooner(void **state) {
    for (int seed = 0; seed < 20; seed++) {
        Bench b;
        set_up(&b, seed, 1);
        Package *c = b.all.at;
        double times[5], last_s = INFINITY;
        assert_true(algorithm_1(c, 0));
        for (int step = 0; step < 40; step++) {
            double level = c->level_log_mw + 0.1 * step, slack;
            assert_true(walk_route(c, level, 0, times, &slack) && slack >= 0);
            double end_s = times[4];
            assert_true(end_s < last_s);
            assert_near(end_s,
                        toy_arrival_s(&b.toy, b.toy.transfers, c->route, 4, level_to_dbm(level), 0),
                        1e-4);
            last_s = end_s;
        }
        pool_clear(&b.pool);
    }
}

/* Flow that carry every hop, by the toy's own physics. */
static bool shares_suffice(const Bench *b, double level) {
    for (const Package *c = b->all.at; c <= &LAST(b->all); c++) {
        for (int k = 0; k + 1 < c->layers; k++) {
            double mbit = 0;
            for (int slot = 0; c->route[k] != c->route[k + 1] && slot < 16; slot++)
                mbit += c->share[slot] *
                        carried_mbit(&b->toy, c->route[k], c->route[k + 1], fmax(slot, c->times[k]),
                                     fmin(slot + 1, c->times[k + 1]), level_to_dbm(level));
            TRY(c->route[k] == c->route[k + 1] || mbit * BITS_PER_MBIT >= c->bits * (1 - 1e-9));
        }
    }
    return true;
}

static void propositions_6_and_7_algorithm_3_finds_the_edge_of_a_growing_set(void **state) {
    Random random = random_start(9, 0);
    for (int seed = 0; seed < 10; seed++) {
        Bench b;
        set_up(&b, seed, 3);
        for (int z = 0; z < 3; z++)
            assert_true(bottleneck_path(&b.all.at[z]));
        assert_true(algorithm_3(&b.all));
        double level = packages_level(&b.all), factor, last = 0;
        for (int step = -5; step <= 5; step++) {
            assert_true(share_capacity(&b.all, level + 0.2 * step, &factor) && factor > last);
            assert_int_equal(factor >= 1, step >= 0);
            assert_int_equal(shares_suffice(&b, level + 0.2 * step), step >= 0);
            last = factor;
        }
        for (int move = 0; move < 100; move++) { /* no other shares work any lower */
            int slot = random_below(&random, 16);
            double *from = &b.all.at[move % 3].share[slot],
                   *to = &b.all.at[(move + 1) % 3].share[slot],
                   moved = *from * random_unit(&random);
            *from -= moved;
            *to += moved;
            assert_false(shares_suffice(&b, level - 1e-4));
            *from += moved;
            *to -= moved;
        }
        pool_clear(&b.pool);
    }
}

static void algorithms_2_and_4_converge(void **state) {
    for (int seed = 0; seed < 30; seed++) {
        Bench b;
        Doubles levels = {0};
        set_up(&b, seed, seed % 2 ? 1 : 3);
        assert_true(seed % 2 ? algorithm_2(b.all.at, &b.pool, &levels)
                             : algorithm_4(&b.all, &b.pool, &levels));
        assert_between(levels.count, 1, 45);
        for (int i = 1; i < levels.count; i++)
            assert_true(levels.at[i] <= levels.at[i - 1] + 1e-5);
        if (levels.count > 1)
            assert_near(LAST(levels), levels.at[levels.count - 2], 1e-3);
        pool_clear(&b.pool);
    }
}

static void every_method_verifies_and_none_beats_auto(void **state) {
    static const char *const SETTINGS[] = {"capacity=tight", "capacity=bound", "capacity=approx1",
                                           "capacity=approx2", "power=scheduled"};
    static const char *const METHODS[] = {"paper", "spacetime", "aggregate", "direct"};
    for (int seed = 0; seed < 60; seed++) {
        Toy toy;
        toy_draw(&toy, seed, 6, 20, seed % 4 ? 1 : 3, seed % 3 == 0);
        Scenario *scenario = toy_scenario(&toy);
        const char *settings = SETTINGS[seed % 5];
        double best = dbm_of(scenario, "%s", settings);
        for (int m = 0; m < COUNT_OF(METHODS); m++)
            assert_true(dbm_of(scenario, "%s method=%s", settings, METHODS[m]) >= best - 0.001);
        if (toy.transfer_count == 1)
            assert_near(fmin(999, dbm_of(scenario, "%s method=brute", settings)), fmin(999, best),
                        0.001);
        skf_scenario_free(scenario);
    }
}

static double faded_rate(double y, void *pair) {
    const double *snr_kappa = pair;
    return log1p(snr_kappa[0] * exp(y)) *
           gsl_ran_gamma_pdf(exp(y), snr_kappa[1], 1 / snr_kappa[1]) * exp(y);
}

static void the_table_of_26_agrees_with_quadrature(void **state) {
    static const double KAPPAS[] = {0.1, 0.5, 1, 2.7, 10, 60, 2000};
    Error error;
    SCRATCH(scratch, &error);
    ErgodicTables tables = {0};
    gsl_integration_workspace *workspace = gsl_integration_workspace_alloc(500);
    for (int k = 0; k < COUNT_OF(KAPPAS); k++) {
        for (int step = 0; step < 40; step++) {
            double pair[] = {from_db(-100 + 7.7 * step), KAPPAS[k]},
                   cuts[] = {-300, -20, -1, 0, 1, 8}, expected, bound;
            gsl_integration_qagp(&(gsl_function){faded_rate, pair}, cuts, 6, 0, 1e-8, 500,
                                 workspace, &expected, &bound);
            assert_between(ergodic_nats(ergodic_find(&scratch, &tables, KAPPAS[k]), pair[0]) /
                               expected,
                           0.999, 1 + 1e-6);
            assert_near(promised_bits_per_hz(CAPACITY_APPROX2, pair[0], KAPPAS[k]) * M_LN2 /
                            expected,
                        1, 1e-6);
        }
    }
    gsl_integration_workspace_free(workspace);
}

int main(void) {
    /* Proposition 2 is in test_capacity.c. */
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(proposition_1_a_weight_carries_exactly_the_package),
        cmocka_unit_test(propositions_3_and_5_algorithm_1_equalises_and_is_optimal),
        cmocka_unit_test(proposition_4_a_higher_level_ends_sooner),
        cmocka_unit_test(propositions_6_and_7_algorithm_3_finds_the_edge_of_a_growing_set),
        cmocka_unit_test(algorithms_2_and_4_converge),
        cmocka_unit_test(every_method_verifies_and_none_beats_auto),
        cmocka_unit_test(the_table_of_26_agrees_with_quadrature)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
