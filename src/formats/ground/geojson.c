#include "formats/ground/geojson.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/limits.h"
#include "formats/text/heading.h"
#include "formats/text/marks.h"

typedef struct Walk {
    GeometryReader *reader;
    void *context;
} Walk;

/* Copies the quoted text at the cursor, without its escapes, and moves past it. */
static bool take_quoted(const char **cursor, char *text, size_t room) {
    const char *at = strchr(*cursor, '"');
    size_t length = 0;
    TRY(at);
    for (at++; *at && *at != '"'; at++) {
        at += *at == '\\' && at[1];
        if (length + 1 < room)
            text[length++] = *at;
    }
    text[length] = '\0';
    *cursor = at + (*at != '\0');
    return true;
}

/* GDAL and QGIS pack most of OpenStreetMap's tags into one property, as in "height"=>"90". */
static bool unpack_other_tags(const Doc *feature) {
    json_t *properties = doc_get(feature, "properties").value;
    const char *cursor = json_string_value(json_object_get(properties, "other_tags"));
    char key[MAX_ID_BYTES], value[MAX_ID_BYTES];
    if (!cursor)
        return true;
    while (take_quoted(&cursor, key, sizeof key) && take_quoted(&cursor, value, sizeof value)) {
        const json_t *own = json_object_get(properties, key);
        if ((!own || json_is_null(own)) &&
            json_object_set_new_nocheck(properties, key, json_string_nocheck(value)))
            return NO_MEMORY(feature->error);
    }
    json_object_del(properties, "other_tags");
    return true;
}

static bool walk(const Walk *w, const Doc *feature, const Doc *doc) {
    const char *type = "";
    Doc parts;
    if (!json_is_object(doc->value))
        return DOC_FAIL(doc, "must be a GeoJSON object");
    TRY(doc_string(doc, "type", &type));
    if (!*type)
        return DOC_FAIL(doc, "this is not GeoJSON: the key \"type\" is missing");
    if (strcasecmp(type, "Feature") == 0) {
        Doc geometry = doc_get(doc, "geometry");
        return !geometry.value || (unpack_other_tags(doc) && walk(w, doc, &geometry));
    }
    bool collection = strcasestr(type, "Collection"), multi = strncasecmp(type, "Multi", 5) == 0;
    TRY(doc_list(doc,
                 !collection                   ? "coordinates"
                 : strcasestr(type, "Feature") ? "features"
                                               : "geometries",
                 INT32_MAX, &parts));
    if (!collection && !multi)
        return !doc_count(&parts) || w->reader(w->context, feature, type, &parts);
    for (int i = 0; i < doc_count(&parts); i++) {
        Doc part = doc_item(&parts, i);
        if (collection)
            TRY(walk(w, feature, &part));
        else
            TRY(w->reader(w->context, feature, type + 5, &part));
    }
    return true;
}

bool geojson_walk(const Doc *root, GeometryReader *reader, void *context) {
    Doc crs = doc_get(root, "crs"), properties = doc_get(&crs, "properties");
    const char *name = "CRS84";
    TRY(doc_string(&properties, "name", &name));
    if (!strstr(name, "CRS84") && !strstr(name, "4326") && !strstr(name, "4269") &&
        !strstr(name, "4258"))
        return DOC_FAIL(&crs, "the coordinates are in %.100s; export them as WGS 84 (EPSG:4326)",
                        name);
    return walk(&(Walk){reader, context}, root, root);
}

/* RFC 8142 puts a record separator before each feature, and others just give each its own line. */
#define BETWEEN_FEATURES " \t\n\x1E"

static bool is_line_delimited(const char *text) {
    text += strspn(text, " \t\n");
    const char *end = text + strcspn(text, "\n");
    if (*text == '\x1E')
        return true;
    if (end[strspn(end, BETWEEN_FEATURES)] != '{')
        return false;
    while (end[-1] == ' ' || end[-1] == '\t')
        end--;
    return end[-1] == '}';
}

