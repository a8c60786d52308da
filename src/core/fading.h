/* The law of a link's gain about its mapped value, in nats: y = ln(Gamma fading) + normal map
 * error. The two stay apart because one fitted Gamma puts the upper quantiles several dB too low.
 */
#ifndef SKF_CORE_FADING_H
#define SKF_CORE_FADING_H

#include "core/pool.h"

typedef struct Fading {
    double kappa, error_db;
    double mean, spread; /* of y; a spread of 0 means that y is always 0 */
    double low, high;    /* the tails outside these add under 1e-4 and 1e-7 to any mean */
    double first, last;  /* the table's range: below it the tail is exponential, above it empty */
    double per_step;
    int steps;
    double (*cubic)[4];
} Fading;

/* The distribution at a position from 0 to `steps` in the table. */
static inline double fading_table_at(const Fading *fading, double position) {
    int step = (int)position;
    double u = position - step;
    const double *c = fading->cubic[step];
    return c[0] + u * (c[1] + u * (c[2] + u * c[3]));
}

static inline double fading_cdf(const Fading *fading, double y) {
    if (y >= fading->last)
        return 1;
    if (y < fading->first)
        return fading->steps ? fading->cubic[0][0] * exp(fading->kappa * (y - fading->first)) : 0;
    return fading_table_at(fading, (y - fading->first) * fading->per_step);
}

/* Keeps the laws that one thread has asked for. All zeros, with pool.error set, is empty. */
typedef struct FadingCache {
    Pool pool;
    const Fading **slots;
    int room, count;
} FadingCache;

const Fading *fading_find(FadingCache *cache, double kappa, double error_db);

/* Forgets every law if the cache has grown large. Earlier results are then invalid. */
void fading_trim(FadingCache *cache);

/* One cache for each of `count` threads, cleared with `pool`. */
FadingCache *fading_caches(Pool *pool, int count);

/* The y below which the law has this share, from the safe side: fading_cdf is no higher there. */
double fading_quantile(const Fading *law, double share);

#endif
