#include "link/ceiling.h"

#include <float.h>

#include "core/vmath.h"
#include "radiomap/antenna.h"

#define ROUNDING 1e-3 /* covers single precision in the exponent of an SNR */

typedef struct Ball {
    float x, y, z, radius_m;
} Ball;

struct Ceilings {
    const Links *links;
    Ball *balls; /* [block][node]: holds the node throughout the block; NULL when disabled */
    int block, count;
    float *x, *y, *z, *radius_m, *log2_noise; /* of the chosen receivers */
};

static bool enclose(void *context, int node, int worker, Error *error) {
    const Ceilings *ceilings = context;
    const Links *links = ceilings->links;
    const Site *site = &links->scenario->sites.at[node];
    double slot_s = links->slots.length_s;
    for (int block = 0; block < links->block_count; block++) {
        double x[BLOCK], y[BLOCK], z[BLOCK], radius2 = 0;
        track_sample(&site->track, (block * BLOCK + 0.5) * slot_s, slot_s, BLOCK, x, y, z);
        Point centre = {(x[0] + x[BLOCK - 1]) / 2, (y[0] + y[BLOCK - 1]) / 2,
                        (z[0] + z[BLOCK - 1]) / 2};
        for (int i = 0; i < BLOCK; i++)
            radius2 = greater(radius2, square(x[i] - centre.x) + square(y[i] - centre.y) +
                                           square(z[i] - centre.z));
        double rounding_m = 1e-6 * (fabs(centre.x) + fabs(centre.y) + fabs(centre.z));
        ceilings->balls[block * links->node_count + node] =
            (Ball){(float)centre.x, (float)centre.y, (float)centre.z,
                   (float)(sqrt(radius2) * (1 + 1e-6) + rounding_m)};
    }
    return true;
}

Ceilings *ceilings_new(Pool *pool, const Links *links, bool enabled) {
    Ceilings *ceilings;
    if (!ALLOC(pool, ceilings, 1))
        return NULL;
    ceilings->links = links;
    const Scenario *scenario = links->scenario;
    int nodes = links->node_count;
    /* Timing error can only lower the tight model's gains, but may raise those of the paper's. */
    for (int n = 0; links->options->capacity != CAPACITY_TIGHT && n < nodes; n++)
        enabled &= scenario->sites.at[n].timing_error_s == 0;
    if (!enabled || scenario->map->ceiling_exponent == 0)
        return ceilings;
    bool ok = ALLOC(pool, ceilings->balls, nodes * links->block_count) &&
              ALLOC(pool, ceilings->x, nodes) && ALLOC(pool, ceilings->y, nodes) &&
              ALLOC(pool, ceilings->z, nodes) && ALLOC(pool, ceilings->radius_m, nodes) &&
              ALLOC(pool, ceilings->log2_noise, nodes);
    return ok && parallel_for(links->control, nodes, enclose, ceilings, false, pool->error)
               ? ceilings
               : NULL;
}

void ceilings_focus(Ceilings *ceilings, int block, const int *receivers, int count) {
    ceilings->block = block;
    ceilings->count = count;
    for (int i = 0; ceilings->balls && i < count; i++) {
        const Site *site = &ceilings->links->scenario->sites.at[receivers[i]];
        Ball ball = ceilings->balls[block * ceilings->links->node_count + receivers[i]];
        ceilings->x[i] = ball.x;
        ceilings->y[i] = ball.y;
        ceilings->z[i] = ball.z;
        ceilings->radius_m[i] = ball.radius_m;
        /* The model does not bound an own map. */
        double noise_mw = site->noise_mw / from_db(antenna_peak_db(&site->antenna));
        ceilings->log2_noise[i] = site->own_map ? -INFINITY : (float)log2(noise_mw);
    }
}

/* Every pair of nodes passes through the next two functions in every block. So they work in single
 * precision, with polynomials that err by under 1%, and to one side only. They compare
 * bit patterns, since GCC does not vectorise the same choices between floats. */

typedef union Single {
    float value;
    int32_t bits;
} Single;

/* At most log2(max(1, x)). */
LANEWISE float log2_below(float x) {
    int32_t bits = imax((Single){x}.bits, (Single){1}.bits);
    float f = (float)(bits & 0x7fffff) * 0x1p-23f;
    return (float)((bits >> 23) - 127) + f + f * (1 - f) * (0.4162f - 0.1528f * f);
}

/* At least ln(1 + 2^x). */
LANEWISE float softplus_above(float x) {
    float small = 127 - (Single){.bits = imin((Single){fabsf(x)}.bits, (Single){100}.bits)}.value;
    int32_t whole = (int32_t)small;
    float f = small - (float)whole;
    float u = (Single){.bits = whole << 23}.value * (1 + f - f * (1 - f) * (0.3036f + 0.079f * f));
    return (x + fabsf(x)) * (float)(M_LN2 / 2) + u * (6 + u) / (6 + 4 * u);
}

VECTORISED void ceilings_bits(const Ceilings *ceilings, Links *lane, int from, double start_s,
                              double *restrict bits) {
    const RadioMap *map = lane->scenario->map;
    int count = ceilings->count;
    const double *power_mw = ceilings->balls && !lane->scenario->sites.at[from].own_map
                                 ? links_power(lane, from, ceilings->block)
                                 : NULL;
    if (!power_mw) {
        for (int i = 0; i < count; i++)
            bits[i] = INFINITY;
        return;
    }
    /* The rate is concave in the power, so the mean power bounds the mean rate. */
    int first =
        (int)clamp(start_s / lane->slots.length_s - ceilings->block * BLOCK - 1e-6, 0, BLOCK - 1);
    double mean_mw = 0;
    for (int i = first; i < BLOCK; i++)
        mean_mw += power_mw[i] / (BLOCK - first);
    Ball ball = ceilings->balls[ceilings->block * lane->node_count + from];
    double antenna_db = antenna_peak_db(&lane->scenario->sites.at[from].antenna);
    double at_1m = mean_mw * from_db(map->ceiling_db + antenna_db - lane->margin_db);
    double scale = lane->bits_per_nat_s * (BLOCK - first) * lane->slots.length_s * (1 + ROUNDING);
    float exponent = (float)map->ceiling_exponent, log2_at_1m = (float)log2(at_1m + DBL_MIN);
    const float *x = ceilings->x, *y = ceilings->y, *z = ceilings->z,
                *radius_m = ceilings->radius_m, *log2_noise = ceilings->log2_noise;
    for (int i = 0; i < count; i++) {
        float dx = x[i] - ball.x, dy = y[i] - ball.y, dz = z[i] - ball.z;
        float gap_m = sqrtf(dx * dx + dy * dy + dz * dz) - ball.radius_m - radius_m[i];
        bits[i] = scale * softplus_above(log2_at_1m - log2_noise[i] - exponent * log2_below(gap_m));
    }
}
