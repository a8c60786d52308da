/* Cuts a plan's windows into moments, at every edge of a slot and at every step of a setting. */
#ifndef SKF_CHECK_MOMENTS_H
#define SKF_CHECK_MOMENTS_H

#include "core/control.h"
#include "plan/plan.h"
#include "radiomap/channel.h"

/* The part of one window that lies in one slot, and in which the radios' settings stay the same.
 * Guard time and silent time have no moments. */
typedef struct Moment {
    int airing, slot, from, to, channel;
    double start_s, end_s;
    double limit_mw;     /* the interference that its hop keeps to */
    double power_mw;     /* scheduled; or for adaptive power, its geometric mean */
    double ack_power_mw; /* 0 without acknowledgements */
    int mode;            /* the row of the rate table, or -1 */
    double exceed;       /* the chance that a fixed power passes the limit, at the worse end */
    double snr;          /* before fading, and after the plan's margin */
    double rate_bps;     /* what the capacity model promises, after margin and overhead */
    int exposed;         /* the protected site that hears the sender best, or -1 */
    double exposed_mw;   /* the geometric mean of what that site receives */
    int ack_exposed;     /* the same two for the acknowledgements */
    double ack_exposed_mw;
    bool link_guessed, exposure_guessed;
} Moment;

typedef struct Trace {
    Slots slots;
    VEC(Moment) moments; /* in the order of the plan's airings */
    int *first_moment;   /* by airing, and one more */
    double *airing_bits;
    const struct Sharing *sharing; /* NULL unless the plan is shared; see interference.h */
} Trace;

static inline double moment_s(const Moment *moment) {
    return moment->end_s - moment->start_s;
}

static inline End sending_end(const Moment *moment) {
    return (End){moment->from, moment->channel, moment->to};
}

static inline End receiving_end(const Moment *moment) {
    return (End){moment->to, moment->channel, moment->from};
}

/* The channel that a hop names; or if it names none, the lowest that its link has. -1 if the
 * scenario has no such channel. */
int hop_channel(const Scenario *scenario, const Hop *hop, int from, int to);

/* Fills in the trace's moments with what the plan says. A power that it leaves open is NaN. */
bool cut_into_moments(Pool *pool, const Scenario *scenario, const Plan *plan, Trace *trace);

#endif
