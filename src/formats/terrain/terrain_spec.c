#include "formats/terrain/terrain_spec.h"

#include <string.h>

#include "core/limits.h"
#include "formats/terrain/mosaic.h"

/* Flights shift a little once they have hills to climb, and pictures show some surroundings. */
#define MARGIN_M 200.0
#define MARGIN_SHARE 0.15

static bool area_of(const Placing *flat, const Doc *doc, Box *area) {
    const Scenario *scenario = flat->scenario;
    if (!scenario->geographic)
        return DOC_FAIL(doc, "terrain needs the scenario's place on the globe; give \"origin\": "
                             "{\"lat\": ..., \"lon\": ...}");
    scenario_extent(scenario, scenario->sites.count, &area->low, &area->high);
    if (area->low.x > area->high.x)
        return DOC_FAIL(doc, "no node has a position, so nothing stands on it");
    if (flat->has_local) /* a local z starts at the ground of the origin */
        box_include(area, (Point){0, 0, 0});
    if (fmax(hypot(area->low.x, area->low.y), hypot(area->high.x, area->high.y)) >
        2 * MAX_DISTANCE_M)
        return DOC_FAIL(doc, "some nodes are past the limit of %g km from the origin",
                        MAX_DISTANCE_M / 1000);
    double margin_m =
        MARGIN_M + MARGIN_SHARE * hypot(area->high.x - area->low.x, area->high.y - area->low.y);
    *area = (Box){{area->low.x - margin_m, area->low.y - margin_m, 0},
                  {area->high.x + margin_m, area->high.y + margin_m, 0}};
    return true;
}

static bool add_file(Tiles *tiles, const char *folder, const Doc *doc) {
    if (!json_is_string(doc->value))
        return DOC_FAIL(doc, "must be the path of a raster of elevations, or a list of them");
    const char *path = path_from(tiles->gdal->pool, folder, json_string_value(doc->value));
    TRY(path);
    if (!tiles_add(tiles, path, path))
        return FAILED_AT(doc->error, "%s: %s", doc->place, path);
    return true;
}

static bool add_files(Tiles *tiles, const char *folder, const Doc *doc) {
    if (!json_is_array(doc->value))
        return add_file(tiles, folder, doc);
    if (doc_count(doc) < 1 || doc_count(doc) > MAX_TILES)
        return DOC_FAIL(doc, "must list 1 to %d files", MAX_TILES);
    for (int i = 0; i < doc_count(doc); i++) {
        Doc item = doc_item(doc, i);
        TRY(add_file(tiles, folder, &item));
    }
    return true;
}

bool read_terrain(Placing *placing, const Doc *doc, const Placing *flat) {
    Scenario *scenario = placing->scenario;
    SCRATCH(scratch, doc->error);
    Tiles tiles = {0};
    Terrain *terrain;
    Box area;
    TRY(area_of(flat, doc, &area));
    TRY(tiles.gdal = gdal_start(&scratch, &scenario->notes));
    TRY(add_files(&tiles, placing->folder, doc) && ALLOC(&scenario->pool, terrain, 1));
    scenario->geographic = true;
    scenario->frame = flat->scenario->frame;
    memcpy(placing->anchor, flat->anchor, sizeof placing->anchor);
    if (!mosaic_build(&scenario->pool, &tiles, &scenario->frame, area, terrain))
        return DOC_FAILED(doc);
    terrain->geoid_m = geoid_height_m(tiles.gdal, scenario->frame.origin);
    scenario->terrain = terrain;
    scenario->terrain_in_doubt = tiles.in_doubt;
    if (!flat->has_local || !terrain_is_missing(terrain, terrain_cell(terrain, (Point){0, 0, 0})))
        return true;
    return note(&scenario->notes,
                "the origin lies outside the terrain's data, so every local z starts from a "
                "guessed elevation of %.0f m",
                terrain->origin_elevation_m);
}
