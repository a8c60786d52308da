#include "formats/ground/footprints.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/units.h"
#include "formats/ground/layers.h"
#include "formats/text/heading.h"
#include "radiomap/buildings.h"

#define STOREY_M 3.0
#define DEFAULT_HEIGHT_M 10.0
#define NEAR_M 100.0
#define TALLEST_M 2000.0

typedef struct FootprintReader {
    Placing *placing;
    const char *path;
    Source source;
    Buildings *buildings;
    Pool *scratch;
    Doubles heights_m; /* of the buildings that have one */
    int unknown;
    char unused[HEADING_LIST_BYTES]; /* properties that may hold the heights of the others */
} FootprintReader;

/* The names under which footprints give a level: in metres, in feet, and in storeys. */
typedef struct Level {
    const char *metres[7], *feet[3], *storeys[8];
} Level;

static const Level ROOF = {
    {"height", "height_m", "building:height", "measuredHeight", "bldg_height", DRAWN_HEIGHT},
    {"height_ft"},
    {"building:levels", "num_floors", "levels", "floors", "storeys", "stories", "building_levels"}};
static const Level BASE = {{"min_height", "min_height_m", "building:min_height"},
                           {"min_height_ft"},
                           {"building:min_level", "min_level", "min_floor"}};

/* Mappers list the storeys of a building's wings, as in "2,20", "2;20" or "2-20". */
static bool read_storeys(const FootprintReader *reader, const Doc *property, double *storeys) {
    const char *text = json_string_value(property->value);
    *storeys = json_is_number(property->value) ? json_number_value(property->value) : NAN;
    int count = 0;
    for (char *end; text && *text != '-' && *(text += strspn(text, " ")); count++) {
        if (!strchr("0123456789", *text))
            break;
        *storeys = fmax(*storeys, strtod(text, &end));
        text = end + strspn(end, " ,;/-");
    }
    if (count < 2)
        return true;
    return source_note(&reader->source, "where storeys are given as a list, the most are taken");
}

/* NaN if the feature has none that makes sense. */
static bool read_level(const FootprintReader *reader, const Doc *feature, const Level *level,
                       double *height_m) {
    Doc metres = geojson_property(feature, level->metres),
        feet = geojson_property(feature, level->feet);
    *height_m = metres.value ? geojson_length_m(&metres, 1)
                             : geojson_length_m(&feet, unit_scale(LENGTH, "ft"));
    if (*height_m > 0 && *height_m < TALLEST_M)
        return true;
    Doc listed = geojson_property(feature, level->storeys);
    double storeys;
    TRY(read_storeys(reader, &listed, &storeys));
    *height_m = storeys > 0 && STOREY_M * storeys < TALLEST_M ? STOREY_M * storeys : NAN;
    return true;
}

static void list_likely_height(void *context, const char *name, const Doc *property) {
    static const char *const HINTS[] = {"height", "hgt",    "hoehe",  "hauteur",
                                        "altura", "levels", "floors", "stor"};
    if (is_one_of(name, ROOF.metres) || is_one_of(name, ROOF.storeys) ||
        is_one_of(name, BASE.metres) || !(geojson_length_m(property, 1) > 0))
        return;
    for (int i = 0; i < COUNT_OF(HINTS); i++)
        if (strcasestr(name, HINTS[i]))
            list_heading(((FootprintReader *)context)->unused, name);
}

static bool read_ring(const FootprintReader *reader, const Doc *doc, double base_m,
                      double height_m) {
    Pool *pool = &reader->placing->scenario->pool;
    Buildings *buildings = reader->buildings;
    Ring ring = {.first = buildings->corners.count, .count = doc_count(doc), .base_m = base_m};
    for (int i = 0; i < ring.count; i++) {
        Doc corner = doc_item(doc, i);
        LatLon place;
        Point at;
        TRY(geojson_position(&corner, &place) &&
            (place_geographic(reader->placing, reader->path, place, height_m, &at) ||
             DOC_FAILED(&corner)));
        if (i + 1 == ring.count && at.x == buildings->corners.at[ring.first].x &&
            at.y == buildings->corners.at[ring.first].y)
            ring.count--;
        else
            TRY(PUSH(pool, buildings->corners, at));
    }
    return PUSH(pool, buildings->rings, ring);
}

/* OpenStreetMap's layer of polygons also holds fields and lakes, whose "building" is empty. */
static bool is_other_area(const Doc *feature) {
    static const char *const SIGNS[] = {"building:part", "building_part", NULL};
    const json_t *kind = json_object_get(doc_get(feature, "properties").value, "building");
    bool denied =
        json_is_null(kind) || (json_is_string(kind) && strcmp(json_string_value(kind), "no") == 0);
    return denied && !geojson_property(feature, SIGNS).value;
}

