/* Unit conversions and small arithmetic. Inside the library, power is in mW and data in bits.
 * A level is an interference limit, held as the natural logarithm of its mW. */
#ifndef SKF_CORE_UNITS_H
#define SKF_CORE_UNITS_H

#include <math.h>

#define NATS_PER_DB (M_LN10 / 10)
#define RADIANS_PER_DEGREE (M_PI / 180)
#define BITS_PER_MBIT 1e6
#define MJ_PER_J 1e3

static inline double from_db(double db) {
    return exp(db * NATS_PER_DB);
}

static inline double to_db(double ratio) {
    return 10 * log10(ratio);
}

static inline double level_to_dbm(double level_log_mw) {
    return level_log_mw / NATS_PER_DB;
}

static inline double dbm_to_level(double dbm) {
    return dbm * NATS_PER_DB;
}

static inline int imin(int a, int b) {
    return a < b ? a : b;
}

static inline int imax(int a, int b) {
    return a > b ? a : b;
}

/* Unlike fmin and fmax, these compile to one instruction and vectorise. */
static inline double lesser(double a, double b) {
    return a < b ? a : b;
}

static inline double greater(double a, double b) {
    return a > b ? a : b;
}

static inline double clamp(double value, double low, double high) {
    return lesser(greater(value, low), high);
}

static inline double square(double value) {
    return value * value;
}

/* `value`, or `fallback` where it is unset. */
static inline double given_or(double value, double fallback) {
    return isnan(value) ? fallback : value;
}

/* A time this near a multiple of a step, as a share of itself, is that multiple. */
#define STEP_EDGE 1e-14

/* The nearest multiple of `step` on each side. A step of 0 leaves the value as it is. */
static inline double multiple_above(double value, double step) {
    return step == 0 ? value : ceil(value / step * (1 - STEP_EDGE)) * step;
}

static inline double multiple_below(double value, double step) {
    return step == 0 ? value : floor(value / step * (1 + STEP_EDGE)) * step;
}

#endif
