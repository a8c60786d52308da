/* One raster of elevations, known by its header until a part of it is read. */
#ifndef SKF_FORMATS_TILE_H
#define SKF_FORMATS_TILE_H

#include "core/text.h"
#include "scenario/geo.h"

typedef struct Projection Projection;

/* Every `stride`th cell of a part of a tile. */
typedef struct Window {
    int first_column, first_row, columns, rows, stride;
} Window;

/* The centre of a cell lies at origin + column * per_column + row * per_row. */
typedef struct Georeference {
    const Projection *projection; /* NULL: longitude and latitude on WGS 84 */
    bool in_degrees;
    Point origin, per_column, per_row;
} Georeference;

typedef struct Tile Tile;
struct Tile {
    const char *path;
    int rows, columns;
    Georeference place;
    /* Writes metres above sea level to [row][column], and NaN for a void. */
    bool (*read)(const Tile *tile, Window window, float *elevations_m, Error *error);
    const void *source; /* whatever else `read` needs */
};

/* The tiles of one terrain, and what they share. */
typedef struct Tiles {
    Pool *pool;
    Notes *notes;
    VEC(Tile) list;
    const struct GeoLibraries *geo; /* NULL until a GeoTIFF needs them */
    VEC(const Projection *) projections;
} Tiles;

/* Adds the tiles of a file, whose content tells its format. `name` gives the place of an SRTM tile;
 * it is usually the path. Errors do not name the file. */
bool tiles_add(Tiles *tiles, const char *path, const char *name);

/* The column and the row of a place, or not finite. Longitudes are taken near `near_lon`. */
Point tile_cell(const Tile *tile, LatLon place, double near_lon);

/* The column and the row, in `to`, of a column and a row of `from`. */
Point tile_cell_in(const Tile *from, Point cell, const Tile *to, double near_lon);

#endif
