#include "link/ceiling.h"

#include <float.h>

#include "core/vmath.h"
#include "radiomap/antenna.h"

#define ROUNDING 1e-3 /* covers single precision in the exponent of an SNR */
enum { RECEIVERS_AT_ONCE = 512, MOST_POWERS = 5 };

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
    /* Errors of timing and of the map may raise the gains of the paper's models. */
    for (int n = 0; links->options->capacity != CAPACITY_TIGHT && n < nodes; n++)
        enabled &= scenario->sites.at[n].timing_error_s == 0 && scenario->map->most_error_db == 0;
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

/* Shares of the time at one power, at half of it, at a quarter, and so on. Their mean rate is at
 * least that of a block's slots. */
typedef struct PowerMix {
    double power_mw, share[MOST_POWERS];
} PowerMix;

static PowerMix mean_power(const double *power_mw, int count) {
    PowerMix mix = {.share = {1}};
    for (int i = 0; i < count; i++)
        mix.power_mw += power_mw[i] / count;
    return mix;
}

/* Raises each power to the highest, or to a half, a quarter and so on of it. */
static PowerMix rounded_powers(const double *power_mw, int count) {
    double highest_mw = 0;
    for (int i = 0; i < count; i++)
        highest_mw = greater(highest_mw, power_mw[i]);
    PowerMix mix = {highest_mw};
    for (int p = 0, above_before = 0; p < MOST_POWERS; p++) {
        double next_mw = p + 1 < MOST_POWERS ? highest_mw / (2 << p) : 0;
        int above = 0;
        for (int i = 0; i < count; i++)
            above += power_mw[i] > next_mw;
        mix.share[p] = (double)(above - above_before) / count;
        above_before = above;
    }
    return mix;
}

/* `log2_snr` is for the mix's highest power, and is used up. */
VECTORISED static void mix_rates(const RateModel *model, const PowerMix *mix,
                                 float *restrict log2_snr, int count, double *restrict rate_bps) {
    double part_bps[RECEIVERS_AT_ONCE];
    for (int i = 0; i < count; i++)
        rate_bps[i] = 0;
    for (int p = 0; p < MOST_POWERS; p++) {
        double share = mix->share[p];
        if (share > 0) {
            model->ceilings(model, log2_snr, count, part_bps);
            for (int i = 0; i < count; i++)
                rate_bps[i] += share * part_bps[i];
        }
        for (int i = 0; i < count; i++)
            log2_snr[i] -= 1;
    }
}

/* Sets every bound to infinity if nothing bounds this sender. */
static bool is_unbounded(const Ceilings *ceilings, int from, double *rate_bps) {
    const Site *site = &ceilings->links->scenario->sites.at[from];
    if (ceilings->balls && !site->own_map && !(site->antenna.tracking && isinf(site->max_power_mw)))
        return false;
    for (int i = 0; i < ceilings->count; i++)
        rate_bps[i] = INFINITY;
    return true;
}

static void bound_rates(const Ceilings *ceilings, int from, PowerMix mix, double *rate_bps) {
    const Links *links = ceilings->links;
    double antenna_db = antenna_peak_db(&links->scenario->sites.at[from].antenna);
    double at_1m_mw =
        mix.power_mw * from_db(links->scenario->map->ceiling_db + antenna_db - links->margin_db);
    float log2_at_1m = (float)log2(at_1m_mw + DBL_MIN), log2_snr[RECEIVERS_AT_ONCE];
    Ball ball = ceilings->balls[ceilings->block * links->node_count + from];
    for (int first = 0; first < ceilings->count; first += RECEIVERS_AT_ONCE) {
        int count = imin(RECEIVERS_AT_ONCE, ceilings->count - first);
        bound_snrs(ceilings, ball, log2_at_1m, first, count, log2_snr);
        if (mix.share[0] == 1)
            links->rate_model->ceilings(links->rate_model, log2_snr, count, rate_bps + first);
        else
            mix_rates(links->rate_model, &mix, log2_snr, count, rate_bps + first);
    }
}

bool ceilings_rates(const Ceilings *ceilings, const Links *view, int from, double start_s,
                    double level_log_mw, double *rate_bps, double *duration_s) {
    double slot_s = view->slots.length_s;
    int first_slot = (int)clamp(start_s / slot_s - ceilings->block * BLOCK - 1e-6, 0, BLOCK - 1);
    *duration_s = (BLOCK - first_slot) * slot_s * (1 + ROUNDING);
    if (is_unbounded(ceilings, from, rate_bps))
        return true;
    double power_mw[BLOCK];
    TRY(links_most_power(view, from, ceilings->block, level_log_mw, power_mw));
    PowerMix mix = view->rate_model->concave
                       ? mean_power(power_mw + first_slot, BLOCK - first_slot)
                       : rounded_powers(power_mw + first_slot, BLOCK - first_slot);
    bound_rates(ceilings, from, mix, rate_bps);
    return true;
}

bool ceilings_peak_rates(const Ceilings *ceilings, const Links *view, int from, double level_log_mw,
                         double *rate_bps) {
    if (is_unbounded(ceilings, from, rate_bps))
        return true;
    double power_mw[BLOCK];
    TRY(links_most_power(view, from, ceilings->block, level_log_mw, power_mw));
    double peak_mw = 0;
    for (int i = 0; i < BLOCK; i++)
        peak_mw = greater(peak_mw, power_mw[i]);
    bound_rates(ceilings, from, (PowerMix){peak_mw * (1 + ROUNDING), {1}}, rate_bps);
    return true;
}
