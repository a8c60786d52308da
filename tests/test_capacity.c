/* Capacity models and power policies, against Monte Carlo and quadrature from GSL. */
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf_expint.h>

#include "check/promise.h"
#include "link/links.h"
#include "link/peak.h"
#include "support.h"

enum { MOST_TOWERS = 50 };
static const double KAPPAS[] = {0.5, 1, 3, 10, 30, INFINITY};

/* One link and its towers, with noise of 0 dBm and a band of 1 MHz. */
typedef struct Exposed {
    int towers;
    double tower_db[MOST_TOWERS], tower_kappa[MOST_TOWERS];
    double link_db, link_kappa, cap_dbm, error_db;
} Exposed;

static Exposed draw_setting(Random *random, int trial) {
    static const int TOWERS[] = {1, 2, 5, 20, 50};
    Exposed setting = {.towers = TOWERS[trial % 5],
                       .link_db = -30 + 10 * (trial % 10),
                       .link_kappa = KAPPAS[random_below(random, 6)],
                       .cap_dbm = trial % 3 ? 200 : random_between(random, -6, 6)};
    double range_db = trial % 4 * 8;
    for (int j = 0; j < setting.towers; j++) {
        setting.tower_db[j] = -range_db * random_unit(random);
        setting.tower_kappa[j] = KAPPAS[trial % 7 < 3 ? trial % 6 : random_below(random, 6)];
    }
    return setting;
}

/* The solvers' rate in bit/s/Hz at a limit of 0 dBm, and the power behind it. */
static double planned_rate(const Exposed *setting, const char *settings, double *power_mw) {
    Error error;
    SCRATCH(scratch, &error);
    Text towers = {.pool = &scratch};
    for (int j = 0; j < setting->towers; j++)
        text_put(&towers, j ? ",{}" : "{}");
    Scenario *scenario =
        scenario_of("{'skyferry': 1, 'horizon_s': 1, 'slot_s': 1, 'radio': {'bandwidth_mhz': 1, "
                    "'noise_dbm': 0, 'max_power_dbm': %.17g},"
                    "'radio_map': {'type': 'links', 'error_db': %g}, 'nodes': [{'id': 'a'}, {'id': "
                    "'b'}], 'protected': [%s],"
                    "'transfers': [{'id': 't', 'from': 'a', 'to': 'b', 'size_mbit': 1}]}",
                    setting->cap_dbm, setting->error_db, towers.at);
    double zero = 0, rate_bps[BLOCK];
    assert_int_equal(skf_scenario_set_gains(scenario, "a", "b", 1, &zero, &setting->link_db,
                                            &setting->link_kappa, NULL),
                     SKF_OK);
    for (int j = 0; j < setting->towers; j++)
        skf_scenario_set_gains(scenario, "a", site_id(scenario, 2 + j), 1, &zero,
                               &setting->tower_db[j], &setting->tower_kappa[j], NULL);
    Options options = options_of(settings);
    Control control;
    options_complete(&options.plan);
    control_start(&control, &options);
    const Links *links = links_new(&scratch, scenario, &options.plan, (Slots){1, 1}, &control);
    assert_true(links_rates(links, (BlockKey){0, 1, 0}, 0, rate_bps));
    if (power_mw)
        *power_mw = power_block(links->power, links->asker, (End){0, 0, 1}, 0, 0)[0];
    skf_scenario_free(scenario);
    return rate_bps[0] / 1e6;
}

static double draw_gain(gsl_rng *rng, double gain_db, double kappa, double error_db) {
    return from_db(gain_db + (error_db > 0 ? gsl_ran_gaussian_ziggurat(rng, error_db) : 0)) *
           (isinf(kappa) ? 1 : gsl_ran_gamma(rng, kappa, 1 / kappa));
}

