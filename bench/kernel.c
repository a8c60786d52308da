#include "core/kernel.h"

#include "bench.h"
#include "core/random.h"

enum { SLOTS = 2048, CALLS = 2000, TRIES = 7 };

static double scalar_loop(const double *power, const double *gain, int count) {
    double bits = 0;
    for (int i = 0; i < count; i++)
        bits += log2(1 + power[i] * gain[i]);
    return bits;
}

static double ns_per_slot(double (*volatile sum)(const double *, const double *, int),
                          const double *power, const double *gain) {
    double best_s = INFINITY;
    for (int try = 0; try < TRIES; try++) {
        double start_s = clock_s();
        for (int call = 0; call < CALLS; call++)
            sum(power, gain, SLOTS);
        best_s = lesser(best_s, clock_s() - start_s);
    }
    return best_s * 1e9 / CALLS / SLOTS;
}

void bench_kernel(void) {
    _Alignas(64) double power[SLOTS], gain[SLOTS];
    Random random = random_start(1, 0);
    for (int i = 0; i < SLOTS; i++) {
        power[i] = from_db(random_between(&random, 0, 20));
        gain[i] = from_db(random_between(&random, -10, 10));
    }
    double scalar_ns = ns_per_slot(scalar_loop, power, gain);
    printf("scalar log2 loop over %d slots: %.2f ns a slot\n", SLOTS, scalar_ns);
    for (int path = 0; kernel_path(path); path++)
        printf("%-9s %5.1f times faster\n", kernel_path(path)->name,
               scalar_ns / ns_per_slot(kernel_path(path)->sum, power, gain));
}
