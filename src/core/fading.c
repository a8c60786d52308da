#include "core/fading.h"

#include <float.h>
#include <string.h>

#include "core/random.h"
#include "core/root.h"
#include "core/special.h"
#include "core/vmath.h"

/* Above this shape ln(fading) is normal to 1e-6 nats, and the Gamma series grow long. */
#define NORMAL_FROM_KAPPA 1e6
/* What a table leaves out below and above. */
#define LOWER_TAIL 1e-8
#define UPPER_TAIL 1e-11
#define STEPS_PER_SPREAD 12
enum { CHUNK = 32 }; /* steps that are computed together */

/* A point beyond which ln(fading) lies with a probability of at most `tail`, on the side of `sign`.
 * By Chernoff's bound, that is where kappa (e^y - 1 - y) = -ln(tail). The left side is convex, so
 * Newton's steps stay outside the root if they start there. */
static double tail_edge(double kappa, double tail, int sign) {
    double target = -log(tail) / kappa, reach = sqrt(2 * target);
    double y = sign > 0 ? log1p(target + reach) : -(target + reach);
    for (int step = 0; step < 3; step++) {
        double slope = expm1(y);
        y -= (slope - y - target) / slope;
    }
    return y;
}

/* The first step of the table at which the distribution reaches `probability`. */
static int step_reaching(const Fading *law, double probability) {
    int low = 0;
    for (int high = law->steps; low < high;) {
        int middle = (low + high) / 2;
        if (law->cubic[middle][0] >= probability)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static double lower_quantile(const Fading *law, double probability) {
    int step = step_reaching(law, probability);
    if (step == 0)
        return law->first + log(probability / law->cubic[0][0]) / law->kappa;
    return law->first + (step - 1) / law->per_step;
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
    double step = 1 / law->per_step;
    for (int i = 0; i <= law->steps; i++)
        law->cubic[i][1] *= step;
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
    int reach = (int)(7.5 / step);
    for (int i = -reach; i <= reach; i++) {
        double weight = step * normal_pdf(i * step);
        *cdf += weight * fading_log_cdf(kappa, y - sigma * i * step);
        *pdf += weight * fading_log_pdf(kappa, y - sigma * i * step);
    }
}

/* The density of ln(fading) at CHUNK + 1 points, and its integral from each to the next. Its
 * derivatives come almost free, so the rule is Hermite's of the sixth order. */
VECTORISED static void integrate_chunk(double kappa, double peak_density, double first, double step,
                                       double *restrict density, double *restrict mass) {
    enum { POINTS = CHUNK + 8 }; /* whole vectors */
    double value[POINTS], slope[POINTS], bend[POINTS];
    for (int i = 0; i < POINTS; i++) {
        double y = first + i * step, gain = vexp(lesser(y, 100)), log_slope = kappa * (1 - gain);
        value[i] = peak_density * vexp(kappa * (y + (1 - gain)));
        slope[i] = value[i] * log_slope;
        bend[i] = value[i] * (log_slope * log_slope - kappa * gain);
    }
    for (int i = 0; i < CHUNK; i++) {
        density[i] = value[i];
        mass[i] = step * (0.5 * (value[i] + value[i + 1]) +
                          step * (0.1 * (slope[i] - slope[i + 1]) +
                                  step * (1.0 / 120) * (bend[i] + bend[i + 1])));
    }
}

/* Without a map error, one pass over the density gives the whole table. Scaling it to end at 1
 * keeps the rule's error out of the upper tail. */
static void integrate_gamma(Fading *law) {
    double peak_density = fading_log_pdf(law->kappa, 0), step = 1 / law->per_step;
    double below = fading_log_cdf(law->kappa, law->first), sum = 0;
    for (int done = 0; done < law->steps; done += CHUNK) {
        double density[CHUNK], mass[CHUNK];
        integrate_chunk(law->kappa, peak_density, law->first + done * step, step, density, mass);
        for (int i = 0; i < imin(CHUNK, law->steps - done); i++) {
            law->cubic[done + i][0] = sum;
            law->cubic[done + i][1] = density[i];
            sum += mass[i];
        }
    }
    double scale = (1 - below) / sum;
    for (int i = 0; i < law->steps; i++)
        law->cubic[i][0] = below + scale * law->cubic[i][0];
}

static bool tabulate(Pool *pool, Fading *law) {
    double kappa = law->kappa, sigma = law->error_db * NATS_PER_DB;
    bool normal = kappa > NORMAL_FROM_KAPPA;
    if (normal) {
        law->first = law->mean - 7 * law->spread;
        law->last = law->mean + 7 * law->spread;
    } else {
        law->first = greater(tail_edge(kappa, LOWER_TAIL, -1), log(1e-7 / kappa)) - 6 * sigma;
        law->last = tail_edge(kappa, UPPER_TAIL, 1) + 7 * sigma;
    }
    law->per_step = STEPS_PER_SPREAD / lesser(law->spread, greater(1, sigma));
    allocate_steps(pool, law);
    TRY(law->cubic);
    if (normal) {
        for (int i = 0; i < law->steps; i++) {
            double z = (law->first + i / law->per_step - law->mean) / law->spread;
            law->cubic[i][0] = normal_cdf(z);
            law->cubic[i][1] = normal_pdf(z) / law->spread;
        }
    } else if (sigma > 0) {
        for (int i = 0; i < law->steps; i++)
            convolve(kappa, sigma, law->first + i / law->per_step, &law->cubic[i][0],
                     &law->cubic[i][1]);
    } else {
        integrate_gamma(law);
    }
    join_steps(law);
    law->low = lower_quantile(law, 1e-4 / greater(1, law->spread));
    law->high = law->first + step_reaching(law, 1 - 1e-7) / law->per_step;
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

typedef struct Quantile {
    const Fading *law;
    double share;
} Quantile;

static double share_surplus(void *context, double y) {
    const Quantile *wanted = context;
    return fading_cdf(wanted->law, y) - wanted->share;
}

double fading_quantile(const Fading *law, double share) {
    const double tolerance = 1e-6;
    if (!law->steps)
        return 0;
    if (share == 0)
        return -INFINITY;
    return root_find(share_surplus, &(Quantile){law, share}, law->low, log(DBL_MIN), law->last,
                     tolerance)
        .fails;
}
