#include "link/ceiling.h"

#include <float.h>

#include "core/vmath.h"
#include "radiomap/antenna.h"

#define ROUNDING 1e-3 /* covers single precision in the exponent of an SNR */
enum { RECEIVERS_AT_ONCE = 512 };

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

/* At most log2(max(1, x)), by a polynomial that errs by under 1%. Every pair of nodes passes
 * through here in every block, so it works in single precision. */
LANEWISE float log2_below(float x) {
    int32_t bits = imax((Single){x}.bits, (Single){1}.bits);
    float f = (float)(bits & 0x7fffff) * 0x1p-23f;
    return (float)((bits >> 23) - 127) + f + f * (1 - f) * (0.4162f - 0.1528f * f);
}

/* For `count` receivers from `first` on, when the sender in `ball` is heard at 1 m with a power of
 * 2^log2_at_1m mW. */
VECTORISED static void bound_snrs(const Ceilings *ceilings, Ball ball, float log2_at_1m, int first,
                                  int count, float *restrict log2_snr) {
    float exponent = (float)ceilings->links->scenario->map->ceiling_exponent;
    const float *x = ceilings->x + first, *y = ceilings->y + first, *z = ceilings->z + first;
    const float *radius_m = ceilings->radius_m + first, *log2_noise = ceilings->log2_noise + first;
    for (int i = 0; i < count; i++) {
        float dx = x[i] - ball.x, dy = y[i] - ball.y, dz = z[i] - ball.z;
        float gap_m = sqrtf(dx * dx + dy * dy + dz * dz) - ball.radius_m - radius_m[i];
        log2_snr[i] = log2_at_1m - log2_noise[i] - exponent * log2_below(gap_m);
    }
}

/* A power whose rate is at least the mean rate of the block's slots from `first_slot` on. */
static double bounding_power_mw(const RateModel *model, const double *power_mw, int first_slot) {
    double mean_mw = 0, highest_mw = 0;
    for (int i = first_slot; i < BLOCK; i++) {
        mean_mw += power_mw[i] / (BLOCK - first_slot);
        highest_mw = greater(highest_mw, power_mw[i]);
    }
    return model->concave ? mean_mw : highest_mw;
}

/* Sets every bound to infinity if nothing bounds this sender. */
static bool is_unbounded(const Ceilings *ceilings, int from, double *rate_bps) {
    if (ceilings->balls && !ceilings->links->scenario->sites.at[from].own_map)
        return false;
    for (int i = 0; i < ceilings->count; i++)
        rate_bps[i] = INFINITY;
    return true;
}

static void bound_rates(const Ceilings *ceilings, int from, double power_mw, double *rate_bps) {
    const Links *links = ceilings->links;
    double antenna_db = antenna_peak_db(&links->scenario->sites.at[from].antenna);
    double at_1m_mw =
        power_mw * from_db(links->scenario->map->ceiling_db + antenna_db - links->margin_db);
    float log2_at_1m = (float)log2(at_1m_mw + DBL_MIN), log2_snr[RECEIVERS_AT_ONCE];
    Ball ball = ceilings->balls[ceilings->block * links->node_count + from];
    for (int first = 0; first < ceilings->count; first += RECEIVERS_AT_ONCE) {
        int count = imin(RECEIVERS_AT_ONCE, ceilings->count - first);
        bound_snrs(ceilings, ball, log2_at_1m, first, count, log2_snr);
        links->rate_model->ceilings(links->rate_model, log2_snr, count, rate_bps + first);
    }
}

bool ceilings_rates(const Ceilings *ceilings, Links *view, int from, double start_s,
                    double level_log_mw, double *rate_bps, double *duration_s) {
    double slot_s = view->slots.length_s;
    int first_slot = (int)clamp(start_s / slot_s - ceilings->block * BLOCK - 1e-6, 0, BLOCK - 1);
    *duration_s = (BLOCK - first_slot) * slot_s * (1 + ROUNDING);
    if (is_unbounded(ceilings, from, rate_bps))
        return true;
    const double *power_mw = links_power(view, from, ceilings->block, level_log_mw);
    TRY(power_mw);
    bound_rates(ceilings, from, bounding_power_mw(view->rate_model, power_mw, first_slot),
                rate_bps);
    return true;
}

bool ceilings_peak_rates(const Ceilings *ceilings, Links *view, int from, double level_log_mw,
                         double *rate_bps) {
    if (is_unbounded(ceilings, from, rate_bps))
        return true;
    const double *power_mw = links_power(view, from, ceilings->block, level_log_mw);
    TRY(power_mw);
    double peak_mw = 0;
    for (int i = 0; i < BLOCK; i++)
        peak_mw = greater(peak_mw, power_mw[i]);
    bound_rates(ceilings, from, peak_mw * (1 + ROUNDING), rate_bps);
    return true;
}
