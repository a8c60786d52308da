/* One link on one channel in one block, as a rate model takes it. Only link/ includes this. */
#ifndef SKF_LINK_SIGNAL_H
#define SKF_LINK_SIGNAL_H

#include "link/links.h"

/* Holds what a signal points to, where a cache does not. */
typedef struct SignalRoom {
    double gains[MOST_GAIN_ROWS * BLOCK], ack_power_mw[BLOCK];
} SignalRoom;

/* Leaves the powers unset. The gains are valid until the next query. */
bool find_gains(const Links *links, BlockKey key, int channel, SignalRoom *room, Signal *signal);

/* With the powers that a level allows. */
bool find_signal(const Links *links, BlockKey key, int channel, double level_log_mw,
                 SignalRoom *room, Signal *signal);

/* BLOCK rates, after the links' trim. */
bool signal_rates(const Links *links, Signal signal, double *rate_bps);

#endif
