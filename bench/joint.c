#include "bench.h"

void bench_joint(void) {
    static const struct {
        int transfers, drones, slots;
    } SIZES[] = {{10, 5, 200}, {20, 5, 200}, {100, 30, 200}, {10, 5, 2000}, {100, 30, 2000}};
    double first_s = NAN;
    puts("transfers drones slots split   seconds  ratio  peak MB  gap dB  quiet");
    for (int i = 0; i < 2 * COUNT_OF(SIZES); i++) {
        int transfers = SIZES[i / 2].transfers, drones = SIZES[i / 2].drones,
            slots = SIZES[i / 2].slots;
        const char *split = i % 2 ? "stream" : "1";
        char settings[100];
        snprintf(settings, sizeof settings,
                 "transfers=%d drones=%d slot_s=0.1 horizon_s=%d split=%s", transfers, drones,
                 slots / 10, split);
        Measured run = measure(plan_job, "%s minimise=peak", settings);
        Measured quiet = measure(plan_job, "%s minimise=all", settings);
        first_s = given_or(first_s, run.seconds);
        printf("%9d %6d %5d %-6s %8.2f %6.1f %8.0f %7.3f %5.2fx\n", transfers, drones, slots, split,
               run.seconds, run.seconds / first_s, run.peak_mb, run.value - run.bound,
               quiet.seconds / run.seconds);
    }
    enum { DRAWS = 30 };
    double to_stream = 0, to_bound = 0;
    for (int seed = 1; seed <= DRAWS; seed++) {
        Measured whole = measure(plan_job, "seed=%d transfers=9 slot_s=0.4 minimise=peak", seed);
        to_stream +=
            (whole.value -
             measure(plan_job, "seed=%d transfers=9 slot_s=0.4 split=stream", seed).bound) /
            DRAWS;
        to_bound += (whole.value - whole.bound) / DRAWS;
    }
    printf("9 whole transfers, %d draws: mean gap %.2f dB to the stream bound, %.2f dB to the "
           "plan's own\n",
           DRAWS, to_stream, to_bound);
}
