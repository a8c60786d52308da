/* An upper bound on a rate table's mean rate at a given SNR, for every link of a radio map. */
#ifndef SKF_LINK_MODE_CEILING_H
#define SKF_LINK_MODE_CEILING_H

#include "link/rate_model.h"

enum { CEILING_BINS = 512 };

/* Bin i holds up to log2(SNR) = first + i / per_octave. The last holds for any SNR. */
typedef struct ModeCeiling {
    float first, per_octave;
    double rate_bps[CEILING_BINS];
} ModeCeiling;

void mode_ceiling_fill(const Scenario *scenario, const RateModel *model, ModeCeiling *ceiling);

void mode_ceiling_rates(const ModeCeiling *ceiling, const float *log2_snr, int count,
                        double *rate_bps);

#endif
