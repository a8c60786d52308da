/* One raster of elevations, known by its header until a part of it is read. */
#ifndef SKF_FORMATS_TILE_H
#define SKF_FORMATS_TILE_H

#include "formats/gdal/projection.h"
#include "formats/gdal/raster.h"

/* The centre of a cell lies at origin + column * per_column + row * per_row. */
typedef struct Georeference {
    const Projection *projection; /* NULL: longitude and latitude on WGS 84 */
    bool in_degrees;
    Point origin, per_column, per_row;
} Georeference;

typedef struct Tile {
    const char *path, *name; /* the user's, and GDAL's */
    int rows, columns;
    Georeference place;
    double unit_m; /* of its heights */
} Tile;

/* The tiles of one terrain. */
typedef struct Tiles {
    Gdal *gdal;
    VEC(Tile) list;
    bool in_doubt; /* some heights may be in feet */
} Tiles;

/* Adds the tiles of a file. `name` gives the place of an SRTM tile;
 * it is usually the path. Errors do not name the file. */
bool tiles_add(Tiles *tiles, const char *path, const char *name);

/* The column and the row of a place, or not finite. Longitudes are taken near `near_lon`. */
Point tile_cell(const Tile *tile, LatLon place, double near_lon);

/* The column and the row, in `to`, of a column and a row of `from`. */
Point tile_cell_in(const Tile *from, Point cell, const Tile *to, double near_lon);

#endif
