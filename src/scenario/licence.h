/* The arithmetic of channels, bands and limits. A `channel` is an index into `channels_ghz`.
 *
 * A sender of P mW on a channel puts this much against a protected node's limit:
 *
 *     P * gain at the carrier * from_db(channel_shift_db) * licence_share
 */
#ifndef SKF_SCENARIO_LICENCE_H
#define SKF_SCENARIO_LICENCE_H

#include "scenario/scenario.h"

/* By LimitKind: the scenario's key, and the unit for people. */
extern const char *const LIMIT_KEYS[LIMIT_KINDS], *const LIMIT_UNITS[LIMIT_KINDS];

/* A protected node before any of its keys are read. */
Site default_protected(void);

/* `band`, with what it leaves open taken from `fallback`. */
Band band_or(Band band, Band fallback);

/* `limits` is by LimitKind, and NaN where there is none. Bad input if it holds two. */
bool licence_set_limit(Scenario *scenario, const double *limits, Licence *licence);

/* What a channel adds to the map's gains, which are for the carrier. */
double channel_shift_db(const Scenario *scenario, int channel);

/* The share of our power on a channel that counts against the node's limit, of whatever kind. */
double licence_share(const Scenario *scenario, const Site *site, int channel);

/* The share of the node's own `transmit_mw` that lands in a channel. */
double licence_transmit_share(const Scenario *scenario, const Site *site, int channel);

/* That much of it, with the channel's shift. */
static inline double licence_transmit_mw(const Scenario *scenario, const Site *site, int channel) {
    if (site->transmit_mw == 0)
        return 0;
    return site->transmit_mw * licence_transmit_share(scenario, site, channel) *
           scenario->channel_gain[channel][channel];
}

/* A field strength is the same whatever receives it. The antenna still shapes what the node sends.
 */
static inline bool licence_ignores_antenna(const Site *site) {
    return site->licence.kind == LIMIT_FIELD;
}

/* The node's own limit as a power taken in; infinite if it has none. */
double licence_limit_mw(const Scenario *scenario, const Site *site);

/* A power taken in, in LIMIT_UNITS[site->licence.kind]. */
double licence_figure(const Site *site, double taken_mw);

/* Does any protected node have a limit of its own? */
bool licence_is_by_node(const Scenario *scenario);

/* Completes the option `limit_dbm`, which holds for the nodes without a limit of their own: if it
 * is NaN, the scenario's applies. Bad input if that leaves only some nodes with a limit. */
bool licence_common_limit(const Scenario *scenario, double *limit_dbm, Error *error);

/* The lowest limit of any protected node, given the option `limit_dbm`; NaN if there is none. A
 * plan's level counts against this one, so its headroom is this less its level. */
double licence_strictest_dbm(const Scenario *scenario, double limit_dbm);

/* Fills in the scenario's and its protected nodes' factors, for that option. */
void licence_weigh(Scenario *scenario, double limit_dbm);

/* The scenario, or a copy that is weighed for that option. NULL on failure. */
const Scenario *scenario_under_limit(Pool *pool, const Scenario *scenario, double limit_dbm);

/* By how much a power at this node is shifted, to be set against the plan's level. */
static inline double offset_db(const Site *site) {
    return site->extra_protection_db + site->limit_weight_db;
}

/* All that is added to the gain to a protected node on a channel. */
static inline double protection_db(const Site *site, int channel) {
    return site->taken_db[channel] + offset_db(site);
}

#endif