static bool read_polygon(void *context, const Doc *feature, const char *type, const Doc *rings) {
    static const char *const UNDERGROUND[] = {"is_underground", NULL};
    FootprintReader *reader = context;
    if (strcasecmp(type, "Polygon") != 0)
        return source_note(&reader->source, "shapes that are not polygons are skipped");
    if (json_is_true(geojson_property(feature, UNDERGROUND).value))
        return true;
    Doc outline = doc_item(rings, 0);
    if (doc_count(&outline) < 3)
        return source_note(&reader->source, "outlines with fewer than three corners are skipped");
    double height_m, base_m;
    TRY(read_level(reader, feature, &ROOF, &height_m) &&
        read_level(reader, feature, &BASE, &base_m));
    if (base_m > 0 && !(height_m > base_m)) {
        height_m = base_m + STOREY_M;
        TRY(source_note(&reader->source,
                        "a part with a base but no roof above it is taken as one storey"));
    }
    if (isnan(height_m) && is_other_area(feature))
        return source_note(
            &reader->source,
            "polygons without a height, whose \"building\" is empty or \"no\", are skipped");
    if (isnan(height_m)) {
        reader->unknown++;
        geojson_each_property(feature, list_likely_height, reader);
    } else {
        TRY(PUSH(reader->scratch, reader->heights_m, height_m));
    }
    for (int i = 0; i < doc_count(rings); i++) { /* a courtyard has walls too */
        Doc ring = doc_item(rings, i);
        if (doc_count(&ring) >= 3)
            TRY(read_ring(reader, &ring, given_or(base_m, 0), height_m));
    }
    return true;
}

/* A long wall can cross the sites' area with no corner inside it. */
static bool any_among_sites(const Buildings *buildings, const Scenario *scenario) {
    Point low, high;
    scenario_extent(scenario, scenario->sites.count, &low, &high);
    for (const Ring *ring = buildings->rings.at; ring <= &LAST(buildings->rings); ring++) {
        Box box = box_empty();
        for (int i = 0; i < ring->count; i++)
            box_include(&box, buildings->corners.at[ring->first + i]);
        if (box.high.x > low.x - NEAR_M && box.low.x < high.x + NEAR_M &&
            box.high.y > low.y - NEAR_M && box.low.y < high.y + NEAR_M)
            return true;
    }
    return false;
}

static bool complete(FootprintReader *reader, double height_m) {
    Scenario *scenario = reader->placing->scenario;
    Buildings *buildings = reader->buildings;
    if (!buildings->rings.count)
        return BAD_INPUT(scenario->pool.error, "it holds no polygons");
    if (isnan(height_m) && reader->unknown) {
        SORT(reader->heights_m, compare_doubles);
        height_m = reader->heights_m.count ? reader->heights_m.at[reader->heights_m.count / 2]
                                           : DEFAULT_HEIGHT_M;
        TRY(source_note(&reader->source,
                        "%d of %d buildings have no height, and are taken as %.1f m high%s",
                        reader->unknown, reader->unknown + reader->heights_m.count, height_m,
                        reader->heights_m.count ? ", the median of the rest" : ""));
    }
    if (*reader->unused)
        TRY(source_note(&reader->source,
                        "these properties are not used, though they may be heights: %s",
                        reader->unused));
    for (Point *at = buildings->corners.at; at <= &LAST(buildings->corners); at++)
        at->z = given_or(at->z, height_m);
    if (any_among_sites(buildings, scenario))
        return true;
    return source_note(&reader->source,
                       "no building stands among the nodes, so every link is clear");
}

static bool read_file(FootprintReader *reader) {
    Source *source = &reader->source;
    TRY(source_open_raw(reader->scratch, reader->path, &reader->placing->scenario->notes, source));
    if (is_layer_file(source))
        return layers_read(source, reader->path, "*build*", read_polygon, reader);
    return source_decode(source) && geojson_read(source, read_polygon, reader);
}

bool read_buildings(Placing *placing, const Doc *doc) {
    Scenario *scenario = placing->scenario;
    SCRATCH(scratch, doc->error);
    FootprintReader reader = {.placing = placing, .scratch = &scratch};
    double height_m = NAN;
    bool plain = json_is_string(doc->value);
    if (!plain)
        TRY(doc_keys(doc, "!file height_m") &&
            doc_number(doc, "height_m", 0, TALLEST_M, &height_m));
    reader.path = plain ? path_from(&scratch, placing->folder, json_string_value(doc->value))
                        : placing_path(placing, &scratch, doc, "file");
    TRY(reader.path && ALLOC(&scenario->pool, reader.buildings, 1));
    if (!read_file(&reader) || !complete(&reader, height_m))
        return FAILED_AT(doc->error, "%s: %s", doc->place, reader.path);
    scenario->buildings = reader.buildings;
    return buildings_raise(&scenario->pool, scenario->terrain, reader.buildings);
}
