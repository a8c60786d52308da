#include <string.h>

#include "bench.h"
#include "plan/plan.h"

#define VOLUME "split=stream objective=volume power=scheduled"

/* Settings that start with a path plan that file, and any others a generated city. Reports the
 * volume and its bound, and processor time. */
static void volume_job(const char *settings, Measured *measured) {
    char path[128] = "";
    skf_scenario *scenario = NULL;
    skf_plan *plan;
    Error error;
    if (strchr(settings, '/') && sscanf(settings, "%127s", path) == 1)
        require(!skf_scenario_read(path, NULL, &scenario, &error), &error);
    else
        scenario = generated(settings);
    Options options = options_from(settings + strlen(path));
    double start_s = processor_s();
    require(!skf_solve(scenario, &options, &plan, &error), &error);
    measured->seconds = processor_s() - start_s;
    measured->value = plan->objective_value;
    measured->bound = plan->objective_bound;
}

static double compare_access(const char *name, const char *settings, int limit_dbm) {
    Measured alone = measure(volume_job, "%s " VOLUME " limit_dbm=%d", settings, limit_dbm);
    Measured shared =
        measure(volume_job, "%s " VOLUME " limit_dbm=%d access=shared", settings, limit_dbm);
    printf("%-10s %5d %10.0f %10.0f %6.1f %11.2f %8.1f %8.0f\n", name, limit_dbm, alone.value,
           shared.value, shared.value / alone.value, shared.bound / shared.value, shared.seconds,
           shared.peak_mb);
    return shared.seconds;
}

void bench_shared(void) {
    puts("case         dBm  exclusive     shared  ratio  bound/plan    CPU s  peak MB");
    compare_access("town", "tests/cases/town/scenario.json", -100);
    compare_access("town", "tests/cases/town/scenario.json", -90);
    compare_access("district", "tests/cases/district/scenario.json", -95);
    compare_access("district", "tests/cases/district/scenario.json", -88);
    double small_s = compare_access(
        "10 km2",
        "layout=city side_m=3162 drones=25 towers=25 transfers=15 horizon_s=600 slot_s=20", -90);
    double large_s = compare_access(
        "100 km2",
        "layout=city side_m=10000 drones=250 towers=250 transfers=150 horizon_s=600 slot_s=20",
        -90);
    printf("ten times the area takes %.1f times the time\n", large_s / small_s);
}
