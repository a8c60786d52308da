#include "formats/ground/placing.h"

#include <stdio.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/flight/flight.h"
#include "scenario/plausible.h"
#include "terrain/clearance.h"
#include "terrain/doubts.h"

#define HIGHEST_M 1e5
#define FARTHEST_LOCAL_M 1e8

static const char *const FLIGHT_KEYS[] = {"speed_mps", "climb_mps", "descent_mps", "accel_mps2",
                                          "pause_s",   "height_m",  "node",        "ground_m",
                                          "autopilot", "vehicle",   "params"};
enum { SPEED_KEYS = 5 }; /* the first of those, which only missions use */

bool read_lat_lon(const Doc *doc, LatLon *place) {
    *place = (LatLon){0};
    TRY(doc_number(doc, "lat", -180, 180, &place->lat) &&
        doc_number(doc, "lon", -180, 180, &place->lon));
    return geo_valid(*place) ||
           DOC_FAIL(doc, "%g is not a latitude; are latitude and longitude swapped?", place->lat);
}

static void anchor_at(Placing *placing, const char *what, LatLon place) {
    placing->scenario->geographic = true;
    placing->scenario->frame = frame_at(place);
    snprintf(placing->anchor, sizeof placing->anchor, "%s", what);
}

bool placing_set_origin(Placing *placing, const Doc *origin) {
    LatLon place;
    double height_m = 0;
    TRY(doc_keys(origin, "!lat !lon height_m") && read_lat_lon(origin, &place) &&
        doc_number(origin, "height_m", 0, 0, &height_m));
    anchor_at(placing, "origin", place);
    placing->has_origin = true;
    return true;
}

static bool check_mixing(const Placing *placing) {
    return placing->has_origin || !placing->has_local || !placing->scenario->geographic ||
           BAD_INPUT(placing->scenario->pool.error,
                     "the scenario mixes geographic positions and metres, so it needs \"origin\": "
                     "{\"lat\": ..., \"lon\": ...}");
}

bool place_local(Placing *placing) {
    placing->has_local = true;
    return check_mixing(placing);
}

bool place_geographic(Placing *placing, const char *what, LatLon place, double height_m,
                      Point *at) {
    Scenario *scenario = placing->scenario;
    Error *error = scenario->pool.error;
    if (!geo_valid(place))
        return BAD_INPUT(error, "%g, %g is not a latitude and longitude; are they swapped?",
                         place.lat, place.lon);
    if (!scenario->geographic)
        anchor_at(placing, what, place);
    TRY(check_mixing(placing));
    LatLon origin = scenario->frame.origin;
    double distance_m = geo_distance_m(place, origin);
    if (distance_m > MAX_DISTANCE_M) {
        bool swapped = geo_distance_m((LatLon){place.lon, place.lat}, origin) < MAX_DISTANCE_M ||
                       geo_distance_m(place, (LatLon){origin.lon, origin.lat}) < MAX_DISTANCE_M;
        return BAD_INPUT(error, "%g, %g is %.0f km from %s (%g, %g), past the limit of %g km%s",
                         place.lat, place.lon, distance_m / 1000, placing->anchor, origin.lat,
                         origin.lon, MAX_DISTANCE_M / 1000,
                         swapped ? "; latitude and longitude are swapped in one of the two" : "");
    }
    *at = frame_project(&scenario->frame, place, height_m);
    return true;
}

const char *placing_path(const Placing *placing, Pool *pool, const Doc *object, const char *key) {
    const char *path = "";
    return doc_string(object, key, &path) ? path_from(pool, placing->folder, path) : NULL;
}

