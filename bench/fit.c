/* Fitting a map: time and memory for ten times the rows over ten times the ground. */
#include "radiomap/fit.h"

#include "bench.h"
#include "core/random.h"

static void fit_job(const char *settings, Measured *measured) {
    Error error;
    Pool pool = {NULL, &error};
    Options options = options_from(settings);
    Readings readings = {0};
    Random random = random_start(1, 0);
    int per_line = (int)sqrt(options.runs * 80.0);
    for (int i = 0; i < options.runs; i++) { /* survey lines 40 m apart, read every 0.5 m */
        int line = i / per_line;
        Point at = {0.5 * (i % per_line), 40.0 * line, 30 + 20 * (line % 4)};
        double gain_db = -40 - 22 * log10(hypot(at.x, at.y) + 30) +
                         4 * sin(at.x / 50) * cos(at.y / 70) + to_db(random_fading(&random, 3));
        require(PUSH(&pool, readings, (Reading){at, (float)gain_db, line % 4}), &error);
    }
    Fitted map = {.height_m = 10};
    Accuracy accuracy;
    Control control;
    control_start(&control, &options);
    require(fit_map(&pool, readings, 4, &control, &map, &accuracy), &error);
}

void bench_fit(void) {
    Measured small = measure(fit_job, "runs=70000"), large = measure(fit_job, "runs=700000");
    printf("70,000 rows: %.2f s, %.0f MB; ten times the rows: %.1f times the time, %.1f times the "
           "memory\n",
           small.seconds, small.peak_mb, large.seconds / small.seconds,
           large.peak_mb / small.peak_mb);
}
