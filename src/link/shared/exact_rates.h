/* Takes link sets from the search's rounded gains and rough models to what a plan can promise. */
#ifndef SKF_LINK_SHARED_EXACT_RATES_H
#define SKF_LINK_SHARED_EXACT_RATES_H

#include "link/shared/air.h"

typedef struct SetLink {
    int from, to, channel, arc;
    int mode; /* a row of the rate table; set with the exact rates */
    double power_mw, ack_power_mw, rate_bps;
} SetLink;

/* Links that send together in one period. No two share a node. An empty set is silence. */
typedef struct LinkSet {
    SetLink *links;
    int count;
    int idle_rounds; /* for which it has had no airtime */
    double airtime_s;
} LinkSet;
#define LIMIT_SPARE 1e-6 /* covers gains in single precision, and a trip through dBm */

/* The channels of one block of slots, loaded as they are asked for. */
typedef struct BlockChannels BlockChannels;
BlockChannels *block_channels_new(Pool *pool, const SharedAir *air, int block);

/* Scales the set's powers until their sum keeps the promise at every protected node, and gives each
 * link its mode and rate. `peak_mw` is the least limit that the set then keeps. */
bool rate_set_exactly(BlockChannels *block, int slot, double limit_mw, LinkSet *set,
                      double *peak_mw);

#endif