static bool read_position(Placing *placing, const Doc *doc, Track *track) {
    double v[3] = {0};
    Point at;
    if (json_is_object(doc->value)) {
        LatLon place;
        TRY(doc_keys(doc, "!lat !lon !height_m") && read_lat_lon(doc, &place) &&
            doc_number(doc, "height_m", -1000, HIGHEST_M, v));
        if (!place_geographic(placing, doc->place, place, v[0], &at))
            return DOC_FAILED(doc);
        at.z += terrain_ground_z(placing->scenario->terrain, at);
    } else {
        TRY(doc_numbers(doc, 3, FARTHEST_LOCAL_M, "[x, y, z] or {\"lat\", \"lon\", \"height_m\"}",
                        v));
        if (!place_local(placing))
            return DOC_FAILED(doc);
        at = (Point){v[0], v[1], v[2]};
    }
    return track_append(&placing->scenario->pool, track, 0, at);
}

static double terrain_elevation_m(const void *context, LatLon place) {
    const Scenario *scenario = context;
    return scenario->terrain->origin_elevation_m +
           terrain_ground_z(scenario->terrain, frame_project(&scenario->frame, place, 0));
}

static Ground ground_of(const Scenario *scenario, double elevation_m) {
    if (!scenario->terrain)
        return (Ground){elevation_m};
    return (Ground){elevation_m, terrain_elevation_m, scenario, scenario->terrain->geoid_m};
}

static bool read_inline_track(Placing *placing, const Doc *entry, Track *track) {
    Doc rows;
    TRY(doc_list(entry, "track", MAX_TRACK_POINTS, &rows));
    if (!doc_count(&rows))
        return DOC_FAIL(&rows, "needs at least one [t, x, y, z] row");
    if (!place_local(placing))
        return DOC_FAILED(&rows);
    for (int i = 0; i < doc_count(&rows); i++) {
        Doc row = doc_item(&rows, i);
        double v[4];
        TRY(doc_numbers(&row, 4, FARTHEST_LOCAL_M, "[t, x, y, z]", v));
        if (i && v[0] <= LAST(track->fixes).time_s)
            return DOC_FAIL(&row, "times must increase, but %g s follows %g s", v[0],
                            LAST(track->fixes).time_s);
        TRY(track_append(&placing->scenario->pool, track, v[0], (Point){v[1], v[2], v[3]}));
    }
    Ground ground = ground_of(placing->scenario, NAN);
    return check_plausible(&(Flight){.track = *track}, &ground, rows.place,
                           &placing->scenario->notes);
}

static bool align_clock(const Placing *placing, const Doc *entry, const char *path,
                        const Flight *flight, Site *site) {
    Scenario *scenario = placing->scenario;
    if (!isnan(scenario->start_unix_s) && !flight->from_mission && !doc_has(entry, "start_s")) {
        if (isnan(flight->start_unix_s))
            return DOC_FAIL(
                entry,
                "%s has no unambiguous date and time to align with start_utc; give it start_s",
                path);
        site->track.start_s = flight->start_unix_s - scenario->start_unix_s;
    }
    double first_s = site->track.start_s + site->track.fixes.at[0].time_s,
           last_s = site->track.start_s + LAST(site->track.fixes).time_s;
    return site->track.repeat || (last_s > 0 && first_s < scenario->horizon_s) ||
           site->track.fixes.count == 1 ||
           note(&scenario->notes,
                "\"%s\" flies from %.0f s to %.0f s, outside the horizon, so it stands still",
                site->id, first_s, last_s);
}

/* A survey needs only positions, so any elevation will do for a mission that cannot do without. */
static bool fly(const Placing *placing, const char *path, const Options *options, Flight *flight) {
    Scenario *scenario = placing->scenario;
    Ground ground = ground_of(scenario, options->ground_m);
    if (flight_read_over(&scenario->pool, path, options, &ground, &scenario->notes, flight))
        return true;
    if (!placing->surveying || scenario->pool.error->code != SKF_BAD_INPUT)
        return false;
    ground.elevation_m = 0;
    return flight_read_over(&scenario->pool, path, options, &ground, &scenario->notes, flight);
}

/* A flight's z starts at the ground of its own origin, and a scenario's at that of another. */
static bool set_on_terrain(Scenario *scenario, const Flight *flight, Track *track) {
    const Terrain *terrain = scenario->terrain;
    for (int i = 0; flight->geographic && i < track->fixes.count; i++) {
        Point *at = &track->fixes.at[i].at;
        at->z += terrain_elevation_m(scenario, flight->frame.origin) - terrain->origin_elevation_m;
        if (flight->follows_ground)
            at->z -= terrain_ground_z(terrain, *at);
    }
    return flight->follows_ground ? track_drape(&scenario->pool, terrain, track) : true;
}

