#include "formats/ground/geojson.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "formats/text/heading.h"

typedef struct Walk {
    GeometryReader *reader;
    void *context;
} Walk;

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
        return !geometry.value || walk(w, doc, &geometry);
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
        TRY(collection ? walk(w, feature, &part) : w->reader(w->context, feature, type + 5, &part));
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

double geojson_length_m(const Doc *property) {
    if (!json_is_string(property->value))
        return json_is_number(property->value) ? json_number_value(property->value) : NAN;
    const char *text = json_string_value(property->value);
    text += strspn(text, " ");
    int digits = (int)strspn(text, "0123456789.,");
    char number[32];
    double value;
    snprintf(number, sizeof number, "%.*s", digits, text);
    if (strchr(number, ','))
        *strchr(number, ',') = '.';
    const char *unit = text + digits + strspn(text + digits, " ");
    return !parse_number(number, &value) ? NAN
                                         : value * (!*unit          ? 1
                                                    : *unit == '\'' ? 0.3048
                                                                    : unit_scale(LENGTH, unit));
}
