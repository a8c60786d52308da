/* A real radio against the ideal one on the city. */
#include "bench.h"
#include "scenario/radio_presets.h"

enum { SEEDS = 3 };

static void plan_with(const char *preset, const char *settings, Measured *measured) {
    Options options = options_from(settings);
    Scenario *scenario = generated(settings);
    Radio *radio = &scenario->radio;
    skf_plan *plan;
    Error error;
    if (preset) {
        scenario->bandwidth_hz = 20e6;
        radio->preset = preset;
        scenario->pool.error = &error;
        require(radio_load_preset(&scenario->pool, radio, 20, LATEST_REVISION), &error);
    }
    double start_s = processor_s();
    require(!skf_solve(scenario, &options, &plan, &error), &error);
    measured->seconds = processor_s() - start_s;
    require(skf_plan_status(plan) == SKF_OPTIMAL, NULL);
}

static void shannon_job(const char *settings, Measured *measured) {
    plan_with(NULL, settings, measured);
}

static void wifi_job(const char *settings, Measured *measured) {
    plan_with("802.11ac", settings, measured);
}

static void lte_job(const char *settings, Measured *measured) {
    plan_with("lte", settings, measured);
}

void bench_radios(void) {
    static const struct {
        const char *name;
        BenchJob *job;
    } RADIOS[] = {{"Shannon", shannon_job}, {"802.11ac", wifi_job}, {"lte", lte_job}};
    double shannon_s = 0;
    puts("radio     processor (s)  ratio  memory (MB)");
    for (int r = 0; r < COUNT_OF(RADIOS); r++) {
        double seconds = 0, peak_mb = 0;
        for (int seed = 1; seed <= SEEDS; seed++) {
            Measured run = measure(RADIOS[r].job, CITY " threads=1 seed=%d", seed);
            seconds += run.seconds / SEEDS;
            peak_mb = greater(peak_mb, run.peak_mb);
        }
        if (r == 0)
            shannon_s = seconds;
        printf("%-9s %13.2f %6.2f %12.0f\n", RADIOS[r].name, seconds, seconds / shannon_s, peak_mb);
    }
}
