/* Joins the parts of tiles that lie under an area into one terrain. */
#ifndef SKF_FORMATS_MOSAIC_H
#define SKF_FORMATS_MOSAIC_H

#include "formats/terrain/tile.h"
#include "terrain/terrain.h"

/* The terrain keeps the cells of the finest tile, and is thinned only if they are too many. Where
 * tiles overlap, the finer counts, and of equals the first. */
bool mosaic_build(Pool *pool, Tiles *tiles, const Frame *frame, Box area, Terrain *terrain);

#endif
