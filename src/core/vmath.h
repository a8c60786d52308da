/* Branch-free elementary functions that the compiler can vectorise. They use only IEEE
 * arithmetic, so with contraction off they give the same bits on every processor. */
#ifndef SKF_CORE_VMATH_H
#define SKF_CORE_VMATH_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "core/units.h"

#define LANEWISE static inline __attribute__((always_inline))

/* Compiles a function once for each instruction set; the loader picks the best. */
#if defined(__x86_64__) && !defined(SKF_NO_CLONES)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif

LANEWISE uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

LANEWISE double from_bits(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Vector code compares floats by their bit patterns, since GCC does not vectorise the same choices
 * between the floats themselves. */
typedef union Single {
    float value;
    int32_t bits;
} Single;

LANEWISE bool all_at_least(const double *values, int count, double least) {
    int64_t below = 0;
    for (int i = 0; i < count; i++)
        below |= values[i] < least;
    return !below;
}

/* The binary exponent of a positive number. */
LANEWISE double exponent_of(double x) {
    return from_bits(bits_of(x) >> 52 | bits_of(0x1p52)) - (0x1p52 + 1023);
}

/* 2 to a whole power from -1022 to 1023. */
LANEWISE double power_of_two(double exponent) {
    return from_bits(bits_of(exponent + (0x1p52 + 1023)) << 52);
}

LANEWISE double nearest_whole(double x) {
    return (x + 0x1.8p52) - 0x1.8p52;
}

/* ln((1 + s) / (1 - s)) for |s| up to 0.172. */
LANEWISE double log_ratio(double s) {
    double r = s * s, r2 = r * r;
    return s * ((2 + r * (2.0 / 3)) +
                r2 * ((2.0 / 5 + r * (2.0 / 7)) +
                      r2 * ((2.0 / 9 + r * (2.0 / 11)) + r2 * (2.0 / 13 + r * (2.0 / 15)))));
}

/* For a positive, normal x; error under 1e-13. */
LANEWISE double vlog(double x) {
    double exponent = exponent_of(x * M_SQRT2), m = x * power_of_two(-exponent);
    return exponent * M_LN2 + log_ratio((m - 1) / (m + 1));
}

LANEWISE double vlog10(double x) {
    return vlog(x) * M_LOG10E;
}

/* For x >= 0; relative error under 1e-13. */
LANEWISE double vlog1p(double x) {
    double exponent = exponent_of((1 + x) * M_SQRT2), scale = power_of_two(-exponent);
    double excess = x * scale + (scale - 1);
    return exponent * M_LN2 + log_ratio(excess / (excess + 2));
}

/* Relative error under 1e-12; 0 below -700. */
LANEWISE double vexp(double x) {
    double bounded = clamp(x, -700, 700), exponent = nearest_whole(bounded * M_LOG2E);
    double r = bounded - exponent * M_LN2, r2 = r * r, r4 = r2 * r2;
    double low = (1 + r) + r2 * (1.0 / 2 + r * (1.0 / 6));
    double middle = (1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720 + r * (1.0 / 5040));
    double high = (1.0 / 40320 + r * (1.0 / 362880)) + r2 * (1.0 / 3628800);
    double value = (low + r4 * (middle + r4 * high)) * power_of_two(exponent);
    return x < -700 ? 0 : value;
}

/* The angle of (run, rise) in radians, both at least 0 and not both 0; error under 1e-7. */
LANEWISE double vslope(double rise, double run) {
    double small = lesser(rise, run), large = greater(rise, run);
    double past_octant = small > 0.41421356 * large ? 1 : 0;
    double t = (small - past_octant * large) / (large + past_octant * small), r = t * t, r2 = r * r;
    double series = (1 - r * (1.0 / 3)) +
                    r2 * ((1.0 / 5 - r * (1.0 / 7)) +
                          r2 * ((1.0 / 9 - r * (1.0 / 11)) + r2 * (1.0 / 13 - r * (1.0 / 15))));
    double angle = past_octant * M_PI_4 + t * series;
    return rise > run ? M_PI_2 - angle : angle;
}

/* Sine and cosine of an angle of -0.5 to 0.5 turns; error under 1e-5. */
LANEWISE void vsincos_turns(float turns, float *sine, float *cosine) {
    float x = turns * (float)M_PI, r = x * x; /* the half angle */
    float s =
        x * (1 + r * (-1.0F / 6 + r * (1.0F / 120 + r * (-1.0F / 5040 + r * (1.0F / 362880)))));
    float c = 1 + r * (-0.5F + r * (1.0F / 24 +
                                    r * (-1.0F / 720 + r * (1.0F / 40320 - r * (1.0F / 3628800)))));
    *sine = 2 * s * c;
    *cosine = c * c - s * s;
}

#endif
