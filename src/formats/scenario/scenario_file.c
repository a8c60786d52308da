#include "formats/scenario/scenario_file.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/ground/towers.h"
#include "formats/radio/specs.h"
#include "formats/scenario/first_release.h"
#include "formats/scenario/transfers_spec.h"
#include "formats/terrain/terrain_spec.h"
#include "formats/text/date.h"
#include "scenario/licence.h"
#include "terrain/clearance.h"
#include "terrain/doubts.h"
#include "terrain/flight_time.h"

#define MOST_DBM 300.0
#define THERMAL_DBM_PER_HZ (-174.0)
#define PROTECTED_KEYS "airborne antenna transmit_dbm extra_protection_db active_s " LICENCE_KEYS
#define FLEET_KEYS "max_power_dbm min_power_dbm max_eirp_dbm channels_ghz"

static bool read_power(const Doc *doc, const char *key, double *power_mw) {
    double dbm = NAN;
    TRY(doc_number(doc, key, -MOST_DBM, MOST_DBM, &dbm));
    if (!isnan(dbm))
        *power_mw = from_db(dbm);
    return true;
}

/* What the radio gives every node, and a node may override. */
static bool read_powers(const Doc *doc, Site *site) {
    return read_power(doc, "noise_dbm", &site->noise_mw) &&
           read_power(doc, "max_power_dbm", &site->max_power_mw) &&
           read_power(doc, "min_power_dbm", &site->min_power_mw) &&
           doc_number(doc, "max_eirp_dbm", -MOST_DBM, MOST_DBM, &site->max_eirp_dbm);
}

/* `like` gets the settings that every fleet node starts from. */
static bool read_radio(const Doc *root, Scenario *scenario, Site *like) {
    Doc doc = doc_get(root, "radio");
    double bandwidth_mhz = 0;
    *like = (Site){.max_power_mw = INFINITY,
                   .max_eirp_dbm = INFINITY,
                   .buffer_bits = INFINITY,
                   .active_from_s = -INFINITY,
                   .active_to_s = INFINITY,
                   .relay = true};
    TRY(doc_keys(&doc, "carrier_ghz !bandwidth_mhz !noise_dbm " FLEET_KEYS " " RADIO_SPEC_KEYS) &&
        doc_number(&doc, "carrier_ghz", LOWEST_CARRIER_GHZ, HIGHEST_CARRIER_GHZ,
                   &scenario->carrier_ghz) &&
        doc_number(&doc, "bandwidth_mhz", NARROWEST_MHZ, WIDEST_MHZ, &bandwidth_mhz) &&
        read_powers(&doc, like) && check_power_range(&doc, like) &&
        gather_channels(root, scenario));
    like->channels = channels_of_radio(&doc, scenario);
    scenario->bandwidth_hz = bandwidth_mhz * 1e6;
    scenario->noise_mw = like->noise_mw;
    TRY(read_radio_spec(&doc, scenario));
    double thermal_dbm = THERMAL_DBM_PER_HZ + to_db(scenario->bandwidth_hz),
           noise_dbm = to_db(like->noise_mw);
    return (noise_dbm > thermal_dbm - 10 && noise_dbm <= 0) ||
           note(&scenario->notes,
                "noise_dbm is %g, but thermal noise over the whole band is about %.0f dBm",
                noise_dbm, thermal_dbm);
}

static bool read_map_of(Placing *placing, const Doc *entry, Site *site) {
    Doc map = doc_get(entry, "map");
    if (map.value && doc_has(entry, "antenna"))
        return DOC_FAIL(entry,
                        "a map includes the antenna, so give only one of \"map\" and \"antenna\"");
    return !map.value || read_own_map(placing, &map, site);
}

/* What flies or follows a track is a drone, and what has a position is a mast. */
static bool read_mounting(const Placing *placing, const Doc *entry, Site *site) {
    site->airborne |= doc_has(entry, "flight") || doc_has(entry, "track");
    return doc_flag(entry, "airborne", &site->airborne) &&
           read_antenna(placing, entry, &site->antenna);
}

