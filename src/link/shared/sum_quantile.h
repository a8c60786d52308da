/* The quantile of a sum of independent fading signals, by convolving their laws on a grid. */
#ifndef SKF_LINK_SHARED_SUM_QUANTILE_H
#define SKF_LINK_SHARED_SUM_QUANTILE_H

#include "core/fading.h"

/* Of the factor that a law puts on its mapped gain. */
double law_mean(const Fading *law);
double law_quantile(const Fading *law, double exceed);

typedef struct Interferer {
    double mapped_mw;
    const Fading *law;
} Interferer;

/* A value that the sum passes with a probability of at most `exceed`. The grid adds a little
 * variance, so its error lies on the high side. */
double sum_quantile_mw(const Interferer *arrivals, int count, double exceed);

#endif
