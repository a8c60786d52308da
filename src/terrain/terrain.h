/* The ground under a scenario. It keeps the cells of the raster that it came from, and is bilinear
 * between their centres. Like every z of a scenario, its heights are altitudes above the ground at
 * the origin. */
#ifndef SKF_TERRAIN_TERRAIN_H
#define SKF_TERRAIN_TERRAIN_H

#include "terrain/warp.h"

enum { MOST_LEVELS = 32 };

typedef struct Surface {
    int rows, columns;
    float *z; /* [row][column] */
} Surface;

typedef struct Terrain {
    Warp to_cells;    /* from local metres to a column and a row; cell centres are whole numbers */
    Surface ground;   /* with gaps in the data filled from around them */
    Surface surveyed; /* with gaps as low as the lowest ground, so that they hide nothing */
    bool *missing;    /* by cell; NULL if there are no gaps */
    double origin_elevation_m; /* of z = 0, above sea level */
    double geoid_m;            /* how far sea level lies above the ellipsoid there */
    double lowest_z;
    Surface tops[MOST_LEVELS]; /* level k has the highest ground of each square of 2^k cells */
} Terrain;

/* Completes a terrain whose `to_cells` and `ground` are set. The ground comes as elevations above
 * sea level, with NaN in its gaps. It has at least two rows, two columns and one value. */
bool terrain_finish(Pool *pool, Terrain *terrain);

/* The z of the ground below a local point; 0 if `terrain` is NULL. Add `origin_elevation_m` for its
 * elevation above sea level. */
double terrain_ground_z(const Terrain *terrain, Point at);

/* The column, the row and the z of the ground below a local point. */
Point terrain_cell(const Terrain *terrain, Point at);

/* Is the ground nearest to this column and row made up? */
bool terrain_is_missing(const Terrain *terrain, Point cell);

/* No ground within this box of columns and rows is higher. */
double terrain_top_z(const Terrain *terrain, Box cells);

#endif