/* A drone may run early or late. One of the fleet is on only while it is sure to be flying, and a
 * protected one whenever it may be. */
static bool activate_in_flight(const Scenario *scenario, const Doc *active, Site *site) {
    if (site->track.fixes.count < 2)
        return DOC_FAIL(active, "is \"flight\", but \"%s\" has no \"flight\" or \"track\" to fly",
                        site->id);
    FlightTime flight = flight_time(scenario, &site->track);
    double unsure_s = site->protected ? -site->timing_error_s : site->timing_error_s;
    site->active_from_s = flight.from_s + unsure_s;
    site->active_to_s = greater(site->active_from_s, flight.to_s - unsure_s);
    return true;
}

/* For a site that has been placed. */
static bool read_active(const Scenario *scenario, const Doc *entry, Site *site) {
    Doc active = doc_get(entry, "active_s");
    if (!active.value)
        return true;
    if (json_is_string(active.value) && strcmp(json_string_value(active.value), "flight") == 0)
        return activate_in_flight(scenario, &active, site);
    double span[2];
    TRY(doc_numbers(&active, 2, 1e15, "[from, to] or \"flight\"", span));
    if (span[1] < span[0])
        return DOC_FAIL(&active, "ends at %g s, before it starts at %g s", span[1], span[0]);
    site->active_from_s = span[0];
    site->active_to_s = span[1];
    return true;
}

static bool read_node(Placing *placing, const Doc *doc, Site site) {
    Scenario *scenario = placing->scenario;
    Doc id = doc_get(doc, "id");
    double buffer_mbit = INFINITY;
    TRY(doc_keys(doc, "!id " PLACING_KEYS " " FLEET_KEYS
                      " rates noise_dbm buffer_mbit relay active_s map "
                      "airborne antenna") &&
        doc_id(&scenario->pool, &id, &site.id) && read_powers(doc, &site) &&
        check_node_powers(doc, &scenario->radio, &site) && read_node_rates(doc, scenario, &site) &&
        doc_number(doc, "buffer_mbit", 0, 1e15, &buffer_mbit) &&
        doc_flag(doc, "relay", &site.relay));
    site.buffer_bits = buffer_mbit * BITS_PER_MBIT;
    site.channels = channels_of(doc, scenario, site.channels);
    return place_site(placing, doc, &site) && read_active(scenario, doc, &site) &&
           read_mounting(placing, doc, &site) && read_map_of(placing, doc, &site) &&
           apply_eirp_cap(doc, scenario, &site) && PUSH(&scenario->pool, scenario->sites, site);
}

static bool read_protection(const Placing *placing, const Doc *doc, Site *site) {
    TRY(read_power(doc, "transmit_dbm", &site->transmit_mw) &&
        doc_number(doc, "extra_protection_db", -200, 200, &site->extra_protection_db) &&
        read_mounting(placing, doc, site) && read_active(placing->scenario, doc, site) &&
        read_licence(doc, placing->scenario, site));
    return !site->antenna.tracking ||
           DOC_FAIL(doc, "only a node of the fleet has links for its antenna to track");
}

static bool read_tower_file(Placing *placing, const Doc *doc) {
    SCRATCH(scratch, doc->error);
    TowerFile file = {.like = default_protected(), .height_m = NAN, .radius_m = NAN};
    return doc_keys(doc, "!file height_m radius_m " PROTECTED_KEYS) &&
           read_protection(placing, doc, &file.like) &&
           (file.path = placing_path(placing, &scratch, doc, "file")) &&
           doc_number(doc, "height_m", 0, 1e5, &file.height_m) &&
           doc_number(doc, "radius_m", 0, 1e5, &file.radius_m) &&
           (towers_read(placing, &file) || DOC_FAILED(doc));
}

/* An entry with the id of an earlier tower, and no position, adds settings to it and its sectors.
 */
static bool amend_tower(Placing *placing, const Doc *doc, int first) {
    Scenario *scenario = placing->scenario;
    for (int s = first; s < scenario->sites.count; s++) {
        Site *tower = &scenario->sites.at[s];
        if (s == first ||
            (tower->track.fixes.count && is_sector_of(tower->id, site_id(scenario, first))))
            TRY(read_protection(placing, doc, tower) && read_map_of(placing, doc, tower));
    }
    return true;
}

