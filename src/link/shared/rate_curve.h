/* A link's rate against its SINR, as the search and the bound see it. The rates that go into a plan
 * come from exact_rates.h. */
#ifndef SKF_LINK_SHARED_RATE_CURVE_H
#define SKF_LINK_SHARED_RATE_CURVE_H

#include "link/links.h"

typedef struct RateCurve {
    const Radio *radio;
    const RadioMode *modes; /* that no link beats */
    int mode_count;
    double bps_per_mbps; /* net of the overhead */
    /* The envelope min(top_bps, bps_per_nat * ln(1 + snr_factor * SINR)) is concave, and no rate
     * lies above it. Without a rate table, it is the rate. */
    double bps_per_nat, snr_factor, top_bps;
    double lowest_sinr;  /* with a table: the threshold of its first row */
    float *expected_bps; /* with a table: of the best mode, by [fading][SINR] */
} RateCurve;

bool rate_curve_start(Pool *pool, const Links *links, RateCurve *curve);

/* `spread` is the signal's standard deviation over its mean. */
double curve_rate_bps(const RateCurve *curve, double sinr, double spread);

/* The least mean SINR at which the lowest mode is of use, or 0 without a table. */
double curve_least_sinr(const RateCurve *curve);

#endif
