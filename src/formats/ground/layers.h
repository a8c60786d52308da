/* The features of a Shapefile, a GeoPackage or a KML file, which GDAL turns into GeoJSON. */
#ifndef SKF_FORMATS_LAYERS_H
#define SKF_FORMATS_LAYERS_H

#include "formats/ground/geojson.h"

/* The property that holds the height at which KML draws a shape. */
#define DRAWN_HEIGHT "drawn_height"

/* By its first bytes, for a source that is not decoded yet. */
bool is_layer_file(const Source *source);

/* If some layers have a name that matches the pattern `wanted`, reads only those. */
bool layers_read(const Source *source, const char *path, const char *wanted, GeometryReader *reader,
                 void *context);

#endif
