#include "scenario/licence.h"

#include "core/units.h"

#define DEFAULT_REJECTION_DB 25.0
#define DEFAULT_NOISE_FIGURE_DB 5.0
#define THERMAL_DBM_PER_MHZ (-114.0)
/* An isotropic antenna takes in E^2 lambda^2 / (4 pi Z0): this many dBm at 0 dBuV/m and 1 GHz. */
#define FIELD_TO_DBM (-137.216)
#define TOUCHING_MHZ 1e-6 /* bands that overlap by less only share an edge */

const char *const LIMIT_KEYS[LIMIT_KINDS] = {NULL, "limit_dbm", "limit_i_over_n_db",
                                             "limit_dbm_per_mhz", "limit_dbuv_per_m"};
const char *const LIMIT_UNITS[LIMIT_KINDS] = {"dBm", "dBm", "dB I/N", "dBm/MHz", "dBuV/m"};

Site default_protected(void) {
    return (Site){.protected = true,
                  .active_from_s = -INFINITY,
                  .active_to_s = INFINITY,
                  .licence = {.rejection_db = DEFAULT_REJECTION_DB,
                              .noise_figure_db = DEFAULT_NOISE_FIGURE_DB}};
}

Band band_or(Band band, Band fallback) {
    return (Band){given_or(band.listen_ghz, fallback.listen_ghz),
                  given_or(band.send_ghz, fallback.send_ghz),
                  given_or(band.width_mhz, fallback.width_mhz)};
}

bool licence_set_limit(Scenario *scenario, const double *limits, Licence *licence) {
    LimitKind given = LIMIT_NONE;
    for (LimitKind kind = LIMIT_POWER; kind < LIMIT_KINDS; kind++) {
        if (isnan(limits[kind]))
            continue;
        if (given != LIMIT_NONE)
            return BAD_INPUT(scenario->pool.error,
                             "there are two limits, %s and %s; a protected node takes only one",
                             LIMIT_KEYS[given], LIMIT_KEYS[kind]);
        given = kind;
    }
    if (given == LIMIT_NONE)
        return true;
    if (licence->kind != LIMIT_NONE && licence->kind != given)
        TRY(note(&scenario->notes,
                 "a protected node takes only one limit, so its own %s replaces the %s of its list",
                 LIMIT_KEYS[given], LIMIT_KEYS[licence->kind]));
    licence->kind = given;
    licence->limit = limits[given];
    return true;
}

double channel_shift_db(const Scenario *scenario, int channel) {
    return given_or(20 * log10(scenario->carrier_ghz / scenario->channels_ghz[channel]), 0);
}

static double our_mhz(const Scenario *scenario) {
    return scenario->bandwidth_hz / 1e6;
}

static double width_mhz(const Scenario *scenario, const Band *band) {
    return given_or(band->width_mhz, our_mhz(scenario));
}

/* NaN if either centre is unknown. */
static double overlap_mhz(const Scenario *scenario, int channel, double centre_ghz, double mhz) {
    double apart_mhz = 1e3 * fabs(centre_ghz - scenario->channels_ghz[channel]);
    if (isnan(apart_mhz))
        return NAN;
    double both_mhz =
        lesser((mhz + our_mhz(scenario)) / 2 - apart_mhz, lesser(mhz, our_mhz(scenario)));
    return both_mhz < TOUCHING_MHZ * lesser(mhz, 1) ? 0 : both_mhz;
}

/* The band with the least noise, by which a limit on I/N is stated as a power. */
static double narrowest_mhz(const Scenario *scenario, const Licence *licence) {
    double least_mhz = licence->band_count ? INFINITY : our_mhz(scenario);
    for (int b = 0; b < licence->band_count; b++)
        least_mhz = lesser(least_mhz, width_mhz(scenario, &licence->bands[b]));
    return least_mhz;
}

static double band_share(const Scenario *scenario, const Licence *licence, const Band *band,
                         int channel, double narrow_mhz) {
    double mhz = width_mhz(scenario, band);
    double heard_mhz =
        given_or(overlap_mhz(scenario, channel, band->listen_ghz, mhz), our_mhz(scenario));
    if (licence->kind == LIMIT_DENSITY && heard_mhz > 0)
        return 1;
    double share = greater(heard_mhz / our_mhz(scenario), from_db(-licence->rejection_db));
    return licence->kind == LIMIT_I_OVER_N ? share * narrow_mhz / mhz : share;
}

double licence_share(const Scenario *scenario, const Site *site, int channel) {
    const Licence *licence = &site->licence;
    double share = licence->band_count ? 0 : 1, narrow_mhz = narrowest_mhz(scenario, licence);
    for (int b = 0; b < licence->band_count; b++)
        share =
            greater(share, band_share(scenario, licence, &licence->bands[b], channel, narrow_mhz));
    /* The channel's shift is that of the receiving antenna's aperture, which a field lacks. */
    return licence->kind == LIMIT_FIELD ? share * from_db(-channel_shift_db(scenario, channel))
                                        : share;
}

