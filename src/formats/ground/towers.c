#include "formats/ground/towers.h"

#include <string.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/ground/layers.h"
#include "terrain/terrain.h"

#define DEFAULT_HEIGHT_M 30.0

Antenna default_antenna(void) {
    return (Antenna){.sectors = 1, .beamwidth_deg = 65, .gain_dbi = 8, .elements = 1};
}

bool add_protected(Scenario *scenario, Site site) {
    if (protected_count(scenario) >= MAX_PROTECTED)
        return BAD_INPUT(scenario->pool.error,
                         "there are more protected nodes than the limit of %d", MAX_PROTECTED);
    return PUSH(&scenario->pool, scenario->sites, site);
}

bool add_tower(Placing *placing, const TowerFile *file, Site site, const char *id, Point at) {
    Scenario *scenario = placing->scenario;
    if (isnan(at.z) && isnan(file->height_m))
        TRY(note(&scenario->notes,
                 "%s: towers without a height are taken as %g m high; set height_m", file->path,
                 DEFAULT_HEIGHT_M));
    at.z = given_or(at.z, given_or(file->height_m, DEFAULT_HEIGHT_M));
    if (at.z < 0 || at.z > 1e5 || fabs(at.x) > 1e8 || fabs(at.y) > 1e8)
        return BAD_INPUT(scenario->pool.error, "the position or height is out of range");
    at.z += terrain_ground_z(scenario->terrain, at);
    site.id = *id ? pool_string(&scenario->pool, id)
                  : pool_format(&scenario->pool, "tower-%d", protected_count(scenario) + 1);
    return site.id && check_id(site.id, scenario->pool.error) &&
           track_append(&scenario->pool, &site.track, 0, at) && add_protected(scenario, site);
}

bool is_sector_of(const char *id, const char *site) {
    return strncmp(id, site, strlen(site)) == 0 && id[strlen(site)] == '#';
}

Reach reach_of_fleet(const Scenario *scenario, double radius_m) {
    Reach reach = {.scenario = scenario, .radius_m = radius_m};
    scenario_extent(scenario, scenario->node_count, &reach.low, &reach.high);
    return reach;
}

bool reaches_point(const Reach *reach, Point at) {
    return hypot(at.x - clamp(at.x, reach->low.x, reach->high.x),
                 at.y - clamp(at.y, reach->low.y, reach->high.y)) <= reach->radius_m;
}

bool reaches_place(const Reach *reach, LatLon place) {
    const Frame *frame = &reach->scenario->frame;
    /* The far side of the globe projects onto the near one. The latitude is the quicker test. */
    if (fabs(place.lat - frame->origin.lat) > 6 || geo_distance_m(place, frame->origin) > 6e5)
        return false;
    return reaches_point(reach, frame_project(frame, place, NAN));
}

static bool read_towers(Placing *placing, const TowerFile *file, Source *source) {
    if (is_layer_file(source))
        return read_tower_layers(placing, file, source);
    TRY(source_decode(source));
    if (is_geojson(source))
        return read_tower_features(placing, file, source);
    return is_headless_opencellid(source) ? read_opencellid(placing, file, source)
                                          : read_tower_table(placing, file, source);
}

bool towers_read(Placing *placing, const TowerFile *file) {
    Scenario *scenario = placing->scenario;
    SCRATCH(scratch, scenario->pool.error);
    Source source;
    if (!source_open_raw(&scratch, file->path, &scenario->notes, &source) ||
        !read_towers(placing, file, &source))
        return FAILED_AT(scratch.error, "%s", file->path);
    return true;
}
