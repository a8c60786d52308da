/* Spare airtime against fast fading. Fades average out, so a hop is planned for its size plus a few
 * deviations of what it carries, and those grow only with the root of its length. */
#ifndef SKF_SOLVE_SCHEDULE_SPARE_H
#define SKF_SOLVE_SCHEDULE_SPARE_H

#include "solve/schedule/answer.h"

/* How the bits that one hop carries are spread, for each bit that it is planned for. */
typedef struct Scatter {
    double mean, variance;
    double skew_bits;    /* the third moment of its shortfall, over the variance */
    double startup_bits; /* that it could send while its radios' protocol gets going */
    double failures;     /* the share of runs in which it fell short, with those */
} Scatter;

/* Plans each hop for enough more bits that no transfer fails with more than this `risk`. `scatter`
 * is by stop. With `may_drop`, a stream gives up the small pieces that cost more than they gain.
 * The value does not fall, and `fits` is false, with the answer unchanged, if no value is enough.
 */
bool add_spare_airtime(const Problem *problem, const Scatter *scatter, double risk, bool may_drop,
                       Answer *answer, bool *fits);

/* Times the answer's schedule for its links and bits as they are now. Its value becomes the least
 * from `least` up, or infinite. Transfers below the peak rise by `shift`, and more if they must. */
bool settle_again(const Problem *problem, double least, double shift, Answer *answer);

/* What a schedule plans for on each hop, by stop. */
double *schedule_hop_bits(Pool *pool, const Schedule *schedule);

#endif
