/* Walking GeoJSON, for towers and buildings. */
#ifndef SKF_FORMATS_GEOJSON_H
#define SKF_FORMATS_GEOJSON_H

#include "formats/text/doc.h"
#include "scenario/geo.h"

/* Called for each Point, Polygon and so on. A Multi- kind is called once for each part, under the
 * plain name. */
typedef bool GeometryReader(void *context, const Doc *feature, const char *type,
                            const Doc *coordinates);
bool geojson_walk(const Doc *root, GeometryReader *reader, void *context);

/* [lon, lat], with any third number ignored. */
bool geojson_position(const Doc *doc, LatLon *place);

/* The first of `names` (NULL-terminated) that the feature has, in any letter case. */
Doc geojson_property(const Doc *feature, const char *const *names);

/* A number, or text such as "12.13 m" or "40 ft". NaN if it is absent or makes no sense. */
double geojson_length_m(const Doc *property);

#endif
