/* Real radios against enumeration, with their physics written out again on GSL's Gamma law. */
#include <gsl/gsl_cdf.h>

#include "check/simulate.h"
#include "link/ceiling.h"
#include "radiomap/pathloss.h"
#include "solve/exclusive/solve.h"
#include "toy.h"

enum { MOST_MODES = 5 };

typedef struct RealToy {
    Toy toy;
    RadioMode modes[MOST_MODES];
    Radio radio;
    double min_dbm[TOY_NODES];
    double align_s, best_dbm;
} RealToy;

static void draw_radio(RealToy *real, uint64_t seed) {
    Random random = random_start(seed, 12);
    Toy *toy = &real->toy;
    Radio *radio = &real->radio;
    *radio = (Radio){real->modes, seed % 8 ? 1 + random_below(&random, MOST_MODES) : 0};
    RadioMode mode = {random_between(&random, -8, 4), random_between(&random, 0.3, 1)};
    for (int m = 0; m < radio->mode_count; m++) {
        real->modes[m] = mode;
        mode.snr_db += random_between(&random, 0.5, 6);
        mode.mbps *= random_between(&random, 1.05, 2);
    }
    radio->acknowledged = radio->mode_count && random_unit(&random) < 0.5;
    for (int m = 0; m < radio->mode_count; m++) /* they need not rise */
        real->modes[m].ack_snr_db =
            real->modes[0].snr_db + (seed % 3 ? random_between(&random, -3, 9) : 0);
    if (radio->mode_count && seed % 5 < 2)
        radio->sensitivity_mw = from_db(toy->noise_dbm + random_between(&random, -6, 10));
    radio->power_step_db = random_unit(&random) < 0.5 ? random_between(&random, 0.3, 4) : 0;
    radio->guard_s = random_unit(&random) < 0.5 ? random_between(&random, 0.01, 2.5) : 0;
    for (int n = 0; n < toy->nodes; n++) {
        double kind = random_unit(&random);
        if (radio->power_step_db > 0 || kind < 0.15 || !isnan(toy->cap_dbm[n]))
            toy->cap_dbm[n] = random_between(&random, 5, 30);
        real->min_dbm[n] = kind < 0.15  ? toy->cap_dbm[n]
                           : kind < 0.5 ? random_between(&random, -15, 5)
                                        : -INFINITY;
        for (int m = 0; m < n; m++)
            if (random_unit(&random) < 0.2)
                toy->kappa[m][n] = toy->kappa[n][m] = radio->mode_count ? INFINITY : 3;
    }
}

static Scenario *real_scenario(const RealToy *real) {
    Scenario *scenario = toy_scenario(&real->toy);
    scenario->radio = real->radio;
    for (int n = 0; n < real->toy.nodes; n++) {
        Site *site = &scenario->sites.at[n];
        site->min_power_mw = lesser(from_db(real->min_dbm[n]), site->max_power_mw);
    }
    return scenario;
}

static double sent_dbm(const RealToy *real, int node, int slot, double limit_dbm) {
    const Toy *toy = &real->toy;
    double cap_dbm = toy->cap_dbm[node], step_db = real->radio.power_step_db;
    double dbm =
        fmin(limit_dbm - fmax(toy->tower_db[0][node][slot], toy->tower_db[1][node][slot]), cap_dbm);
    if (step_db > 0)
        dbm = cap_dbm - step_db * ceil((cap_dbm - dbm) / step_db);
    return dbm < real->min_dbm[node] ? -INFINITY : dbm;
}

static double real_rate_mbps(const RealToy *real, int from, int to, int slot, double limit_dbm) {
    const Toy *toy = &real->toy;
    double over_noise_db = toy->gain_db[from][to][slot] - toy->noise_dbm,
           power_dbm = sent_dbm(real, from, slot, limit_dbm), kappa = toy->kappa[from][to];
    if (isinf(power_dbm))
        return 0;
    if (!real->radio.mode_count)
        return toy_rate_mbps(toy, from, to, slot,
                             power_dbm +
                                 fmax(toy->tower_db[0][from][slot], toy->tower_db[1][from][slot]));
    double ack_dbm = real->radio.acknowledged ? sent_dbm(real, to, slot, limit_dbm) : INFINITY;
    double best_mbps = 0;
    for (int m = 0; m < real->radio.mode_count; m++) {
        double least_db = to_db(real->radio.sensitivity_mw) - toy->noise_dbm;
        double short_db = fmax(fmax(real->modes[m].snr_db, least_db) - power_dbm,
                               fmax(real->modes[m].ack_snr_db, least_db) - ack_dbm) -
                          over_noise_db;
        if (short_db > 30)
            continue;
        double chance = isinf(kappa) ? short_db <= 0
                                     : gsl_cdf_gamma_Q(pow(10, short_db / 10), kappa, 1 / kappa);
        best_mbps = fmax(best_mbps, real->modes[m].mbps * chance);
    }
    return best_mbps;
}

