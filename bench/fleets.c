/* Many transfers in generated cities, to the end and under a time limit. */
#include "bench.h"

#define LIMIT_S 10.0
#define CROWD "drones=1000 transfers=200 side_m=3000 towers=10 horizon_s=200 slot_s=4 size_mbit=5"

static void print_run(const char *name, double limit_s, Measured run) {
    printf("%-22s %7.1f %8.0f %9.2f %7.3f", name, run.seconds, run.peak_mb, run.value,
           run.value - run.bound);
    if (isfinite(limit_s))
        printf("  %.2f of a limit of %g s", run.seconds / limit_s, limit_s);
    puts("");
}

void bench_fleets(void) {
    static const struct {
        const char *name, *settings;
    } CITIES[] = {{"400 drones, streams", "layout=city drones=400 split=stream"},
                  {"400 drones, whole", "layout=city drones=400"},
                  {"1,000 drones, streams", "layout=city drones=1000 split=stream"}};
    puts("city                   seconds  peak MB       dBm  gap dB");
    for (int i = 0; i < COUNT_OF(CITIES); i++) {
        print_run(CITIES[i].name, INFINITY, measure(plan_job, "%s", CITIES[i].settings));
        print_run("", LIMIT_S,
                  measure(plan_job, "%s time_limit_s=%g", CITIES[i].settings, LIMIT_S));
    }
    print_run("1,000 drones in 3 km", 2, measure(plan_job, CROWD " time_limit_s=2"));
}
