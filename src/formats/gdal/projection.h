/* A dataset's coordinate system. NULL stands for longitude and latitude on WGS 84. */
#ifndef SKF_FORMATS_GDAL_PROJECTION_H
#define SKF_FORMATS_GDAL_PROJECTION_H

#include "formats/gdal/library.h"
#include "scenario/geo.h"

typedef struct Projection Projection;

/* Equal systems give the same projection, which lives as long as `gdal`. */
bool projection_find(Gdal *gdal, OGRSpatialReferenceH system, const Projection **projection);

/* x is east and y is north. Neither is finite where the projection does not reach. */
Point projection_forward(const Projection *projection, LatLon place);
LatLon projection_inverse(const Projection *projection, Point coordinates);

/* Moves a shape to WGS 84, and writes it as GeoJSON, for VSIFree. NULL if it cannot be moved. */
char *projection_geojson(const Gdal *gdal, const Projection *projection, OGRGeometryH shape);

bool has_ellipsoidal_heights(const Gdal *gdal, OGRSpatialReferenceH system);

/* How far sea level lies above the WGS 84 ellipsoid, by EGM96; 0 if PROJ lacks that model. */
double geoid_height_m(const Gdal *gdal, LatLon place);

#endif
