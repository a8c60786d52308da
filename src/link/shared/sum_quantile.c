#include "link/shared/sum_quantile.h"

#include "core/vmath.h"

enum { BINS = 96, BISECTIONS = 40 };
#define GAUSS_POINT 0.21132486540518713 /* of the two-point rule on [0, 1] */
#define GRID_SAFETY 0.98                /* on the probability, for what the grid misses */

double law_mean(const Fading *law) {
    return exp(square(law->error_db * NATS_PER_DB) / 2);
}

static double law_variance(const Fading *law) {
    double second = square(law_mean(law));
    return second * greater(0, second * (1 + 1 / law->kappa) - 1);
}

double law_quantile(const Fading *law, double exceed) {
    double low = law->first - 40 * law->spread, high = law->last;
    for (int i = 0; i < BISECTIONS && high > low; i++) {
        double middle = (low + high) / 2;
        if (1 - fading_cdf(law, middle) > exceed)
            low = middle;
        else
            high = middle;
    }
    return exp(high);
}

static double chance_below(const Interferer *arrival, double mw) {
    return mw > 0 ? fading_cdf(arrival->law, vlog(mw / arrival->mapped_mw)) : 0;
}

static double least_mw(const Interferer *arrival) {
    return arrival->mapped_mw * exp(arrival->law->first);
}

/* A sum that is `origin_mw` + i * `step_mw` with the chance mass[i]. The rest lies above. */
typedef struct Grid {
    double origin_mw, step_mw;
    double mass[BINS];
} Grid;

VECTORISED static void convolve(double *restrict mass, const double *restrict other, int count) {
    double sum[2 * BINS] = {0};
    for (int k = 0; k < count; k++)
        for (int i = 0; i < BINS; i++)
            sum[i + k] += other[k] * mass[i];
    memcpy(mass, sum, BINS * sizeof *mass);
}

/* Each value is split between its two neighbours on the grid, which keeps the mean. */
static void add_arrival(Grid *grid, const Interferer *arrival) {
    double low_mw = least_mw(arrival), mean_mw = arrival->mapped_mw * law_mean(arrival->law);
    double steps = (arrival->mapped_mw * exp(arrival->law->high) - low_mw) / grid->step_mw;
    if (steps < 1) {
        grid->origin_mw += mean_mw;
        return;
    }
    int count = (int)lesser(BINS, steps + 2);
    double mass[BINS], below = 0, mean_steps = 0;
    for (int i = 0; i < count; i++) {
        double next = (chance_below(arrival, low_mw + (i + GAUSS_POINT) * grid->step_mw) +
                       chance_below(arrival, low_mw + (i + 1 - GAUSS_POINT) * grid->step_mw)) /
                      2;
        next = i + 1 == count && count < BINS ? 1 : next;
        mass[i] = next - below;
        mean_steps += i * mass[i];
        below = next;
    }
    convolve(grid->mass, mass, count);
    grid->origin_mw += count < BINS ? mean_mw - mean_steps * grid->step_mw : low_mw;
}

static double chance_above(const Grid *grid, const Interferer *widest, double mw) {
    double below = 0;
    for (int i = 0; i < BINS; i++)
        if (grid->mass[i] > 0)
            below += grid->mass[i] * chance_below(widest, mw - grid->origin_mw - i * grid->step_mw);
    return 1 - below;
}

double sum_quantile_mw(const Interferer *arrivals, int count, double exceed) {
    if (count == 1)
        return arrivals->mapped_mw * law_quantile(arrivals->law, exceed);
    const Interferer *widest = arrivals;
    double low_mw = 0, mean_mw = 0, variance = 0, most_variance = 0;
    for (const Interferer *arrival = arrivals; arrival < arrivals + count; arrival++) {
        double own = square(arrival->mapped_mw) * law_variance(arrival->law);
        low_mw += least_mw(arrival);
        mean_mw += arrival->mapped_mw * law_mean(arrival->law);
        variance += own;
        if (own > most_variance) {
            most_variance = own;
            widest = arrival;
        }
    }
    double cantelli_mw = mean_mw + sqrt(variance * (1 / exceed - 1));
    if (cantelli_mw < mean_mw * (1 + 1e-4))
        return cantelli_mw;
    /* The widest law stays off the grid. The grid grows until it holds the quantile. */
    double range_mw = lesser(mean_mw + 2.5 * sqrt(variance), 3 * mean_mw) - low_mw;
    for (; low_mw + range_mw < 2 * cantelli_mw; range_mw *= 2) {
        Grid grid = {0, range_mw / (BINS - 1), {1}};
        for (const Interferer *arrival = arrivals; arrival < arrivals + count; arrival++)
            if (arrival != widest)
                add_arrival(&grid, arrival);
        double fails_mw = low_mw, works_mw = low_mw + range_mw;
        if (chance_above(&grid, widest, works_mw) > GRID_SAFETY * exceed)
            continue;
        while (works_mw - fails_mw > 1e-4 * works_mw) {
            double middle_mw = (fails_mw + works_mw) / 2;
            if (chance_above(&grid, widest, middle_mw) > GRID_SAFETY * exceed)
                fails_mw = middle_mw;
            else
                works_mw = middle_mw;
        }
        return works_mw;
    }
    return cantelli_mw;
}
