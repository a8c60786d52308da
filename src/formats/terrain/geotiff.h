/* GeoTIFF elevation models: where their cells lie, and what their numbers mean. */
#ifndef SKF_FORMATS_GEOTIFF_H
#define SKF_FORMATS_GEOTIFF_H

#include "formats/terrain/tile.h"

bool geotiff_add(Tiles *tiles, const char *path);

#endif
