#include "core/kernel.h"

#include "core/vmath.h"

enum { LANES = 32, FACTORS_PER_FOLD = 16 };

/* A sum of logarithms is the logarithm of a product. Each lane keeps its product less 1, so that
 * a weak signal keeps its digits. */
LANEWISE double combine(double a, double b) {
    return a * b + (a + b);
}

/* Moves each lane's binary exponent out, to keep the product in range. */
LANEWISE void fold(double *restrict excess, double *restrict exponents) {
    for (int i = 0; i < LANES; i++) {
        double exponent = exponent_of(1 + excess[i]), scale = power_of_two(-exponent);
        excess[i] = excess[i] * scale + (scale - 1);
        exponents[i] += exponent;
    }
}

LANEWISE void halve(double *restrict excess, double *restrict exponents, int half) {
    for (int i = 0; i < half; i++) {
        excess[i] = combine(excess[i], excess[i + half]);
        exponents[i] += exponents[i + half];
    }
}

LANEWISE double sum_slots(const double *power, const double *gain, int count) {
    double excess[LANES] = {0}, exponents[LANES] = {0};
    int done = 0;
    for (int factors = 1; done + LANES <= count; done += LANES, factors++) {
        for (int i = 0; i < LANES; i++)
            excess[i] = combine(excess[i], power[done + i] * gain[done + i]);
        if (factors % FACTORS_PER_FOLD == 0)
            fold(excess, exponents);
    }
    for (int i = 0; i < count - done; i++)
        excess[i] = combine(excess[i], power[done + i] * gain[done + i]);
    fold(excess, exponents);
    halve(excess, exponents, 16);
    halve(excess, exponents, 8);
    halve(excess, exponents, 4);
    halve(excess, exponents, 2);
    halve(excess, exponents, 1);
    if (excess[0] >= 0 && excess[0] < 0x1p40)
        return exponents[0] * M_LN2 + vlog1p(excess[0]);
    double nats = 0; /* a lane overflowed, which takes an SNR near 190 dB */
    for (int i = 0; i < count; i++)
        nats += vlog1p(power[i] * gain[i]);
    return nats;
}

LANEWISE void each_slot(const double *power, const double *gain, int count, double *restrict nats) {
    for (int i = 0; i < count; i++)
        nats[i] = vlog1p(power[i] * gain[i]);
}

static double sum_portable(const double *power, const double *gain, int count) {
    return sum_slots(power, gain, count);
}

static void each_portable(const double *power, const double *gain, int count, double *nats) {
    each_slot(power, gain, count, nats);
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static double sum_avx2(const double *power, const double *gain,
                                                       int count) {
    return sum_slots(power, gain, count);
}

__attribute__((target("avx2"))) static void each_avx2(const double *power, const double *gain,
                                                      int count, double *nats) {
    each_slot(power, gain, count, nats);
}

__attribute__((target("avx512f"))) static double sum_avx512(const double *power, const double *gain,
                                                            int count) {
    return sum_slots(power, gain, count);
}

__attribute__((target("avx512f"))) static void each_avx512(const double *power, const double *gain,
                                                           int count, double *nats) {
    each_slot(power, gain, count, nats);
}
#endif

const Kernel *kernel_path(int index) {
    static const Kernel portable = {"portable", sum_portable, each_portable};
#ifdef __x86_64__
    static const Kernel avx512 = {"AVX-512", sum_avx512, each_avx512};
    static const Kernel avx2 = {"AVX2", sum_avx2, each_avx2};
    if (__builtin_cpu_supports("avx512f") && index-- == 0)
        return &avx512;
    if (__builtin_cpu_supports("avx2") && index-- == 0)
        return &avx2;
#endif
    return index == 0 ? &portable : NULL;
}
