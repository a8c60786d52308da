/* Pruning, threads and the climb from below leave the answer as it is. */
#include <stdio.h>

#include "core/text.h"
#include "link/ceiling.h"
#include "radiomap/pathloss.h"
#include "solve/exclusive/solve.h"
#include "solve/single/earliest_arrival.h"
#include "support.h"

/* The fleet flies over the foot of a ridge, and partly into it. */
#define HILLS                                                                                      \
    "'origin':{'lat':46.993,'lon':10.014},'terrain':'" PROJECT_DIR "/examples/hills/hills.tif',"

enum { MOST_NODES = 210 }; /* enough for the search to send in waves */

static Scenario *random_fleet(int seed) {
    static const char *const ANTENNAS[] = {
        "", "'antenna':{'gain_dbi':9},", "", "'antenna':{'gain_dbi':-4},",
        "'antenna':{'azimuth_deg':[0,120,240],'elements':4,'electrical_tilt_deg':-3},"};
    Error error;
    SCRATCH(scratch, &error);
    Text nodes = {.pool = &scratch};
    Random random = random_start(seed, 0);
    for (int n = 0; n < (seed % 10 == 8 ? MOST_NODES : 14 + seed % 5 * 12); n++) {
        text_add(&nodes, "%s{'id':'n%d',%s%s'noise_dbm':%d,'track':[", n ? "," : "", n,
                 ANTENNAS[(n + seed) % COUNT_OF(ANTENNAS)],
                 n % 7 == seed % 11 ? "'timing_error_s':1," : "", -100 + n % 9);
        for (int fix = 0; fix < (n < 2 ? 1 : 3); fix++) {
            double x = 1500 * random_unit(&random), y = 1500 * random_unit(&random);
            text_add(&nodes, "%s[%d,%f,%f,%f]", fix ? "," : "", 30 * fix, x, y,
                     2 + 100 * random_unit(&random));
        }
        text_put(&nodes, "]}");
    }
    assert_true(text_done(&nodes));
    return scenario_of(
        "{'skyferry':1,'horizon_s':60,'slot_s':0.5,%s"
        "'radio':{'carrier_ghz':2.4,'bandwidth_mhz':5,'noise_dbm':-97%s},"
        "'radio_map':{'type':'model','model':'%s'%s},'nodes':[%s],"
        "'protected':[{'position':[500,500,25]},{'position':[1100,800,30]}],"
        "'transfers':[{'id':'t','from':'n0','to':'n1','size_mbit':%d,'release_s':%d}]}",
        seed / 2 % 3 == seed / 6 % 3 ? HILLS : "", seed % 4 ? "" : ",'max_power_dbm':10",
        MODEL_NAMES[seed % 6], seed / 6 % 2 ? ",'seed':4" : "", nodes.at, 5 + seed % 3 * 40,
        seed % 13);
}

static const Links *links_of(Pool *pool, const Scenario *scenario, const char *settings,
                             Slots slots) {
    Options unowned = options_of(settings), *options = pool_copy(pool, &unowned, 1, sizeof unowned);
    Control *control = NULL;
    assert_true(options && ALLOC(pool, control, 1));
    control_start(control, options);
    options_complete(&options->plan);
    const Links *links = links_new(pool, scenario, &options->plan, slots, control);
    assert_non_null(links);
    return links;
}

static double solved_dbm(const Scenario *scenario, const char *settings, bool unpruned) {
    Error error;
    SCRATCH(scratch, &error);
    Problem problem;
    const Links *links = links_of(&scratch, scenario, settings, (Slots){0.5, 120});
    problem_start(&problem, links, NAN, &error);
    problem.unpruned = unpruned;
    Answer answer = answer_start(&scratch, OBJECTIVE_INTERFERENCE);
    assert_true(problem_add_transfers(&scratch, &problem) && solve(&problem, METHOD_AUTO, &answer));
    return lesser(level_to_dbm(answer.value), 999);
}

static void no_link_beats_its_ceiling(void **state) {
    for (int seed = 0; seed < trials(24); seed++) {
        Error error;
        SCRATCH(scratch, &error);
        Scenario *scenario = random_fleet(seed);
        /* Slots so short that nodes hardly move leave the ceiling nothing to spare. */
        Slots slots = {seed % 2 ? 0.5 : 1e-4, BLOCK};
        for (int n = 0; seed % 2 == 0 && n < scenario->node_count; n++)
            scenario->sites.at[n].timing_error_s = 0;
        const Links *links = links_of(&scratch, scenario, "threads=1", slots);
        Ceilings *ceilings = ceilings_new(&scratch, links, true);
        int receivers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12};
        ceilings_focus(ceilings, 0, receivers, COUNT_OF(receivers));
        for (int level = -90; level < 40; level++) {
            double rate_bps[COUNT_OF(receivers)], duration_s, bits;
            assert_true(ceilings_rates(ceilings, links, 13, 0, level, rate_bps, &duration_s));
            for (int to = 0; to < COUNT_OF(receivers); to++) {
                Use use = {13, to, 0, BLOCK * slots.length_s, level};
                assert_true(links_capacity(links, use, &bits));
                assert_true(isfinite(rate_bps[to]) && rate_bps[to] * duration_s >= bits);
            }
        }
        skf_scenario_free(scenario);
    }
}

