/* Text files inside a zip archive. They unpack within the same limits as gzip. */
#ifndef SKF_FORMATS_ARCHIVE_H
#define SKF_FORMATS_ARCHIVE_H

#include "formats/text/source.h"

typedef struct Archive {
    const Source *packed;
    struct zip *zip;
} Archive;

/* Both take a source that is not decoded yet. The archive lives as long as its pool. */
bool is_archive(const Source *source);
bool archive_open(Source *source, Archive *archive);

/* The first file whose name ends so, in any letter case, or -1. `count` says how many do. */
long archive_find(const Archive *archive, const char *ending, int *count);

const char *archive_name(const Archive *archive, long index);

/* Opens one file, and decodes a first part. Its notes go by the archive's name. */
bool archive_read(const Archive *archive, long index, Source *source);

#endif
