/* The keys of a scenario that state its licence: channels, bands and limits. */
#include "core/limits.h"
#include "core/units.h"
#include "formats/radio/specs.h"
#include "radiomap/antenna.h"
#include "scenario/licence.h"

#define MOST_OFF_CARRIER 0.15 /* of it; further away, the map's gains no longer hold */
#define ON_STEP 1e-9          /* of a power step */

static int channel_index(const Scenario *scenario, double ghz) {
    for (int c = 0; c < scenario->channel_count; c++)
        if (scenario->channels_ghz[c] == ghz)
            return c;
    return -1;
}

static bool add_channel(const Doc *place, Scenario *scenario, double ghz) {
    if (fabs(ghz - scenario->carrier_ghz) > MOST_OFF_CARRIER * scenario->carrier_ghz * (1 + 1e-9))
        return DOC_FAIL(place,
                        "the channel at %g GHz is more than %g%% from the carrier of %g GHz, for "
                        "which the radio map holds",
                        ghz, 100 * MOST_OFF_CARRIER, scenario->carrier_ghz);
    if (channel_index(scenario, ghz) >= 0)
        return true;
    if (scenario->channel_count == MAX_CHANNELS)
        return DOC_FAIL(place, "the fleet has more channels than the limit of %d", MAX_CHANNELS);
    scenario->channels_ghz[scenario->channel_count++] = ghz;
    return true;
}

static bool add_channels(const Doc *entry, Scenario *scenario) {
    Doc list;
    TRY(doc_list(entry, "channels_ghz", MAX_CHANNELS, &list));
    if (list.value && !doc_count(&list))
        return DOC_FAIL(&list, "needs at least one channel");
    for (int i = 0; i < doc_count(&list); i++) {
        Doc item = doc_item(&list, i);
        double ghz = json_number_value(item.value);
        if (ghz < LOWEST_CARRIER_GHZ || ghz > HIGHEST_CARRIER_GHZ)
            return DOC_FAIL(&item, "must be a frequency in GHz, from %g to %g", LOWEST_CARRIER_GHZ,
                            HIGHEST_CARRIER_GHZ);
        scenario->carrier_ghz = given_or(scenario->carrier_ghz, ghz);
        scenario->names_channels = true;
        TRY(add_channel(&item, scenario, ghz));
    }
    return true;
}

bool gather_channels(const Doc *root, Scenario *scenario) {
    Doc radio = doc_get(root, "radio"), nodes = doc_get(root, "nodes");
    bool uses_carrier = doc_count(&nodes) == 0;
    TRY(add_channels(&radio, scenario));
    for (int i = 0; i < doc_count(&nodes); i++) {
        Doc node = doc_item(&nodes, i);
        uses_carrier |= !doc_has(&node, "channels_ghz");
        TRY(add_channels(&node, scenario));
    }
    if (uses_carrier && !doc_has(&radio, "channels_ghz")) {
        if (scenario->names_channels && !doc_has(&radio, "carrier_ghz"))
            return DOC_FAIL(&radio, "needs \"channels_ghz\" or \"carrier_ghz\", for the nodes "
                                    "without channels of their own");
        TRY(add_channel(&radio, scenario, scenario->carrier_ghz));
    }
    sort_items(scenario->channels_ghz, scenario->channel_count, sizeof(double), compare_doubles);
    return true;
}

unsigned channels_of(const Doc *entry, const Scenario *scenario, unsigned otherwise) {
    Doc list = doc_get(entry, "channels_ghz");
    unsigned mask = 0;
    for (int c = 0; c < scenario->channel_count; c++)
        for (int i = 0; i < doc_count(&list); i++)
            if (json_number_value(json_array_get(list.value, i)) == scenario->channels_ghz[c])
                mask |= 1U << c;
    return mask ? mask : otherwise;
}

unsigned channels_of_radio(const Doc *radio, const Scenario *scenario) {
    return channels_of(radio, scenario,
                       1U << imax(channel_index(scenario, scenario->carrier_ghz), 0));
}

bool apply_eirp_cap(const Doc *entry, Scenario *scenario, Site *node) {
    double step_db = scenario->radio.power_step_db, top_dbm = to_db(node->max_power_mw);
    double cap_dbm = node->max_eirp_dbm - antenna_peak_db(&node->antenna);
    if (node->own_map && isfinite(cap_dbm))
        TRY(note(
            &scenario->notes,
            "the antenna of \"%s\" is part of its map, so max_eirp_dbm takes its gain as 0 dBi",
            node->id));
    node->eirp_binds = cap_dbm < top_dbm;
    if (!node->eirp_binds)
        return true;
    if (step_db > 0)
        cap_dbm = top_dbm - step_db * ceil((top_dbm - cap_dbm) / step_db - ON_STEP);
    node->max_power_mw = from_db(cap_dbm);
    if (node->min_power_mw > node->max_power_mw * (1 + ON_STEP))
        return DOC_FAIL(entry,
                        "max_eirp_dbm (%.10g) and an antenna of %.4g dBi leave \"%s\" %.4g dBm, "
                        "which is below min_power_dbm (%.10g)",
                        node->max_eirp_dbm, antenna_peak_db(&node->antenna), node->id, cap_dbm,
                        to_db(node->min_power_mw));
    node->max_power_mw = greater(node->max_power_mw, node->min_power_mw);
    return true;
}

