#include "core/fading.h"

#include <string.h>

#include "core/random.h"
#include "core/root.h"
#include "core/special.h"
#include "core/units.h"

/* Above this shape ln(fading) is normal to 1e-6 nats, and the Gamma series grow long. */
#define NORMAL_FROM_KAPPA 1e6
#define TABLE_TAIL 1e-11
#define STEPS_PER_SPREAD 12

typedef struct Tail {
    const Fading *law;
    double kappa, probability;
} Tail;

static double gamma_surplus(void *context, double y) {
    const Tail *tail = context;
    return fading_log_cdf(tail->kappa, y) - tail->probability;
}

static double table_surplus(void *context, double y) {
    const Tail *tail = context;
    return fading_cdf(tail->law, y) - tail->probability;
}

static Bracket quantile(Surplus surplus, Tail tail, double spread) {
    return root_find(surplus, &tail, 0, -1e12, 1e3, lesser(spread, 1) / 100);
}

static void allocate_steps(Pool *pool, Fading *law) {
    law->steps = (int)ceil((law->last - law->first) * law->per_step);
    law->last = law->first + law->steps / law->per_step;
    (void)ALLOC(pool, law->cubic, law->steps + 1);
    if (law->cubic)
        law->cubic[law->steps][0] = 1;
}

/* Joins values and slopes, left in cubic[i][0] and [1], by Hermite polynomials. */
static void join_steps(Fading *law) {
    for (int i = 0; i <= law->steps; i++)
        law->cubic[i][1] /= law->per_step;
    for (int i = 0; i < law->steps; i++) {
        double *c = law->cubic[i], rise = law->cubic[i + 1][0] - c[0], next = law->cubic[i + 1][1];
        c[2] = 3 * rise - 2 * c[1] - next;
        c[3] = c[1] + next - 2 * rise;
    }
}

/* Averages the Gamma law over the normal error by the trapezoid rule, which converges
 * geometrically for these smooth integrands. */
static void convolve(double kappa, double sigma, double y, double *cdf, double *pdf) {
    double gamma_spread = sqrt(fading_variance_log(kappa));
    *cdf = *pdf = 0;
    if (sigma > 2 * gamma_spread && kappa >= 1) { /* integrate over the narrower of the two */
        double step = lesser(gamma_spread, 0.6) / 2;
        for (int i = (int)(-18 * gamma_spread / step); i * step < 8 * gamma_spread; i++) {
            double weight = step * fading_log_pdf(kappa, i * step), z = (y - i * step) / sigma;
            *cdf += weight * normal_cdf(z);
            *pdf += weight * normal_pdf(z) / sigma;
        }
        return;
    }
    double step = lesser(0.5, lesser(gamma_spread, 0.6) / (2 * sigma));
    int reach = sigma > 0 ? (int)(7.5 / step) : 0;
    for (int i = -reach; i <= reach; i++) {
        double weight = sigma > 0 ? step * normal_pdf(i * step) : 1;
        *cdf += weight * fading_log_cdf(kappa, y - sigma * i * step);
        *pdf += weight * fading_log_pdf(kappa, y - sigma * i * step);
    }
}

static bool tabulate(Pool *pool, Fading *law) {
    double kappa = law->kappa, sigma = law->error_db * NATS_PER_DB;
    bool normal = kappa > NORMAL_FROM_KAPPA;
    if (normal) {
        law->first = law->mean - 7 * law->spread;
        law->last = law->mean + 7 * law->spread;
    } else {
        double low = quantile(gamma_surplus, (Tail){NULL, kappa, 1e-8}, law->spread).fails;
        double high =
            quantile(gamma_surplus, (Tail){NULL, kappa, 1 - TABLE_TAIL}, law->spread).works;
        law->first = greater(low, log(1e-7 / kappa)) - 6 * sigma;
        law->last = high + 7 * sigma;
    }
    law->per_step = STEPS_PER_SPREAD / lesser(law->spread, greater(1, sigma));
    allocate_steps(pool, law);
    TRY(law->cubic);
    for (int i = 0; i < law->steps; i++) {
        double y = law->first + i / law->per_step, *c = law->cubic[i];
        if (normal) {
            c[0] = normal_cdf((y - law->mean) / law->spread);
            c[1] = normal_pdf((y - law->mean) / law->spread) / law->spread;
        } else {
            convolve(kappa, sigma, y, &c[0], &c[1]);
        }
    }
    join_steps(law);
    double scale = greater(1, law->spread);
    law->low = quantile(table_surplus, (Tail){law, kappa, 1e-4 / scale}, law->spread).fails;
    law->high = quantile(table_surplus, (Tail){law, kappa, 1 - 1e-7}, law->spread).works;
    return true;
}

static const Fading **slot_of(const FadingCache *cache, double kappa, double error_db) {
    uint64_t a, b;
    memcpy(&a, &kappa, sizeof a);
    memcpy(&b, &error_db, sizeof b);
    Random mixer = {.state = a ^ (b >> 17)};
    size_t mask = (size_t)cache->room - 1, i = random_bits(&mixer) & mask;
    while (cache->slots[i] &&
           (cache->slots[i]->kappa != kappa || cache->slots[i]->error_db != error_db))
        i = (i + 1) & mask;
    return &cache->slots[i];
}

static bool grow(FadingCache *cache) {
    const Fading **old = cache->slots, **slots;
    int old_room = cache->room, room = imax(128, 2 * old_room);
    TRY(ALLOC(&cache->pool, slots, room));
    cache->slots = slots;
    cache->room = room;
    for (int i = 0; i < old_room; i++)
        if (old[i])
            *slot_of(cache, old[i]->kappa, old[i]->error_db) = old[i];
    pool_release(&cache->pool, old);
    return true;
}

const Fading *fading_find(FadingCache *cache, double kappa, double error_db) {
    if (2 * cache->count >= cache->room && !grow(cache))
        return NULL;
    const Fading **slot = slot_of(cache, kappa, error_db);
    if (*slot)
        return *slot;
    Fading *law;
    if (!ALLOC(&cache->pool, law, 1))
        return NULL;
    law->kappa = kappa;
    law->error_db = error_db;
    law->spread = sqrt(fading_variance_log(kappa) + square(error_db * NATS_PER_DB));
    if (law->spread < 1e-7) {
        law->spread = 0;
    } else {
        law->mean = fading_mean_log(kappa);
        if (!tabulate(&cache->pool, law))
            return NULL;
    }
    cache->count++;
    *slot = law;
    return law;
}

static void forget(void *resource) {
    FadingCache *cache = resource;
    pool_clear(&cache->pool);
    cache->slots = NULL;
    cache->room = cache->count = 0;
}

void fading_trim(FadingCache *cache) {
    if (cache->count > 4096)
        forget(cache);
}

FadingCache *fading_caches(Pool *pool, int count) {
    FadingCache *caches;
    if (!ALLOC(pool, caches, count))
        return NULL;
    for (int i = 0; i < count; i++) {
        caches[i].pool.error = pool->error;
        if (!pool_defer(pool, forget, &caches[i]))
            return NULL;
    }
    return caches;
}
