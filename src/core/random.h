/* Seeded random numbers (SplitMix64). Uniform draws are the same on every platform. */
#ifndef SKF_CORE_RANDOM_H
#define SKF_CORE_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

typedef struct Random {
    uint64_t state;
    double spare;
    bool has_spare;
} Random;

/* Different `stream`s of one seed are independent. */
Random random_start(uint64_t seed, uint64_t stream);
uint64_t random_bits(Random *random);

/* In (0, 1). */
double random_unit(Random *random);
double random_between(Random *random, double low, double high);

/* In [0, count). */
int random_below(Random *random, int count);
double random_normal(Random *random);

/* Gamma fading with mean 1 and shape `kappa`; 1 when that is infinite. */
double random_fading(Random *random, double kappa);

/* How many of `count` tries succeed, each with this chance. */
double random_binomial(Random *random, double count, double chance);

#endif
