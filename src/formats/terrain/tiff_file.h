/* An open TIFF file with one band of numbers. */
#ifndef SKF_FORMATS_TIFF_FILE_H
#define SKF_FORMATS_TIFF_FILE_H

#include "formats/terrain/geo_libraries.h"
#include "formats/terrain/tile.h"

/* A chunk is what is packed together: one of the file's own tiles, or a strip of rows. */
typedef struct TiffFile {
    const GeoLibraries *geo;
    TIFF *tiff;
    int rows, columns, chunk_rows, chunk_columns, chunks_across;
    int format, bits;
    char complaint[160]; /* libtiff's first */
} TiffFile;

/* The file stays open until the pool is cleared. NULL with the error set. */
TiffFile *tiff_open(Pool *pool, const GeoLibraries *geo, const char *path);

/* The values of a tag, and how many; 0 if the tag is absent or has another type. */
int tiff_values(const TiffFile *file, uint32_t tag, TIFFDataType type, const void **values);

/* A copy of a tag's text, which is empty if the tag is absent. NULL when out of memory. */
const char *tiff_text(Pool *pool, const TiffFile *file, uint32_t tag);

/* Unpacks only the chunks that the window needs. One that the file leaves out gives NaN. */
bool tiff_read(const TiffFile *file, Window window, float *values, Error *error);

#endif