static bool read_protected(Placing *placing, const Doc *doc) {
    Scenario *scenario = placing->scenario;
    if (doc_has(doc, "file"))
        return read_tower_file(placing, doc);
    Site site = default_protected();
    Doc id = doc_get(doc, "id");
    TRY(doc_keys(doc, "id file map " PLACING_KEYS " " PROTECTED_KEYS));
    if (id.value)
        TRY(doc_id(&scenario->pool, &id, &site.id));
    else
        TRY(site.id = pool_format(&scenario->pool, "tower-%d", protected_count(scenario) + 1));
    TRY(place_site(placing, doc, &site));
    for (int s = scenario->node_count; !site.track.fixes.count && s < scenario->sites.count; s++)
        if (scenario->sites.at[s].track.fixes.count && strcmp(site_id(scenario, s), site.id) == 0)
            return amend_tower(placing, doc, s);
    for (int s = scenario->node_count; !site.track.fixes.count && s < scenario->sites.count; s++)
        if (scenario->sites.at[s].track.fixes.count &&
            strcasecmp(site_id(scenario, s), site.id) == 0)
            return DOC_FAIL(doc, "\"%s\" has no position; did you mean \"%s\"?", site.id,
                            site_id(scenario, s));
    return read_protection(placing, doc, &site) && read_map_of(placing, doc, &site) &&
           add_protected(scenario, site);
}

static bool read_start(const Doc *root, Scenario *scenario) {
    Doc doc = doc_get(root, "start_utc");
    const char *text = NULL;
    Date date;
    TRY(doc_string(root, "start_utc", &text));
    if (!text)
        return true;
    if (!parse_date(text, &date) || isnan(date.day_s))
        return DOC_FAIL(
            &doc, "\"%.60s\" is not an unambiguous date; write it like 2026-12-20T05:27:02Z", text);
    scenario->start_unix_s = date.day_s + given_or(date.time_s, 0);
    return true;
}

static bool take_horizon_from_flights(Scenario *scenario) {
    double end_s = 0;
    for (int n = 0; n < scenario->node_count; n++) {
        const Track *track = &scenario->sites.at[n].track;
        if (track->fixes.count > 1 && !track->repeat)
            end_s = greater(end_s, track->start_s + LAST(track->fixes).time_s);
    }
    if (end_s <= 0 || end_s > MAX_TIME_S)
        return BAD_INPUT(scenario->pool.error,
                         "\"horizon_s\" is missing, and no flight or track of the fleet gives one "
                         "by ending between 0 and %g s",
                         MAX_TIME_S);
    scenario->horizon_s = ceil(end_s);
    return note(&scenario->notes, "horizon_s is taken as %.0f s, when the last flight has ended",
                scenario->horizon_s);
}

static bool read_sites(Placing *placing, const Doc *root, Site like) {
    Scenario *scenario = placing->scenario;
    Doc nodes, protected;
    TRY(doc_list(root, "nodes", MAX_NODES, &nodes) &&
        doc_list(root, "protected", MAX_PROTECTED, &protected));
    if (doc_count(&nodes) < 2)
        return DOC_FAIL(&nodes, "needs at least two nodes");
    for (int i = 0; i < doc_count(&nodes); i++) {
        Doc node = doc_item(&nodes, i);
        TRY(read_node(placing, &node, like));
    }
    scenario->node_count = scenario->sites.count;
    if (isinf(scenario->horizon_s))
        TRY(take_horizon_from_flights(scenario));
    for (int i = 0; i < doc_count(&protected); i++) {
        Doc entry = doc_item(&protected, i);
        TRY(read_protected(placing, &entry));
    }
    return scenario_index(scenario);
}

/* Flights need the terrain, and only they tell where it is needed. So the sites are first placed on
 * flat ground, in a copy of the scenario that is then thrown away. */
