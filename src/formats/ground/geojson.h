/* Walking GeoJSON, for towers and buildings. */
#ifndef SKF_FORMATS_GEOJSON_H
#define SKF_FORMATS_GEOJSON_H

#include "formats/text/doc.h"
#include "scenario/geo.h"

/* Called for each Point, Polygon and so on. A Multi- kind is called once for each part, under the
 * plain name. */
typedef bool GeometryReader(void *context, const Doc *feature, const char *type,
                            const Doc *coordinates);

/* Reads one GeoJSON object, or one on each line. A feature lives only as long as its call. */
bool geojson_read(Source *source, GeometryReader *reader, void *context);
bool geojson_walk(const Doc *root, GeometryReader *reader, void *context);
bool is_geojson(const Source *source);

/* [lon, lat], with any third number ignored. */
bool geojson_position(const Doc *doc, LatLon *place);

/* The first of `names` (NULL-terminated) that the feature has, in any letter case. */
Doc geojson_property(const Doc *feature, const char *const *names);

/* Calls `visit` for each property that is not null, OpenStreetMap's "tags" included. */
typedef void PropertyVisitor(void *context, const char *name, const Doc *property);
void geojson_each_property(const Doc *feature, PropertyVisitor *visit, void *context);

/* A number of `bare_m` metres each, or text such as "12.13 m" or "40 ft". Of a list such as
 * "12;15", the greatest. NaN if it is absent or makes no sense. */
double geojson_length_m(const Doc *property, double bare_m);

#endif
