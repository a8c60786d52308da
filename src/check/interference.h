/* What senders that are on the air together do to each other and to the protected nodes. */
#ifndef SKF_CHECK_INTERFERENCE_H
#define SKF_CHECK_INTERFERENCE_H

#include "check/moments.h"

/* The time at which a protected node is most likely to be over the limit. */
typedef struct Excess {
    double chance; /* 0 unless the mean and the variance of the sum leave the promise in doubt */
    double time_s;
    int site, senders;
    int loudest[2]; /* sites, or -1 */
} Excess;

typedef struct Sharing {
    double *alone_bps;  /* by moment: its rate if nobody else were sending */
    int *drowner;       /* by moment: the site that interferes with it most, or -1 */
    double *noise_rise; /* by moment: its receiver's mean interference and noise, over the noise */
    Excess worst;
    int most_senders;
    double busy_s; /* in which anyone sends */
} Sharing;

/* Lowers each moment's rate to its mean under the other senders, and sets `trace->sharing`. */
bool trace_sharing(Pool *pool, const Scenario *scenario, const Plan *plan, Control *control,
                   Trace *trace);

#endif