static bool survey_terrain(Placing *placing, const Doc *root, Site like) {
    Doc terrain = doc_get(root, "terrain");
    if (!terrain.value)
        return true;
    Scenario copy = *placing->scenario;
    Placing flat = *placing;
    copy.pool = (Pool){NULL, root->error};
    copy.notes = (Notes){.pool = &copy.pool};
    flat.scenario = &copy;
    flat.surveying = true;
    bool ok = read_sites(&flat, root, like) && read_terrain(placing, &terrain, &flat);
    pool_clear(&copy.pool);
    return ok;
}

static bool read_root(const Doc *root, const char *folder, Scenario *scenario) {
    Placing placing = {.scenario = scenario, .folder = folder};
    Doc origin = doc_get(root, "origin"), map = doc_get(root, "radio_map"), transfers;
    Site like;
    Slots slots;
    if (doc_has(root, "status"))
        return BAD_INPUT(root->error, "this is a plan, not a scenario");
    TRY(doc_version(root) &&
        doc_keys(root, "!skyferry $schema description horizon_s slot_s start_utc origin terrain "
                       "limit_dbm !radio "
                       "!radio_map !nodes protected !transfers") &&
        doc_number(root, "horizon_s", 1e-6, MAX_TIME_S, &scenario->horizon_s) &&
        doc_number(root, "slot_s", 1e-9, MAX_TIME_S, &scenario->slot_s) &&
        doc_number(root, "limit_dbm", -MOST_LIMIT_DB, MOST_LIMIT_DB, &scenario->limit_dbm) &&
        doc_list(root, "transfers", MAX_TRANSFERS, &transfers) && read_start(root, scenario) &&
        read_radio(root, scenario, &like) &&
        (!origin.value || placing_set_origin(&placing, &origin)) &&
        survey_terrain(&placing, root, like) && read_sites(&placing, root, like) &&
        clearance_review(scenario) && doubt_ground_of_sites(scenario) &&
        scenario_slots(scenario, NAN, &slots, root->error));
    TRY(read_transfers(scenario, &transfers) && finish_licences(scenario) &&
        keep_first_release_tilt(root, scenario));
    return read_radio_map(&placing, &map);
}

void scenario_free(void *scenario) {
    if (scenario)
        pool_clear(&((Scenario *)scenario)->pool);
    free(scenario);
}

/* Reads `json`, or if that is NULL, the file `path`. */
static bool read_text(const char *path, const char *json, const char *folder, Scenario *scenario) {
    SCRATCH(scratch, scenario->pool.error);
    Source source;
    Doc root;
    if (!json)
        TRY(source_open(&scratch, path, &scenario->notes, &source) && source_finish(&source));
    TRY(scenario->json = pool_string(&scenario->pool, json ? json : source.text.at));
    TRY(scenario->folder = pool_string(&scenario->pool, folder));
    pool_clear(&scratch);
    return doc_parse(&scratch, scenario->json, &root) && read_root(&root, folder, scenario);
}

static Scenario *load(const char *path, const char *json, const char *folder, Error *error) {
    Scenario *scenario = malloc(sizeof *scenario);
    if (!scenario) {
        (void)NO_MEMORY(error);
        return NULL;
    }
    *scenario = (Scenario){.pool.error = error,
                           .horizon_s = INFINITY, /* until the file or its flights give one */
                           .slot_s = NAN,
                           .carrier_ghz = NAN,
                           .limit_dbm = NAN,
                           .start_unix_s = NAN,
                           .notes.pool = &scenario->pool};
    scenario->name = pool_string(&scenario->pool, source_name(path));
    if (scenario->name && read_text(path, json, folder, scenario))
        return scenario;
    error_locate(error, "%s", source_name(path));
    scenario_free(scenario);
    return NULL;
}

Scenario *scenario_parse(const char *json, const char *name, const char *folder, Error *error) {
    return load(name, json, folder, error);
}

Scenario *scenario_read(const char *path, Error *error) {
    SCRATCH(scratch, error);
    const char *folder = folder_of(&scratch, path);
    return folder ? load(path, NULL, folder, error) : NULL;
}
