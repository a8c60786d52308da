/* The cells of a raster with one band, as GDAL reads them. */
#ifndef SKF_FORMATS_GDAL_RASTER_H
#define SKF_FORMATS_GDAL_RASTER_H

#include "formats/gdal/datasets.h"

extern const Formats RASTER_FORMATS;

/* Every `stride`th cell of a part of a raster. */
typedef struct RasterWindow {
    int first_column, first_row, columns, rows, stride;
} RasterWindow;

/* Opens a raster for the first time, once it and the files that it names have been checked. It
 * lives as long as `pool`. NULL with the error set. */
GDALDatasetH raster_open(Pool *pool, const Gdal *gdal, const char *name);

/* The raster's own system, or that of a .prj file beside it, or NULL. */
bool raster_system(Pool *pool, const Gdal *gdal, GDALDatasetH dataset,
                   OGRSpatialReferenceH *system);

/* Is it a GeoTIFF without a world file or another file beside it? */
bool is_lone_geotiff(const Gdal *gdal, GDALDatasetH dataset);

/* Of a raster that has been opened before. Writes to [row][column], with the scale and offset
 * applied, and NaN where a no-data value, a mask or an alpha band marks a void. */
bool raster_read(const Gdal *gdal, const char *name, RasterWindow window, float *values);

#endif
