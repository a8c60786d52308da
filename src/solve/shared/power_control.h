/* Powers for links that send together: the most value per second that the protected nodes allow.
 * It works on the gain table, and models the quantile of a sum as the sum of the typical gains plus
 * the root of the summed squares of their excesses. exact_rates.h has the last word. */
#ifndef SKF_SOLVE_SHARED_POWER_CONTROL_H
#define SKF_SOLVE_SHARED_POWER_CONTROL_H

#include "solve/shared/set_master.h"

/* A link of the set. Its power is `share` of the most that it may send alone. */
typedef struct SetMember {
    int from, to, channel;
    double price; /* of a bit */
    double share, least_share;
    double solo_mw, ack_solo_mw;
    double snr, ack_snr, spread; /* at a share of 1 */
    double sensed;               /* the same: the weaker end over the sensitivity */
    double harm;                 /* the value that it loses to one more noise of interference */
    double surplus;              /* its value, less what it costs the towers and the other links */
} SetMember;

typedef struct PowerControl {
    const SharedProblem *shared;
    int slot;
    double limit_mw;
    SetMember *members;
    int count, room;
    double *tower_prices; /* the value of a whole limit, by tower */
    /* Private. At a share of 1: interference over noise by [sender][link], at its receiver and at
     * its sender; and gains over the limit by [sender][tower]. */
    double *forward, *backward, *typical, *excess_squared;
    /* Their sums at the present shares. */
    double *forward_sum, *backward_sum, *typical_sum, *excess_sum;
    double *load, *slope, *excess_slope, *harms; /* working space */
} PowerControl;

bool power_control_new(Pool *pool, const SharedProblem *shared, PowerControl *control);

/* Starts an empty set. */
void power_control_open(PowerControl *control, int slot, double limit_mw);

/* Adds a link, unless it cannot work even alone. Returns whether it did. */
bool power_control_add(PowerControl *control, int from, int to, int channel, double price,
                       double power_mw);

/* The last member takes its place. */
void power_control_remove(PowerControl *control, int member);

/* Moves the powers and the towers' prices towards a stationary point. The limit may still be passed
 * a little. Sets each member's harm and surplus. */
void power_control_tune(PowerControl *control, int iterations);

/* Makes the powers ones that the radios have and the towers allow, and writes the links that are
 * left, with their rates, to `set`. Its links are the members, in order. */
void power_control_finish(PowerControl *control, LinkSet *set);

#endif