bool place_flight(Placing *placing, const char *what, const char *path, const Options *options,
                  Flight *flight) {
    Scenario *scenario = placing->scenario;
    if (!fly(placing, path, options, flight) || (!flight->geographic && !place_local(placing)))
        return FAILED_AT(scenario->pool.error, "%s", what);
    for (int i = 0; flight->geographic && i < flight->track.fixes.count; i++) {
        Point *at = &flight->track.fixes.at[i].at;
        if (!place_geographic(placing, what, frame_unproject(&flight->frame, *at), at->z, at))
            return FAILED_AT(scenario->pool.error, "%s: %s", what, path);
    }
    if (scenario->terrain && flight->geographic)
        TRY(doubt_unit(scenario, path, given_or(options->ground_m, flight->home_altitude_m),
                       terrain_elevation_m(scenario, flight->frame.origin)));
    return !scenario->terrain || set_on_terrain(scenario, flight, &flight->track);
}

static bool read_flight(Placing *placing, const Doc *entry, Site *site) {
    Scenario *scenario = placing->scenario;
    SCRATCH(scratch, entry->error);
    Options options = options_unset();
    bool flown = false;
    for (int i = 0; i < COUNT_OF(FLIGHT_KEYS); i++) {
        Doc value = doc_get(entry, FLIGHT_KEYS[i]);
        if (value.value)
            TRY(doc_option(&value, GROUP_TRACK, FLIGHT_KEYS[i], &options));
        flown |= value.value && i < SPEED_KEYS;
    }
    if (*options.params) {
        const char *params = placing_path(placing, &scratch, entry, "params");
        TRY(params && options_set(&options, GROUP_TRACK, "params", params, entry->error));
    }
    bool has_horizon = isfinite(scenario->horizon_s);
    options.horizon_s =
        has_horizon ? scenario->horizon_s - site->track.start_s + site->timing_error_s : 0;
    Doc doc = doc_get(entry, "flight");
    Flight flight;
    const char *path = placing_path(placing, &scratch, entry, "flight");
    TRY(path);
    TRY(place_flight(placing, doc.place, path, &options, &flight));
    if (flight.endless && !has_horizon)
        return DOC_FAIL(&doc, "%s flies for ever, so the scenario needs horizon_s", path);
    if (flown && !flight.from_mission)
        TRY(note(&scenario->notes,
                 "%s: a log has its own times, so the speed settings of \"%s\" are not used", path,
                 site->id));
    site->track.fixes = flight.track.fixes;
    return align_clock(placing, entry, path, &flight, site);
}

bool place_site(Placing *placing, const Doc *entry, Site *site) {
    Doc position = doc_get(entry, "position");
    bool has_flight = doc_has(entry, "flight"), has_track = doc_has(entry, "track");
    if ((position.value != NULL) + has_flight + has_track > 1)
        return DOC_FAIL(entry, "give only one of \"position\", \"flight\" and \"track\"");
    for (int i = 0; !has_flight && i < COUNT_OF(FLIGHT_KEYS); i++)
        if (doc_has(entry, FLIGHT_KEYS[i]))
            return DOC_FAIL(entry, "\"%s\" goes with \"flight\"", FLIGHT_KEYS[i]);
    TRY(doc_number(entry, "start_s", -MAX_TIME_S, MAX_TIME_S, &site->track.start_s) &&
        doc_flag(entry, "repeat", &site->track.repeat) &&
        doc_number(entry, "timing_error_s", 0, MAX_TIME_S, &site->timing_error_s));
    if (position.value)
        return read_position(placing, &position, &site->track);
    if (has_track)
        return read_inline_track(placing, entry, &site->track);
    return !has_flight || read_flight(placing, entry, site);
}
