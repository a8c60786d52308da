#include "core/random.h"

#include <math.h>

uint64_t random_bits(Random *random) {
    uint64_t z = random->state += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

Random random_start(uint64_t seed, uint64_t stream) {
    Random random = {.state = seed};
    random.state = random_bits(&random) ^ stream;
    random.state = random_bits(&random);
    return random;
}

double random_unit(Random *random) {
    return ((double)(random_bits(random) >> 12) + 0.5) * 0x1p-52;
}

double random_between(Random *random, double low, double high) {
    return low + (high - low) * random_unit(random);
}

int random_below(Random *random, int count) {
    return (int)(random_unit(random) * count);
}

double random_normal(Random *random) {
    random->has_spare = !random->has_spare;
    if (!random->has_spare)
        return random->spare;
    double u, v, radius2;
    do {
        u = random_between(random, -1, 1);
        v = random_between(random, -1, 1);
        radius2 = u * u + v * v;
    } while (radius2 >= 1);
    double scale = sqrt(-2 * log(radius2) / radius2);
    random->spare = v * scale;
    return u * scale;
}

/* Marsaglia and Tsang's method, for a shape of at least 1. */
static double draw_gamma(Random *random, double shape) {
    double d = shape - 1.0 / 3, c = 1 / sqrt(9 * d);
    for (;;) {
        double x = random_normal(random), root = 1 + c * x;
        if (root <= 0)
            continue;
        double v = root * root * root, u = random_unit(random);
        if (u < 1 - 0.0331 * x * x * x * x || log(u) < x * x / 2 + d * (1 - v + log(v)))
            return d * v;
    }
}

double random_fading(Random *random, double kappa) {
    if (isinf(kappa))
        return 1;
    if (kappa >= 1)
        return draw_gamma(random, kappa) / kappa;
    double boosted = draw_gamma(random, kappa + 1);
    return boosted * pow(random_unit(random), 1 / kappa) / kappa;
}

double random_binomial(Random *random, double count, double chance) {
    const double normal_from = 50; /* expected tries with the rarer outcome */
    double rare = fmin(chance, 1 - chance), hits = 0;
    if (count * rare > normal_from) {
        hits = round(count * rare + sqrt(count * rare * (1 - rare)) * random_normal(random));
        hits = fmin(fmax(hits, 0), count);
    } else if (rare > 0) { /* by inversion */
        double left = random_unit(random), term = exp(count * log1p(-rare)),
               odds = rare / (1 - rare);
        while (left > term && hits < count && term > 0) {
            left -= term;
            term *= odds * (count - hits) / (hits + 1);
            hits++;
        }
    }
    return chance < 0.5 ? hits : count - hits;
}
