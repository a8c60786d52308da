#include "link/ceiling.h"

#include "core/vmath.h"

typedef struct Ball {
    Point centre;
    double radius_m;
} Ball;

struct Ceilings {
    const Links *links;
    Ball *balls; /* [block][node]: holds the node throughout the block; NULL when disabled */
    int block, count;
    double *x, *y, *z, *radius_m, *per_noise; /* of the chosen receivers */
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
        ceilings->balls[block * links->node_count + node] = (Ball){centre, sqrt(radius2)};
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
              ALLOC(pool, ceilings->per_noise, nodes);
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
        ceilings->x[i] = ball.centre.x;
        ceilings->y[i] = ball.centre.y;
        ceilings->z[i] = ball.centre.z;
        ceilings->radius_m[i] = ball.radius_m;
        ceilings->per_noise[i] =
            site->own_map ? INFINITY : 1 / site->noise_mw; /* the model does not bound an own map */
    }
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
    double at_1m = mean_mw * from_db(map->ceiling_db - lane->margin_db);
    double exponent = map->ceiling_exponent,
           scale = lane->bits_per_nat_s * (BLOCK - first) * lane->slots.length_s * (1 + 1e-6);
    const double *x = ceilings->x, *y = ceilings->y, *z = ceilings->z,
                 *radius_m = ceilings->radius_m, *per_noise = ceilings->per_noise;
    for (int i = 0; i < count; i++) {
        double apart_m = sqrt(square(x[i] - ball.centre.x) + square(y[i] - ball.centre.y) +
                              square(z[i] - ball.centre.z));
        double snr = at_1m * per_noise[i] *
                     vexp(-exponent * vlog(greater(1, apart_m - ball.radius_m - radius_m[i])));
        bits[i] = scale * vlog1p(lesser(snr, 1e300));
    }
}