bool is_geojson(const Source *source) {
    return source_first(source) == '{' || source_first(source) == '\x1E';
}

bool geojson_read(Source *source, GeometryReader *reader, void *context) {
    Pool *pool = source->text.pool;
    Doc root;
    TRY(source_finish(source));
    if (!is_line_delimited(source->text.at))
        return doc_parse(pool, source->text.at, &root) && geojson_walk(&root, reader, context);
    char *cursor = source->text.at;
    for (long number = 1; *cursor; number++) {
        SCRATCH(scratch, pool->error);
        const char *line = next_line(&cursor);
        line += strspn(line, BETWEEN_FEATURES);
        if (!*line)
            continue;
        TRY(doc_parse_line(&scratch, line, number, &root));
        if (!geojson_walk(&root, reader, context))
            return FAILED_AT(pool->error, "line %ld", number);
    }
    return true;
}

bool geojson_position(const Doc *doc, LatLon *place) {
    const json_t *lon = json_array_get(doc->value, 0), *lat = json_array_get(doc->value, 1);
    *place = (LatLon){json_number_value(lat), json_number_value(lon)};
    return (json_is_number(lon) && json_is_number(lat) && geo_valid(*place)) ||
           DOC_FAIL(doc, "must be [longitude, latitude] in degrees");
}

Doc geojson_property(const Doc *feature, const char *const *names) {
    Doc properties = doc_get(feature, "properties"), tags = doc_get(&properties, "tags");
    for (; *names; names++) {
        for (const Doc *within = &properties; within;
             within = within == &properties ? &tags : NULL) {
            for (void *at = json_object_iter(within->value); at;
                 at = json_object_iter_next(within->value, at))
                if (strcasecmp(json_object_iter_key(at), *names) == 0 &&
                    !json_is_null(json_object_iter_value(at)))
                    return doc_get(within, json_object_iter_key(at));
        }
    }
    return (Doc){NULL, feature->error, ""};
}

void geojson_each_property(const Doc *feature, PropertyVisitor *visit, void *context) {
    Doc properties = doc_get(feature, "properties"), tags = doc_get(&properties, "tags");
    const Doc *objects[] = {&properties, &tags};
    for (int i = 0; i < COUNT_OF(objects); i++) {
        json_t *object = objects[i]->value;
        for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
            Doc property = doc_get(objects[i], json_object_iter_key(at));
            if (property.value && (property.value != tags.value || !json_is_object(tags.value)))
                visit(context, json_object_iter_key(at), &property);
        }
    }
}

/* Reads digits with a decimal point or comma, and moves past them and any spaces. */
static double take_number(const char **text) {
    char number[32];
    double value;
    *text += strspn(*text, " ");
    int digits = (int)strspn(*text, "0123456789.,");
    snprintf(number, sizeof number, "%.*s", digits, *text);
    *text += digits + strspn(*text + digits, " ");
    return parse_number(with_decimal_point(number), &value) ? value : NAN;
}

static double length_of(const char *text, double bare_m) {
    double value = take_number(&text);
    if (*text != '\'')
        return value * (*text ? unit_scale(LENGTH, text) : bare_m);
    text++;
    double inches = text[strspn(text, " ")] ? take_number(&text) : 0;
    return value * unit_scale(LENGTH, "ft") + inches * unit_scale(LENGTH, "in");
}

double geojson_length_m(const Doc *property, double bare_m) {
    if (!json_is_string(property->value))
        return json_is_number(property->value) ? bare_m * json_number_value(property->value) : NAN;
    char list[128], *cursor = list;
    double greatest_m = NAN;
    snprintf(list, sizeof list, "%s", json_string_value(property->value));
    while (cursor)
        greatest_m = fmax(greatest_m, length_of(strsep(&cursor, ";"), bare_m));
    return greatest_m;
}
