#include "formats/ground/footprints.h"

#include <strings.h>

#include "core/units.h"
#include "formats/ground/geojson.h"
#include "radiomap/buildings.h"

#define STOREY_M 3.0
#define DEFAULT_HEIGHT_M 10.0
#define TALLEST_M 2000.0

typedef struct Reader {
    Placing *placing;
    const char *path;
    Buildings *buildings;
    Pool *scratch;
    Doubles heights_m; /* of the buildings that have one */
    int unknown;
} Reader;

static double height_of(const Doc *feature) {
    static const char *const HEIGHTS[] = {"height", "height_m", "building:height", NULL};
    static const char *const STOREYS[] = {"building:levels", "num_floors", "levels", "floors",
                                          NULL};
    Doc height = geojson_property(feature, HEIGHTS), storeys = geojson_property(feature, STOREYS);
    double height_m = geojson_length_m(&height);
    if (!(height_m > 0 && height_m < TALLEST_M))
        height_m = STOREY_M * geojson_length_m(&storeys);
    return height_m > 0 && height_m < TALLEST_M ? height_m : NAN;
}

static bool read_ring(const Reader *reader, const Doc *doc, double height_m) {
    Pool *pool = &reader->placing->scenario->pool;
    Buildings *buildings = reader->buildings;
    Ring ring = {buildings->corners.count, doc_count(doc)};
    if (ring.count < 3)
        return DOC_FAIL(doc, "an outline needs at least three corners");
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

static bool read_polygon(void *context, const Doc *feature, const char *type, const Doc *rings) {
    static const char *const UNDERGROUND[] = {"is_underground", NULL};
    Reader *reader = context;
    if (strcasecmp(type, "Polygon") != 0)
        return note(&reader->placing->scenario->notes,
                    "%s: shapes that are not polygons are skipped", reader->path);
    if (json_is_true(geojson_property(feature, UNDERGROUND).value))
        return true;
    double height_m = height_of(feature);
    reader->unknown += isnan(height_m) != 0;
    TRY(isnan(height_m) || PUSH(reader->scratch, reader->heights_m, height_m));
    for (int i = 0; i < doc_count(rings); i++) { /* a courtyard has walls too */
        Doc ring = doc_item(rings, i);
        TRY(read_ring(reader, &ring, height_m));
    }
    return true;
}

static bool complete(Reader *reader, double height_m) {
    Scenario *scenario = reader->placing->scenario;
    Buildings *buildings = reader->buildings;
    if (!buildings->rings.count)
        return BAD_INPUT(scenario->pool.error, "it holds no polygons");
    if (isnan(height_m) && reader->unknown) {
        SORT(reader->heights_m, compare_doubles);
        height_m = reader->heights_m.count ? reader->heights_m.at[reader->heights_m.count / 2]
                                           : DEFAULT_HEIGHT_M;
        TRY(note(&scenario->notes,
                 "%s: %d of %d buildings have no height, and are taken as %.1f m high%s",
                 reader->path, reader->unknown, reader->unknown + reader->heights_m.count, height_m,
                 reader->heights_m.count ? ", the median of the rest" : ""));
    }
    Point low, high;
    bool any_near = false;
    scenario_extent(scenario, scenario->sites.count, &low, &high);
    for (Point *at = buildings->corners.at; at <= &LAST(buildings->corners); at++) {
        at->z = given_or(at->z, height_m);
        any_near |= at->x > low.x - 100 && at->x < high.x + 100 && at->y > low.y - 100 &&
                    at->y < high.y + 100;
    }
    return any_near ||
           note(&scenario->notes, "%s: no building stands among the nodes, so every link is clear",
                reader->path);
}

bool read_buildings(Placing *placing, const Doc *doc) {
    Scenario *scenario = placing->scenario;
    SCRATCH(scratch, doc->error);
    Reader reader = {.placing = placing, .scratch = &scratch};
    double height_m = NAN;
    Doc root;
    bool plain = json_is_string(doc->value);
    TRY(plain ||
        (doc_keys(doc, "!file height_m") && doc_number(doc, "height_m", 0, TALLEST_M, &height_m)));
    reader.path = plain ? path_from(&scratch, placing->folder, json_string_value(doc->value))
                        : placing_path(placing, &scratch, doc, "file");
    TRY(reader.path && ALLOC(&scenario->pool, reader.buildings, 1));
    if (!doc_read(&scratch, reader.path, &scenario->notes, &root) ||
        !geojson_walk(&root, read_polygon, &reader) || !complete(&reader, height_m))
        return FAILED_AT(doc->error, "%s: %s", doc->place, reader.path);
    scenario->buildings = reader.buildings;
    return buildings_raise(&scenario->pool, reader.buildings);
}
