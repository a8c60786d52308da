/* Special functions, kernels and the root finder, against GSL and the C library. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf_psi.h>

#include "core/fading.h"
#include "core/kernel.h"
#include "core/root.h"
#include "core/special.h"
#include "core/vmath.h"
#include "support.h"

static const double KAPPAS[] = {0.01, 0.3, 0.5, 1, 2.5, 10, 60, 3000};

static void special_functions_match_gsl(void **state) {
    for (int i = 0; i < COUNT_OF(KAPPAS); i++) {
        double kappa = KAPPAS[i];
        assert_near(fading_mean_log(kappa), gsl_sf_psi(kappa) - log(kappa), 1e-11);
        assert_near(fading_variance_log(kappa) / gsl_sf_psi_1(kappa), 1, 1e-11);
        for (int step = -40; step <= 40; step++) {
            double y = step / (8 * sqrt(kappa + 1));
            assert_near(fading_log_cdf(kappa, y), gsl_cdf_gamma_P(exp(y), kappa, 1 / kappa), 1e-9);
        }
    }
}

static void fading_tables_match_direct_integration(void **state) {
    Error error;
    SCRATCH(scratch, &error);
    FadingCache *cache = fading_caches(&scratch, 1);
    for (int i = 0; i < COUNT_OF(KAPPAS); i++) {
        for (int error_db = 0; error_db <= 8; error_db += 1 + 2 * error_db) {
            const Fading *law = fading_find(cache, KAPPAS[i], error_db);
            for (int step = -10; step <= 10; step++) {
                double y = law->mean + 0.37 * step * law->spread, expected = 0;
                for (int z = -1600; z <= 1600; z++) {
                    double gain = exp(y - z * 0.005 * error_db * NATS_PER_DB);
                    expected += 0.005 * gsl_ran_ugaussian_pdf(z * 0.005) *
                                gsl_cdf_gamma_P(gain, KAPPAS[i], 1 / KAPPAS[i]);
                }
                assert_near(fading_cdf(law, y), expected, 2e-6);
            }
        }
    }
}

static void vector_functions_match_libm(void **state) {
    Random random = random_start(1, 0);
    for (int i = 0; i < 20000; i++) {
        double x = random_between(&random, -300, 300), u = random_unit(&random),
               v = random_unit(&random);
        assert_near(vexp(x) / exp(x), 1, 1e-12);
        assert_near(vlog(exp(x)), x, 2e-13);
        assert_near(vlog1p(exp(x / 10)) / log1p(exp(x / 10)), 1, 1e-13);
        assert_near(vslope(u, v), atan2(u, v), 1e-7);
        float sine, cosine;
        vsincos_turns((float)(u - 0.5), &sine, &cosine);
        assert_near(sine, sin(2 * M_PI * (u - 0.5)), 1e-5);
        assert_near(cosine, cos(2 * M_PI * (u - 0.5)), 1e-5);
    }
}

static void every_kernel_path_at_every_length(void **state) {
    enum { LONGEST = 1100 };
    static const double SCALES_DB[] = {-250, -60, 0, 60, 200, 700};
    double power[LONGEST], gain[LONGEST], nats[LONGEST];
    Random random = random_start(2, 0);
    for (int s = 0; s < COUNT_OF(SCALES_DB); s++) {
        for (int i = 0; i < LONGEST; i++) {
            power[i] = from_db(SCALES_DB[s] + random_between(&random, -20, 20));
            gain[i] = i % 7 == 3 ? 0 : random_unit(&random);
        }
        for (int path = 0; kernel_path(path); path++) {
            const Kernel *kernel = kernel_path(path);
            double expected = 0;
            for (int count = 0; count < LONGEST; count++) {
                assert_near(kernel->sum(power, gain, count), expected, 1e-12 * expected);
                assert_true(kernel->sum(power, gain, count) ==
                            kernel_path(0)->sum(power, gain, count));
                double term = log1p(power[count] * gain[count]);
                kernel->each(power, gain, count + 1, nats);
                assert_near(nats[count], term, 1e-12 * term);
                expected += term;
            }
        }
    }
}

static double cubic(void *calls, double x) {
    ++*(int *)calls;
    return x * x * x - 8;
}

static double jump(void *at, double x) {
    return x < *(double *)at ? -INFINITY : 5;
}

static void root_finder_brackets_smooth_and_jumping_functions(void **state) {
    int calls = 0;
    assert_near(root_find(cubic, &calls, -5, -100, 100, 1e-9).works, 2, 1e-9);
    assert_between(calls, 1, 25);
    double at = 3.3;
    Bracket bracket = root_find(jump, &at, 50, -100, 100, 1e-9);
    assert_between(at, bracket.fails, bracket.works);
    assert_near(bracket.works, at, 1e-9);
    assert_true(isinf(root_find(jump, &at, 0, -1, 3, 1e-9).works));
    assert_true(root_find(jump, &at, 9, 4, 10, 1e-9).works == 4);
}

static void drawn_fading_has_the_gamma_law(void **state) {
    enum { DRAWS = 40000 };
    Random random = random_start(3, 0);
    for (int i = 1; i < COUNT_OF(KAPPAS); i++) {
        double level = gsl_cdf_gamma_Pinv(0.2, KAPPAS[i], 1 / KAPPAS[i]), below = 0, mean = 0;
        for (int draw = 0; draw < DRAWS; draw++) {
            double value = random_fading(&random, KAPPAS[i]);
            below += value < level;
            mean += value / DRAWS;
        }
        assert_near(below / DRAWS, 0.2, 4 * sqrt(0.16 / DRAWS));
        assert_near(mean, 1, 4 / sqrt(KAPPAS[i] * DRAWS));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(special_functions_match_gsl),
        cmocka_unit_test(fading_tables_match_direct_integration),
        cmocka_unit_test(vector_functions_match_libm),
        cmocka_unit_test(every_kernel_path_at_every_length),
        cmocka_unit_test(root_finder_brackets_smooth_and_jumping_functions),
        cmocka_unit_test(drawn_fading_has_the_gamma_law)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
