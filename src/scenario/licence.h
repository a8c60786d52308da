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

#endif