static double draw_strongest(gsl_rng *rng, const Exposed *setting) {
    double strongest = 0;
    for (int j = 0; j < setting->towers; j++)
        strongest = fmax(strongest, draw_gain(rng, setting->tower_db[j], setting->tower_kappa[j],
                                              setting->error_db));
    return strongest;
}

static void proven_models_never_promise_more_than_fading_delivers(void **state) {
    enum { DRAWS = 4000 };
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    Random random = random_start(4, 0);
    for (int trial = 0; trial < 210; trial++) {
        Exposed setting = draw_setting(&random, trial);
        setting.error_db = trial % 11 == 0 ? 4 : 0;
        double sum = 0, squares = 0;
        for (int draw = 0; draw < DRAWS; draw++) {
            double power_mw = fmin(1 / draw_strongest(rng, &setting), from_db(setting.cap_dbm));
            double rate = log2(1 + power_mw * draw_gain(rng, setting.link_db, setting.link_kappa,
                                                        setting.error_db));
            sum += rate;
            squares += rate * rate;
        }
        double mean = sum / DRAWS,
               noise = 4 * sqrt(fmax(0, squares / DRAWS - mean * mean) / DRAWS) + 1e-9;
        /* Jensen's gap closes at a high SNR, so there the promise must also be nearly all. */
        assert_between(planned_rate(&setting, "capacity=tight", NULL),
                       setting.link_db > 40 ? mean - noise - 0.05 : 0, mean + noise);
        if (setting.cap_dbm > 100)
            assert_between(planned_rate(&setting, "capacity=bound", NULL), 0,
                           mean + noise); /* Proposition 2 */
    }
    gsl_rng_free(rng);
}

static void quadrature_errs_slightly_and_on_the_safe_side(void **state) {
    Error error;
    SCRATCH(scratch, &error);
    FadingCache *laws = fading_caches(&scratch, 1);
    Random random = random_start(5, 0);
    PlanOptions options = {0};
    for (int trial = 0; trial < 600; trial++) {
        Exposed setting = draw_setting(&random, trial);
        setting.error_db = trial % 13 == 0 ? 0.5 * (trial % 17) : 0;
        Neighbour neighbours[MOST_TOWERS];
        for (int j = 0; j < setting.towers; j++) {
            if (trial % 2 && j < 4)
                setting.tower_kappa[j] = pow(10, 0.25 * random_below(&random, 28) - 2);
            neighbours[j] =
                (Neighbour){setting.tower_db[j] * NATS_PER_DB,
                            fading_find(laws, setting.tower_kappa[j], setting.error_db)};
        }
        double planned_mw, checked_mw = promised_power_mw(&options, 1, from_db(setting.cap_dbm),
                                                          neighbours, setting.towers);
        planned_rate(&setting, "capacity=tight", &planned_mw);
        /* Under a cap the curve is made of chords. Fades of hundreds of dB reach any cap. */
        double allowed_db = setting.tower_kappa[0] < 0.1 ? -0.1
                            : setting.cap_dbm < 100      ? -0.02
                                                         : -0.005;
        assert_between(to_db(planned_mw / checked_mw), allowed_db, 2e-5);
    }
}

/* Under Rayleigh fading E[max(ln H, c)] = c + E1(e^c), however seldom the cap binds. */
static void a_distant_cap_still_counts(void **state) {
    for (int cap_dbm = -10; cap_dbm < 80; cap_dbm++) {
        Exposed setting = {.towers = 1, .tower_kappa = {1}, .link_kappa = 1, .cap_dbm = cap_dbm};
        double planned_mw, cap_mw = from_db(cap_dbm);
        planned_rate(&setting, "capacity=tight", &planned_mw);
        assert_between(to_db(planned_mw / (cap_mw * exp(-gsl_sf_expint_E1(1 / cap_mw)))), -0.02,
                       1e-6);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(proven_models_never_promise_more_than_fading_delivers),
        cmocka_unit_test(a_distant_cap_still_counts),
        cmocka_unit_test(quadrature_errs_slightly_and_on_the_safe_side)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
