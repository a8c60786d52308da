/* What a shared plan promises about sums of fading signals, straight from the definitions. */
#ifndef SKF_CHECK_SUMS_H
#define SKF_CHECK_SUMS_H

#include "core/fading.h"

/* One sender as a protected node hears it. */
typedef struct Summand {
    double mapped_mw;
    const Fading *law;
} Summand;

/* The power that one summand passes with this chance. */
double summand_quantile_mw(Summand summand, double exceed);

/* The chance that the sum passes `limit_mw`. It is exact for one summand. For more, a grid adds a
 * little variance, so the chance errs on the high side, the more so the more summands are alike. */
double sum_exceed_chance(const Summand *summands, int count, double limit_mw);

/* What one end of a link needs: a fade of at least `alone` * (1 + interference over noise). */
typedef struct Need {
    double alone;
    double mean, deviation; /* of that interference */
    double sensed;          /* nor may the fade be below this, for the sensitivity */
} Need;

/* A lower bound on the chance that one fade meets both needs, whatever the interference's law. */
double decoding_chance(const Fading *law, Need data, Need ack);

#endif
