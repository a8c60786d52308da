/* SRTM tiles: squares of big-endian metres that cover one degree, named after their south-west
 * corner. */
#ifndef SKF_FORMATS_HGT_H
#define SKF_FORMATS_HGT_H

#include "formats/terrain/tile.h"

bool hgt_add(Tiles *tiles, const char *path, const char *name, bool gzipped);

/* Adds every tile of a zip archive. */
bool hgt_add_archive(Tiles *tiles, const char *path, const char *name);

#endif
