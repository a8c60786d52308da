#include "link/mode_ceiling.h"

#include "core/special.h"
#include "core/vmath.h"

#define DEPTH_DB 60.0    /* below the lowest mode, where the bins start */
#define TABLE_ERROR 1.05 /* a fading table may be this far above the true law, deep in its tail */
enum { HIGHEST_MOMENT = 256 };

/* chance[i] bounds P(fade >= e^(i * bin)) by Markov's inequality on the fade's n-th moment, which
 * is e^((n sigma)^2 / 2) times the product of (1 + j / kappa) over j < n. That falls with kappa and
 * rises with sigma, so the map's least kappa and largest error cover every link. */
static void bound_chances(double kappa, double sigma, double bin, double *chance) {
    double log_moment = 0;
    for (int i = 0, n = 0; i < CEILING_BINS; i++) {
        double log_fade = i * bin;
        for (; n < HIGHEST_MOMENT; n++) {
            double growth = log1p(n / kappa) + (n + 0.5) * square(sigma);
            if (growth >= log_fade)
                break;
            log_moment += growth;
        }
        chance[i] = lesser(1, TABLE_ERROR * exp(log_moment - n * log_fade));
    }
}

/* A tighter bound without map error. The density of ln(fade) is log-concave, so its tail is at most
 * the density over the slope of its logarithm. By Stirling's formula that is below this, which also
 * falls with kappa. */
static double gamma_tail_above(double kappa, double log_fade) {
    double excess = expm1(log_fade);
    return exp(-kappa * (excess - log_fade)) / (sqrt(2 * M_PI * kappa) * excess);
}

/* Under timing error, a link takes the least mean logarithm of its gain with the least kappa. Its
 * gain before fading may then lie this far above the map's, in nats. */
static double timing_lift(const Scenario *scenario, double kappa) {
    for (int n = 0; n < scenario->node_count; n++)
        if (scenario->sites.at[n].timing_error_s > 0)
            return -fading_mean_log(kappa);
    return 0;
}

void mode_ceiling_fill(const Scenario *scenario, const RateModel *model, ModeCeiling *ceiling) {
    const RadioMode *modes = model->best_modes, *top = modes + model->best_mode_count - 1;
    const RadioMap *map = scenario->map;
    double first = (modes->snr_db - DEPTH_DB) * NATS_PER_DB, last = top->snr_db * NATS_PER_DB;
    double bin = (last - first) / (CEILING_BINS - 1), chance[CEILING_BINS];
    bound_chances(map->least_kappa, map->most_error_db * NATS_PER_DB, bin, chance);
    for (int i = 1; map->most_error_db == 0 && i < CEILING_BINS; i++)
        chance[i] = lesser(chance[i], TABLE_ERROR * gamma_tail_above(map->least_kappa, i * bin));
    *ceiling = (ModeCeiling){(float)((first - timing_lift(scenario, map->least_kappa)) * M_LOG2E),
                             (float)(M_LN2 / bin)};
    for (const RadioMode *mode = modes; mode <= top; mode++) {
        /* One bin lower than the threshold, which covers single precision in the SNR. */
        int threshold =
            imin((int)((mode->snr_db * NATS_PER_DB - first) / bin), CEILING_BINS - 1) - 1;
        double rate_bps = mode->mbps * BITS_PER_MBIT * model->useful_share;
        for (int i = 0; i < CEILING_BINS; i++)
            ceiling->rate_bps[i] =
                greater(ceiling->rate_bps[i], rate_bps * chance[imax(0, threshold - i)]);
    }
}

VECTORISED void mode_ceiling_rates(const ModeCeiling *ceiling, const float *log2_snr, int count,
                                   double *restrict rate_bps) {
    float first = ceiling->first, per_octave = ceiling->per_octave;
    for (int i = 0; i < count; i++) {
        Single above = {(log2_snr[i] - first) * per_octave + 1};
        above.bits = imin(imax(above.bits, 0), (Single){CEILING_BINS - 1}.bits);
        rate_bps[i] = ceiling->rate_bps[(int32_t)above.value];
    }
}
