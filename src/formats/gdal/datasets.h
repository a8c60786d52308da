/* Which files GDAL may open, and under what names. To GDAL a name may also be a URL or a database,
 * and one file may name others. It gets only local files, of the formats on a list. */
#ifndef SKF_FORMATS_GDAL_DATASETS_H
#define SKF_FORMATS_GDAL_DATASETS_H

#include "formats/gdal/library.h"

typedef struct Formats {
    unsigned kind; /* GDAL_OF_RASTER or GDAL_OF_VECTOR */
    const char *const *drivers;
    const char *in_words;
} Formats;

typedef VEC(const char *) Names;

/* GDAL's names for the datasets of a file, which may be gzipped, or a zip archive of several. At
 * least one. `name` gives the place of an SRTM tile; it is usually the path. */
bool datasets_find(const Gdal *gdal, const Formats *formats, const char *path, const char *name,
                   Names *datasets);

/* The dataset lives as long as `pool`. NULL with the error set. */
GDALDatasetH dataset_open(Pool *pool, const Gdal *gdal, const Formats *formats, const char *name);

/* The file's format, or NULL if it has none of these. */
const char *driver_of(const Gdal *gdal, const Formats *formats, const char *name);

#endif