double licence_transmit_share(const Scenario *scenario, const Site *site, int channel) {
    const Licence *licence = &site->licence;
    double share = licence->band_count ? 0 : 1;
    for (int b = 0; b < licence->band_count; b++) {
        double mhz = width_mhz(scenario, &licence->bands[b]);
        share += given_or(overlap_mhz(scenario, channel, licence->bands[b].send_ghz, mhz) / mhz, 1);
    }
    return lesser(share, 1);
}

double licence_limit_mw(const Scenario *scenario, const Site *site) {
    const Licence *licence = &site->licence;
    switch (licence->kind) {
    case LIMIT_POWER:
        return from_db(licence->limit);
    case LIMIT_I_OVER_N:
        return from_db(licence->limit + THERMAL_DBM_PER_MHZ + licence->noise_figure_db) *
               narrowest_mhz(scenario, licence);
    case LIMIT_DENSITY:
        return from_db(licence->limit) * our_mhz(scenario);
    case LIMIT_FIELD:
        return from_db(licence->limit + FIELD_TO_DBM) / square(scenario->carrier_ghz);
    default:
        return INFINITY;
    }
}

double licence_figure(const Site *site, double taken_mw) {
    return site->licence.kind == LIMIT_NONE
               ? to_db(taken_mw)
               : site->licence.limit + to_db(taken_mw / site->limit_mw);
}

static const Site *first_protected(const Scenario *scenario, bool with_limit) {
    for (int j = 0; j < protected_count(scenario); j++)
        if ((protected_site(scenario, j)->licence.kind != LIMIT_NONE) == with_limit)
            return protected_site(scenario, j);
    return NULL;
}

bool licence_is_by_node(const Scenario *scenario) {
    return first_protected(scenario, true);
}

bool licence_common_limit(const Scenario *scenario, double *limit_dbm, Error *error) {
    const Site *with = first_protected(scenario, true), *without = first_protected(scenario, false);
    *limit_dbm = given_or(*limit_dbm, scenario->limit_dbm);
    if (with && without && isnan(*limit_dbm))
        return BAD_INPUT(error,
                         "%s: the protected node \"%s\" has a limit, but \"%s\" has none; give it "
                         "one, or set limit_dbm for all that have none",
                         scenario->name, with->id, without->id);
    return true;
}

static double node_limit_dbm(const Scenario *scenario, const Site *site, double limit_dbm) {
    return site->licence.kind == LIMIT_NONE ? given_or(limit_dbm, scenario->limit_dbm)
                                            : to_db(site->limit_mw);
}

double licence_strictest_dbm(const Scenario *scenario, double limit_dbm) {
    double strictest_dbm = NAN;
    for (int j = 0; j < protected_count(scenario); j++)
        strictest_dbm =
            fmin(strictest_dbm, node_limit_dbm(scenario, protected_site(scenario, j), limit_dbm));
    return strictest_dbm;
}

void licence_weigh(Scenario *scenario, double limit_dbm) {
    double strictest_dbm = licence_strictest_dbm(scenario, limit_dbm);
    for (int c = 0; c < scenario->channel_count; c++) {
        double shift_db = channel_shift_db(scenario, c);
        for (int other = 0; other < scenario->channel_count; other++) {
            double heard_mhz = other == c ? our_mhz(scenario)
                                          : overlap_mhz(scenario, c, scenario->channels_ghz[other],
                                                        our_mhz(scenario));
            scenario->channel_gain[c][other] =
                from_db(shift_db) *
                greater(heard_mhz / our_mhz(scenario), from_db(-DEFAULT_REJECTION_DB));
        }
        for (Site *site = &scenario->sites.at[scenario->node_count]; site <= &LAST(scenario->sites);
             site++) {
            site->taken_db[c] = shift_db + to_db(licence_share(scenario, site, c));
            site->limit_weight_db =
                given_or(strictest_dbm - node_limit_dbm(scenario, site, limit_dbm), 0);
        }
    }
}

const Scenario *scenario_under_limit(Pool *pool, const Scenario *scenario, double limit_dbm) {
    double common_dbm = limit_dbm;
    if (!licence_common_limit(scenario, &common_dbm, pool->error))
        return NULL;
    if (isnan(limit_dbm) || !licence_is_by_node(scenario))
        return scenario;
    Scenario *copy = scenario_copy(pool, scenario);
    if (copy)
        licence_weigh(copy, limit_dbm);
    return copy;
}