static double on_grid(double time_s, double align_s, double (*direction)(double)) {
    return align_s > 0 ? direction(time_s / align_s) * align_s : time_s;
}

static bool arrives(const RealToy *real, const int *route, int hops, double limit_dbm) {
    const Toy *toy = &real->toy;
    double now_s = toy->transfers->release_s;
    for (int h = 0; h < hops; h++) {
        int from = route[h], to = route[h + 1];
        double off_s = fmin(toy->transfers->deadline_s, fmin(toy->off_s[from], toy->off_s[to]));
        off_s = on_grid(off_s, real->align_s, floor);
        now_s = on_grid(fmax(now_s, fmax(toy->on_s[from], toy->on_s[to])), real->align_s, ceil) +
                real->radio.guard_s;
        for (double left_mbit = toy->transfers->size_mbit; left_mbit > 0;) {
            if (now_s >= off_s)
                return false;
            double end_s = fmin(floor(now_s) + 1, off_s),
                   rate_mbps = real_rate_mbps(real, from, to, (int)now_s, limit_dbm);
            double mbit = rate_mbps * (end_s - now_s);
            now_s = mbit >= left_mbit ? now_s + left_mbit / rate_mbps : end_s;
            left_mbit -= mbit;
        }
    }
    return true;
}

static void bisect_route(void *context, const int *route, int hops) {
    RealToy *real = context;
    double low = -200, high = fmin(real->best_dbm, 100);
    if (!arrives(real, route, hops, high))
        return;
    while (high - low > 1e-5) {
        double middle = (low + high) / 2;
        if (arrives(real, route, hops, middle))
            high = middle;
        else
            low = middle;
    }
    real->best_dbm = high;
}

