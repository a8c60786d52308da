/* Tower lists in GeoJSON, and in the formats that GDAL turns into it. A property counts as the
 * column of the same name. */
#include <string.h>
#include <strings.h>

#include "formats/ground/layers.h"
#include "formats/ground/tower_list.h"
#include "formats/text/heading.h"

typedef struct Match {
    Doc property; /* without a value if there is none */
    int rank;
    double scale;
} Match;

typedef struct FeatureReader {
    TowerList list;
    Match matches[TOWER_COLUMN_COUNT]; /* of the current feature */
    const json_t *name;                /* the value that names it */
    char unused[HEADING_LIST_BYTES];
} FeatureReader;

static void match_property(void *context, const char *name, const Doc *property) {
    FeatureReader *reader = context;
    for (int c = TOWER_SITE_ID; c < TOWER_COLUMN_COUNT;
         c = c == TOWER_SITE_ID ? TOWER_PATTERN : c + 1) {
        Match match = {*property}, *best = &reader->matches[c];
        match.rank = heading_match(name, &TOWER_COLUMNS[c], &match.scale);
        if (match.rank >= 0 && !isnan(match.scale) &&
            (!best->property.value || match.rank < best->rank))
            *best = match;
    }
}

static void list_if_unused(void *context, const char *name, const Doc *property) {
    FeatureReader *reader = context;
    for (int c = TOWER_PATTERN; c < TOWER_COLUMN_COUNT; c++)
        if (reader->matches[c].property.value == property->value)
            return;
    if (property->value != reader->name)
        list_heading(reader->unused, name);
}

static bool is_omnidirectional(const Match *match, int column) {
    const json_t *value = match->property.value;
    if (json_is_string(value))
        return says_omnidirectional(column, json_string_value(value));
    bool yes = json_is_true(value) || json_number_value(value) != 0;
    return value && says_omnidirectional(column, yes ? "yes" : "no");
}

static bool read_setting(const Match *match, int column, TowerRow *row) {
    double *value = &row->value[column];
    const Doc *property = &match->property;
    const char *text = json_string_value(property->value);
    double scale = match->scale > 0 ? match->scale : 1;
    *value = NAN;
    if (!property->value || (text && !*text))
        return true;
    if (is_omnidirectional(match, column)) {
        row->omnidirectional |= column == TOWER_AZIMUTH || column == TOWER_BEAMWIDTH;
        return true;
    }
    if (text && column == TOWER_AZIMUTH && lists_azimuths(text, false)) {
        row->azimuths = text;
        return true;
    }
    if (column == TOWER_HEIGHT) {
        *value = geojson_length_m(property, scale);
        return true;
    }
    if (json_is_number(property->value))
        *value = json_number_value(property->value);
    else if (!text || !parse_number(text, value))
        *value = INFINITY;
    if (isinf(*value) && !is_registry_column(column))
        return DOC_FAIL(property, "must be a number");
    row->bare_frequency |= column >= TOWER_CARRIER && isfinite(*value) && match->scale == 0;
    *value *= scale;
    return true;
}

static bool read_active(const Doc *property, TowerRow *row) {
    row->active = json_string_value(property->value);
    return !property->value || row->active ||
           doc_numbers(property, 2, 1e15, "[from, to]", &row->value[TOWER_ACTIVE_FROM]);
}

/* Maps draw a water tower or a chimney as its outline. The tower stands at the corners' mean. */
static bool find_centre(const Doc *outline, LatLon *centre) {
    int count = doc_count(outline);
    Doc first = doc_item(outline, 0), last = doc_item(outline, count - 1);
    TRY(geojson_position(&first, centre));
    Frame frame = frame_at(*centre);
    Point mean = {0};
    count -= count > 1 && json_equal(first.value, last.value);
    for (int i = 0; i < count; i++) {
        Doc corner = doc_item(outline, i);
        TRY(geojson_position(&corner, centre));
        mean = point_between(mean, frame_project(&frame, *centre, 0), 1.0 / (i + 1));
    }
    *centre = frame_unproject(&frame, mean);
    return true;
}

static bool read_place(const char *type, const Doc *coordinates, LatLon *place) {
    if (strcasecmp(type, "Point") == 0)
        return geojson_position(coordinates, place);
    Doc first = doc_item(coordinates, 0), last = doc_item(coordinates, doc_count(coordinates) - 1);
    if (strcasecmp(type, "Polygon") == 0)
        return find_centre(&first, place);
    if (json_equal(first.value, last.value))
        return find_centre(coordinates, place);
    return DOC_FAIL(coordinates, "a tower must be a Point or an outline, not an open %.40s", type);
}

static bool read_feature(void *context, const Doc *feature, const char *type,
                         const Doc *coordinates) {
    static const char *const NAMES[] = {"id", "name", "ref", "@id", NULL};
    FeatureReader *reader = context;
    memset(reader->matches, 0, sizeof reader->matches);
    geojson_each_property(feature, match_property, reader);
    const json_t *site_id = reader->matches[TOWER_SITE_ID].property.value;
    reader->name = site_id                  ? site_id
                   : doc_has(feature, "id") ? doc_get(feature, "id").value
                                            : geojson_property(feature, NAMES).value;
    geojson_each_property(feature, list_if_unused, reader);

    Digits number = digits_exact(json_number_value(reader->name));
    TowerRow row = {.id = json_is_string(reader->name)   ? json_string_value(reader->name)
                          : json_is_number(reader->name) ? number.text
                                                         : "",
                    .geographic = true};
    /* Names on a map repeat, and a MultiPoint has one for all. */
    if (!site_id && tower_list_has(&reader->list, row.id))
        row.id = "";
    LatLon place;
    TRY(read_place(type, coordinates, &place));
    row.x = place.lon;
    row.y = place.lat;
    for (int c = TOWER_PATTERN; c <= TOWER_DIRECTIONAL; c++)
        row.omnidirectional |= is_omnidirectional(&reader->matches[c], c);
    for (int c = TOWER_HEIGHT; c < TOWER_COLUMN_COUNT; c++)
        TRY(read_setting(&reader->matches[c], c, &row));
    TRY(read_active(&reader->matches[TOWER_ACTIVE].property, &row));
    if (!tower_list_add(&reader->list, row))
        return DOC_FAILED(coordinates);
    return true;
}

bool read_tower_features(Placing *placing, const TowerFile *file, Source *source) {
    FeatureReader reader = {0};
    TRY(tower_list_start(placing, file, source, &reader.list) &&
        geojson_read(source, read_feature, &reader));
    return tower_list_finish(&reader.list, reader.unused);
}

bool read_tower_layers(Placing *placing, const TowerFile *file, Source *source) {
    FeatureReader reader = {0};
    TRY(tower_list_start(placing, file, source, &reader.list) &&
        layers_read(source, file->path, "*", read_feature, &reader));
    return tower_list_finish(&reader.list, reader.unused);
}
