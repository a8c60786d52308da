/* The files that GDAL would open by itself, with any driver, to read a raster: the sources of a
 * VRT, and masks and overviews in files of their own. */
#ifndef SKF_FORMATS_GDAL_REFERENCES_H
#define SKF_FORMATS_GDAL_REFERENCES_H

#include "formats/gdal/datasets.h"

/* Lists the raster, and then all those. Opens none as a dataset, and refuses any that is not a
 * local file of one of the formats. */
bool references_list(const Gdal *gdal, const Formats *formats, const char *raster, Names *files);

#endif