static void equals_enumeration(void **state) {
    int impossible = 0, relayed = 0, with_everything = 0, count = imax(300, trials(300));
    for (int seed = 0; seed < count; seed++) {
        RealToy real = {.align_s = seed % 7 ? 0 : 1.5, .best_dbm = INFINITY};
        toy_draw(&real.toy, seed, 3 + seed % 3, 10 + seed % 61, 1, false);
        draw_radio(&real, seed);
        toy_routes(&real.toy, real.toy.transfers, bisect_route, &real);
        Scenario *scenario = real_scenario(&real);
        Plan *plan = plan_of(scenario, "power=scheduled %s", real.align_s ? "align_s=1.5" : "");
        assert_int_equal(plan->status, isinf(real.best_dbm) ? SKF_INFEASIBLE : SKF_OPTIMAL);
        if (isfinite(real.best_dbm)) {
            /* Trimming may cost 0.005 dB, and the bound is that of the full rate. */
            assert_between(plan->interference_dbm, real.best_dbm - 2e-4, real.best_dbm + 0.0052);
            assert_between(plan->lower_bound_dbm, real.best_dbm - 0.001, real.best_dbm + 1e-4);
            with_everything +=
                real.radio.acknowledged && real.radio.guard_s > 0 && real.radio.power_step_db > 0;
        }
        impossible += isinf(real.best_dbm) != 0;
        relayed += plan->hop_count > 1;
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
    assert_between(impossible, 0.02 * count, 0.4 * count);
    assert_between(relayed, 0.2 * count, count);
    assert_between(with_everything, 0.03 * count, count);
}

static void replan_halfway(const Scenario *scenario, const Plan *plan) {
    Plan *second;
    Error error;
    double at_s = (plan->airings.at[0].window.start_s + LAST(plan->airings).window.end_s) / 2;
    if (skf_replan(scenario, plan, at_s, NULL, 0, NULL, &second, &error))
        fail_msg("%s", error.message);
    check_through_file(scenario, second);
    /* The rest of the old plan still works, unless it has to pay another guard time. */
    if (scenario->radio.guard_s == 0)
        assert_between(second->interference_dbm, -300, plan->interference_dbm + 0.011);
    skf_plan_free(second);
}

/* Each plan passes verify on its way through plan_of. */
static void every_method_and_objective_makes_plans_that_hold(void **state) {
    static const char *const SETTINGS[] = {"method=auto",
                                           "split=stream",
                                           "split=2",
                                           "method=paper",
                                           "method=spacetime",
                                           "method=aggregate",
                                           "method=direct",
                                           "objective=time limit_dbm=-70",
                                           "objective=volume limit_dbm=-80"};
    int found[COUNT_OF(SETTINGS)] = {0}, rounds = imax(6, trials(6));
    for (int seed = 0; seed < rounds * COUNT_OF(SETTINGS); seed++) {
        RealToy real;
        int kind = seed % COUNT_OF(SETTINGS);
        toy_draw(&real.toy, seed, 4, 36, 1 + seed % 2, true);
        draw_radio(&real, seed);
        Scenario *scenario = real_scenario(&real);
        Plan *plan = plan_of(scenario, "power=scheduled threads=1 %s", SETTINGS[kind]);
        found[kind] += plan_exists(plan);
        if (plan_exists(plan) && kind < 3)
            replan_halfway(scenario, plan);
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
    for (int kind = 0; kind < COUNT_OF(SETTINGS); kind++)
        assert_between(found[kind], rounds / 3.0, rounds);
}

/* Simulated runs deliver, on average, what the table promises. */
static void simulation_agrees_with_the_promised_rate(void **state) {
    int tried = 0;
    for (int seed = 1; seed < 24; seed++) {
        RealToy real;
        toy_draw(&real.toy, seed, 3, 40, 1, true);
        draw_radio(&real, seed);
        Scenario *scenario = real_scenario(&real);
        Plan *plan = plan_of(scenario, "power=scheduled method=direct");
        if (plan_exists(plan) && real.radio.mode_count) {
            Error error;
            SCRATCH(scratch, &error);
            Options options = options_of("threads=1");
            Control control;
            control_start(&control, &options);
            Simulation simulation = {.runs = 2000, .steps_per_slot = SIMULATION_STEPS, .seed = 1};
            Trace trace;
            assert_true(trace_plan(&scratch, scenario, plan, &control, &trace));
            assert_true(simulate(&scratch, scenario, plan, &trace, &control, &simulation));
            double mean = 0, variance = 0;
            for (int run = 0; run < simulation.runs; run++)
                mean += simulation.delivered[run] / simulation.runs;
            for (int run = 0; run < simulation.runs; run++)
                variance += square(simulation.delivered[run] - mean) / simulation.runs;
            assert_near(mean, 1, 0.002 + 3.5 * sqrt(variance / simulation.runs));
            tried++;
        }
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
    assert_between(tried, 10, 24);
}

static Scenario *random_fleet(int seed, int drones) {
    static const char *const FADING[] = {"", ",'kappa_nlos':0.2,'error_db':4", ",'seed':4",
                                         ",'kappa_air':1e9,'kappa_los':1e9,'kappa_nlos':1e9"};
    Error error;
    SCRATCH(scratch, &error);
    Text nodes = {.pool = &scratch};
    Random random = random_start(seed, 0);
    for (int n = 0; n < drones; n++) {
        text_add(&nodes, "%s{'id':'n%d',%s'noise_dbm':%d,'track':[", n ? "," : "", n,
                 seed % 5 == 0 && n % 4 == 1 ? "'timing_error_s':1," : "", -100 + n % 9);
        for (int fix = 0; fix < 3; fix++) {
            double x = 1500 * random_unit(&random), y = 1500 * random_unit(&random);
            text_add(&nodes, "%s[%d,%f,%f,%f]", fix ? "," : "", 30 * fix, x, y,
                     2 + 100 * random_unit(&random));
        }
        text_put(&nodes, "]}");
    }
    assert_true(text_done(&nodes));
    return scenario_of("{'skyferry':1,'horizon_s':60,'slot_s':0.5,'radio':{'carrier_ghz':2.4,"
                       "'bandwidth_mhz':20,'noise_dbm':-97,'max_power_dbm':33,'rates':'%s'%s},"
                       "'radio_map':{'type':'model','model':'%s'%s},'nodes':[%s],"
                       "'protected':[{'position':[500,500,25]},{'position':[1100,800,30]}],"
                       "'transfers':[{'id':'t','from':'n0','to':'n1','size_mbit':%d}]}",
                       seed % 3 ? "802.11ac" : "lte",
                       seed % 2 ? ",'power_step_db':3,'guard_s':0.7" : "", MODEL_NAMES[seed % 6],
                       FADING[seed / 3 % COUNT_OF(FADING)], nodes.at, 5 + seed % 3 * 40);
}

static const Links *links_of(Pool *pool, const Scenario *scenario, int threads, Slots slots) {
    Options unowned = options_of("power=scheduled");
    unowned.threads = threads;
    Options *options = pool_copy(pool, &unowned, 1, sizeof unowned);
    Control *control = NULL;
    assert_true(options && ALLOC(pool, control, 1));
    control_start(control, options);
    options_complete(&options->plan);
    const Links *links = links_new(pool, scenario, &options->plan, slots, control);
    assert_non_null(links);
    return links;
}

static void no_link_beats_its_ceiling(void **state) {
    int near_the_ceiling = 0, pruned = 0;
    for (int seed = 0; seed < imax(24, trials(24)); seed++) {
        Error error;
        SCRATCH(scratch, &error);
        Scenario *scenario = random_fleet(seed, 9);
        /* Slots so short that nodes hardly move leave the ceiling nothing to spare. */
        Slots slots = {seed % 5 && seed % 7 ? 1e-4 : 0.5, BLOCK};
        const Links *links = links_of(&scratch, scenario, 1, slots);
        Ceilings *ceilings = ceilings_new(&scratch, links, true);
        int receivers[] = {0, 1, 2, 3, 4, 5, 6, 7};
        ceilings_focus(ceilings, 0, receivers, COUNT_OF(receivers));
        for (int dbm = -150; dbm < -40; dbm++) {
            double level = dbm_to_level(dbm), rate_bps[COUNT_OF(receivers)], duration_s, bits;
            assert_true(ceilings_rates(ceilings, links, 8, 0, level, rate_bps, &duration_s));
            for (int to = 0; to < COUNT_OF(receivers); to++) {
                assert_true(
                    links_capacity(links, (Use){8, to, 0, BLOCK * slots.length_s, level}, &bits));
                assert_between(bits, 0, rate_bps[to] * duration_s);
                near_the_ceiling += bits > 0.5 * rate_bps[to] * duration_s;
                pruned += rate_bps[to] < 1;
            }
        }
        skf_scenario_free(scenario);
    }
    assert_between(near_the_ceiling, 1000, INFINITY);
    assert_between(pruned, 1000, INFINITY);
}

static double solved_dbm(const Scenario *scenario, int threads, bool unpruned) {
    Error error;
    SCRATCH(scratch, &error);
    Problem problem;
    problem_start(&problem, links_of(&scratch, scenario, threads, (Slots){0.5, 120}), NAN, &error);
    problem.unpruned = unpruned;
    Answer answer = answer_start(&scratch, OBJECTIVE_INTERFERENCE);
    assert_true(problem_add_transfers(&scratch, &problem) && solve(&problem, METHOD_AUTO, &answer));
    return level_to_dbm(answer.value);
}

static void pruning_and_threads_keep_the_optimum(void **state) {
    for (int seed = 0; seed < trials(12); seed++) {
        Scenario *scenario = random_fleet(seed, 14 + seed % 4 * 14);
        double expected_dbm = solved_dbm(scenario, 1, true);
        assert_between(expected_dbm, -200, 0);
        assert_near(solved_dbm(scenario, 3, false), expected_dbm, 2e-4);
        skf_scenario_free(scenario);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equals_enumeration),
        cmocka_unit_test(every_method_and_objective_makes_plans_that_hold),
        cmocka_unit_test(simulation_agrees_with_the_promised_rate),
        cmocka_unit_test(no_link_beats_its_ceiling),
        cmocka_unit_test(pruning_and_threads_keep_the_optimum)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