/* The bands may be another site's too, so they are copied. */
static bool amend_bands(Pool *pool, double carrier_ghz, double width_mhz, Licence *licence) {
    Band *bands;
    TRY(ALLOC(pool, bands, imax(licence->band_count, 1)));
    for (int b = 0; b < imax(licence->band_count, 1); b++) {
        Band old = licence->band_count ? licence->bands[b] : (Band){NAN, NAN, NAN};
        bands[b] = band_or((Band){carrier_ghz, carrier_ghz, width_mhz}, old);
    }
    licence->bands = bands;
    licence->band_count = imax(licence->band_count, 1);
    return true;
}

bool read_licence(const Doc *entry, Scenario *scenario, Site *site) {
    Licence *licence = &site->licence;
    double carrier_ghz = NAN, width_mhz = NAN, limits[LIMIT_KINDS] = {NAN, NAN, NAN, NAN, NAN};
    TRY(doc_number(entry, "carrier_ghz", LOWEST_CARRIER_GHZ, HIGHEST_CARRIER_GHZ, &carrier_ghz) &&
        doc_number(entry, "bandwidth_mhz", NARROWEST_MHZ, WIDEST_MHZ, &width_mhz) &&
        doc_number(entry, "rejection_db", 0, MOST_LIMIT_DB, &licence->rejection_db) &&
        doc_number(entry, "noise_figure_db", 0, MOST_NOISE_FIGURE_DB, &licence->noise_figure_db));
    for (LimitKind kind = LIMIT_POWER; kind < LIMIT_KINDS; kind++)
        TRY(doc_number(entry, LIMIT_KEYS[kind], -MOST_LIMIT_DB, MOST_LIMIT_DB, &limits[kind]));
    if (!licence_set_limit(scenario, limits, licence))
        return DOC_FAILED(entry);
    return (isnan(carrier_ghz) && isnan(width_mhz)) ||
           amend_bands(&scenario->pool, carrier_ghz, width_mhz, licence);
}

static bool finish_licence(Scenario *scenario, Site *site) {
    const Licence *licence = &site->licence;
    if (licence->kind == LIMIT_FIELD && (isnan(scenario->carrier_ghz) || site->own_map))
        return BAD_INPUT(scenario->pool.error, "the limit_dbuv_per_m of \"%s\" %s", site->id,
                         site->own_map ? "leaves its antenna out, but its map includes it"
                                       : "needs radio.carrier_ghz");
    site->limit_mw = licence_limit_mw(scenario, site);
    for (int b = 0; b < licence->band_count; b++) {
        const Band *band = &licence->bands[b];
        if (!isnan(band->listen_ghz) && isnan(scenario->carrier_ghz))
            return note(&scenario->notes, "the radio has no carrier_ghz, so the protected nodes' "
                                          "bands are not used, and each hears all of our power");
        if (!isnan(band->listen_ghz) && isnan(band->width_mhz))
            return note(&scenario->notes,
                        "a protected node with a carrier but no bandwidth_mhz is taken to be %g "
                        "MHz wide, like our channels",
                        scenario->bandwidth_hz / 1e6);
    }
    return true;
}

static bool review_ends(Scenario *scenario, const Transfer *transfer) {
    const Site *sites = scenario->sites.at;
    unsigned reached = sites[transfer->from].channels, wanted = 0;
    for (int i = 0; i < transfer->sinks.count; i++)
        wanted |= sites[transfer->sinks.at[i]].channels;
    if (reached & wanted)
        return true;
    for (int round = 0; round < scenario->channel_count; round++)
        for (int n = 0; n < scenario->node_count; n++)
            if (sites[n].relay && (sites[n].channels & reached))
                reached |= sites[n].channels;
    return note(&scenario->notes, "transfer \"%s\": \"%s\" has no channel in common with %s, %s",
                transfer->id, sites[transfer->from].id, sink_names(scenario, transfer).text,
                reached & wanted ? "so it needs a relay" : "and no relay joins them");
}

bool finish_licences(Scenario *scenario) {
    for (int s = scenario->node_count; s < scenario->sites.count; s++)
        TRY(finish_licence(scenario, &scenario->sites.at[s]));
    for (int t = 0; t < scenario->transfers.count; t++)
        TRY(review_ends(scenario, &scenario->transfers.at[t]));
    licence_weigh(scenario, NAN);
    return true;
}
