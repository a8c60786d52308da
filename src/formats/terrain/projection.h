/* Coordinate systems, through PROJ. NULL stands for longitude and latitude on WGS 84. */
#ifndef SKF_FORMATS_PROJECTION_H
#define SKF_FORMATS_PROJECTION_H

#include "formats/terrain/tile.h"

/* `definition` is anything that PROJ reads. `datum_code`, unless 0, is the EPSG code of the
 * geographic system beneath it. Equal definitions give the same projection. */
bool projection_find(Tiles *tiles, const char *definition, int datum_code,
                     const Projection **projection);

/* x is east and y is north. Neither is finite where the projection does not reach. */
Point projection_forward(const Projection *projection, LatLon place);
LatLon projection_inverse(const Projection *projection, Point coordinates);

#endif