static void no_span_beats_its_quick_bound(void **state) {
    static const char *const SETTINGS[] = {"capacity=tight", "capacity=bound", "capacity=approx2"};
    int tight = 0;
    for (int seed = 0; seed < 6; seed++) {
        Error error;
        SCRATCH(scratch, &error);
        Scenario *scenario = random_fleet(seed);
        const Links *links = links_of(&scratch, scenario, SETTINGS[seed % 3], (Slots){0.5, 120});
        Random random = random_start(seed, 1);
        for (int trial = 0; trial < 500; trial++) {
            Use use = {.from = 13, .to = trial % 13, .start_s = random_between(&random, 0, 50)};
            use.limit_s = use.start_s + pow(10, random_between(&random, -5, 1));
            use.level_log_mw = random_between(&random, -40, 0);
            double bits, most_bits;
            assert_ok(links_capacity(links, use, &bits) && links_most_bits(links, use, &most_bits));
            assert_true(most_bits >= bits);
            tight += most_bits < 1.1 * bits;
        }
        skf_scenario_free(scenario);
    }
    assert_between(tight, 500, 3000);
}

static void pruning_keeps_the_optimum(void **state) {
    static const char *const SETTINGS[] = {"threads=2",      "power=scheduled", "capacity=approx2",
                                           "capacity=bound", "align_s=1",       "threads=1",
                                           "margin_db=3"};
    for (int seed = 0; seed < trials(28); seed++) {
        Scenario *scenario = random_fleet(seed);
        const char *settings = SETTINGS[seed % COUNT_OF(SETTINGS)];
        double scanned = solved_dbm(scenario, settings, true);
        assert_near(solved_dbm(scenario, settings, false), scanned, 2e-4);
        skf_scenario_free(scenario);
    }
}

/* Dijkstra's algorithm as the textbook has it. */
static double plain_earliest(const Links *links, const Demand *demand, double level_log_mw) {
    double arrival_s[MOST_NODES];
    bool done[MOST_NODES] = {0};
    for (int n = 0; n < MOST_NODES; n++)
        arrival_s[n] = n == demand->sources.at[0] ? demand->release_s : INFINITY;
    for (;;) {
        int next = demand->sinks.at[0];
        for (int n = 0; n < links->node_count; n++)
            next = !done[n] && arrival_s[n] < arrival_s[next] ? n : next;
        if (next == demand->sinks.at[0])
            return lesser(arrival_s[next], 999);
        done[next] = true;
        for (int n = 0; n < links->node_count; n++) {
            if (done[n])
                continue;
            Sent sent;
            assert_true(links_send(links, (Use){next, n, arrival_s[next], 60, level_log_mw},
                                   demand->bits, &sent));
            arrival_s[n] = lesser(arrival_s[n], sent.end_s);
        }
    }
}

static void the_search_equals_plain_dijkstra(void **state) {
    int arrivals = 0;
    for (int seed = 0; seed < trials(20); seed++) {
        Error error;
        SCRATCH(scratch, &error);
        Scenario *scenario = random_fleet(seed);
        Problem problem;
        const Links *links = links_of(&scratch, scenario, "threads=2", (Slots){0.5, 120});
        problem_start(&problem, links, NAN, &error);
        assert_true(problem_add_transfers(&scratch, &problem));
        EarliestArrival *search = earliest_arrival_new(&scratch, &problem);
        for (int dbm = -130; dbm <= -70; dbm += 10) {
            double arrival_s, level_log_mw = dbm_to_level(dbm);
            assert_true(earliest_arrival_find(search, problem.demands.at, problem.demands.at->bits,
                                              level_log_mw, &arrival_s));
            assert_near(lesser(arrival_s, 999),
                        plain_earliest(links, problem.demands.at, level_log_mw), 1e-3);
            arrivals += isfinite(arrival_s) != 0;
        }
        skf_scenario_free(scenario);
    }
    assert_between(arrivals, 2 * trials(20), 6 * trials(20));
}

static void threads_give_the_same_file(void **state) {
    for (int seed = 3; seed < trials(20); seed += 5) {
        Scenario *scenario = random_fleet(seed);
        char *json[2];
        for (int i = 0; i < 2; i++) {
            Plan *plan = plan_of(scenario, "threads=%d %s", 1 + 2 * i, seed % 2 ? "align_s=2" : "");
            plan->solve_s = 0;
            assert_int_equal(skf_plan_json(plan, &json[i], NULL), SKF_OK);
            skf_plan_free(plan);
        }
        assert_string_equal(json[0], json[1]);
        skf_text_free(json[0]);
        skf_text_free(json[1]);
        skf_scenario_free(scenario);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_link_beats_its_ceiling),
                                       cmocka_unit_test(no_span_beats_its_quick_bound),
                                       cmocka_unit_test(pruning_keeps_the_optimum),
                                       cmocka_unit_test(the_search_equals_plain_dijkstra),
                                       cmocka_unit_test(threads_give_the_same_file)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
