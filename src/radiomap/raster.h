/* A site's own map from a ray tracer: grids of gain at several heights, interpolated in dB. */
#ifndef SKF_RADIOMAP_RASTER_H
#define SKF_RADIOMAP_RASTER_H

#include "radiomap/radiomap.h"

/* Row 0 is the southernmost. An unknown cell gets the safer of the model's gain and its own, which
 * is then an estimate: -INFINITY in deep shadow, and otherwise taken from the cells around it. */
typedef struct Plane {
    double height_m;
    int rows, columns;
    float *gain_db;
    bool *unknown;
} Plane;

typedef struct Raster {
    RadioMap base;
    VEC(Plane) planes; /* by height */
    Point centre;      /* the planes are level, and their heights start at its z */
    double cell_x_m, cell_y_m;
    double reach_m;         /* how far above the top plane and below the bottom one they hold */
    double kappa, error_db; /* NaN keeps the model's */
} Raster;

/* Where a point lies on a plane, in columns and rows from its south-west corner. */
static inline Point plane_place(const Raster *raster, const Plane *plane, Point at) {
    return (Point){(at.x - raster->centre.x) / raster->cell_x_m + plane->columns / 2.0,
                   (at.y - raster->centre.y) / raster->cell_y_m + plane->rows / 2.0, 0};
}

/* Makes a filled-in raster usable as a map. */
void raster_finish(Raster *raster, double error_distance_m);

#endif
