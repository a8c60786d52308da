/* What a link's radios should be set to in one slot, when bits and airtime have prices in energy.
 *
 * Energy is in mJ, so a price of airtime is in mW. A `worth` is in mJ for a bit, and a setting's
 * profit is the worth of its rate less the power of both ends. With the Shannon rate, the most
 * profitable power is that of water-filling, and the worth sets the water level. */
#ifndef SKF_LINK_SETTINGS_H
#define SKF_LINK_SETTINGS_H

#include "link/links.h"

/* At this worth, a link is as fast as it can be. */
#define FULL_WORTH 1e130

typedef struct LinkSlot {
    const Site *sender, *receiver;
    double snr_per_mw, ack_snr_per_mw;
    double sensed_mw, ack_sensed_mw; /* the powers that just reach the sensitivity */
    double most_mw, most_ack_mw;     /* within the caps and the limit on interference */
    double kappa, error_db;
    /* With a rate table: silence, and then each setting that is best at some worth. */
    const Setting *hull;
    int hull_count;
    int channel;
} LinkSlot;

/* Fills BLOCK slots, without their hulls. Each has the channel on which it can be loudest. */
bool link_slots_load(const Links *links, BlockKey key, double level_log_mw, LinkSlot *slots);

/* Gives a slot the hull that best_setting and least_cost_per_bit need. */
bool link_slot_prepare(Pool *pool, const Links *links, LinkSlot *slot);

static inline double setting_mw(Setting setting) {
    return setting.power_mw + setting.ack_power_mw;
}

static inline double setting_profit_mw(Setting setting, double worth) {
    return worth * setting.rate_bps - setting_mw(setting);
}

Setting best_setting(const Links *links, const LinkSlot *slot, double worth);

/* The least energy for a bit, with the price of its airtime. Infinite for a dead link. */
double least_cost_per_bit(const Links *links, const LinkSlot *slot, double price_mw);

/* Raises `profit_mw` until no setting at all makes more, on the hull or off it. */
bool bound_profit(const Links *links, const LinkSlot *slot, double worth, double *profit_mw);

#endif
