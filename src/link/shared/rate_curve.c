#include "link/shared/rate_curve.h"

#include "core/fading.h"
#include "core/vmath.h"

/* The table of expected rates starts this far below the lowest mode. */
#define FIRST_DB (-20.0)
#define STEP_DB 0.1
#define ROUNDING_DB 0.04 /* the gain table flatters a signal by no more */
#define SPREAD_STEP 0.1
enum { SINR_STEPS = 900, SPREADS = 16 };

/* The least factor at which the envelope passes through or above every mode. */
static double fit_envelope(const RateCurve *curve, double mbps_per_nat, double *slack_mbps) {
    double factor = 0;
    for (int m = 0; m < curve->mode_count; m++)
        factor = greater(factor, expm1(curve->modes[m].mbps / mbps_per_nat) /
                                     from_db(curve->modes[m].snr_db));
    *slack_mbps = 0;
    for (int m = 0; m < curve->mode_count; m++)
        *slack_mbps +=
            mbps_per_nat * log1p(factor * from_db(curve->modes[m].snr_db)) - curve->modes[m].mbps;
    return factor;
}

static void choose_envelope(RateCurve *curve) {
    double top_mbps = curve->modes[curve->mode_count - 1].mbps, least_slack_mbps = INFINITY;
    curve->top_bps = top_mbps * curve->bps_per_mbps;
    for (int top_nats = 2; top_nats <= 12; top_nats++) {
        double slack_mbps, factor = fit_envelope(curve, top_mbps / top_nats, &slack_mbps);
        if (slack_mbps >= least_slack_mbps)
            continue;
        least_slack_mbps = slack_mbps;
        curve->bps_per_nat = curve->top_bps / top_nats;
        curve->snr_factor = factor;
    }
}

static void tabulate(const RateCurve *curve, const Fading *law, float *expected_bps) {
    for (int step = 0; step < SINR_STEPS; step++) {
        double sinr_db = curve->modes[0].snr_db + FIRST_DB + step * STEP_DB, best_bps = 0;
        for (int m = 0; m < curve->mode_count; m++) {
            double shortfall = (curve->modes[m].snr_db - sinr_db - 1e-9) * NATS_PER_DB;
            best_bps = greater(best_bps, curve->modes[m].mbps * curve->bps_per_mbps *
                                             (1 - fading_cdf(law, shortfall)));
        }
        expected_bps[step] = (float)best_bps;
    }
}

bool rate_curve_start(Pool *pool, const Links *links, RateCurve *curve) {

    *curve = (RateCurve){.radio = &links->scenario->radio,
                         .modes = links->rate_model->best_modes,
                         .mode_count = links->rate_model->best_mode_count,
                         .bps_per_mbps = BITS_PER_MBIT * links->rate_model->useful_share,
                         .bps_per_nat = links->rate_model->bps_per_nat,
                         .snr_factor = 1,
                         .top_bps = INFINITY};
    if (!curve->mode_count)
        return true;
    choose_envelope(curve);
    curve->lowest_sinr = from_db(curve->modes[0].snr_db);
    SCRATCH(scratch, pool->error);
    FadingCache *laws = fading_caches(&scratch, 1);
    TRY(laws && ALLOC(pool, curve->expected_bps, SPREADS * SINR_STEPS));
    for (int s = 0; s < SPREADS; s++) {
        const Fading *law = fading_find(laws, s ? 1 / square(s * SPREAD_STEP) : INFINITY, 0);
        TRY(law);
        tabulate(curve, law, &curve->expected_bps[s * SINR_STEPS]);
    }
    return true;
}

double curve_rate_bps(const RateCurve *curve, double sinr, double spread) {
    if (!curve->expected_bps)
        return curve->bps_per_nat * vlog1p(sinr);
    double sinr_db = 10 * vlog10(greater(sinr, 1e-30)) - ROUNDING_DB;
    double step = (sinr_db - curve->modes[0].snr_db - FIRST_DB) / STEP_DB;
    if (step < 0)
        return 0;
    int fading = (int)lesser(spread / SPREAD_STEP + 0.8, SPREADS - 1);
    return curve->expected_bps[fading * SINR_STEPS + (int)lesser(step, SINR_STEPS - 1)];
}

double curve_least_sinr(const RateCurve *curve) {
    return curve->expected_bps ? from_db(curve->modes[0].snr_db + ROUNDING_DB + STEP_DB) : 0;
}
