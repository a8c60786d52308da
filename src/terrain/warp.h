/* A smooth mapping of the plane, such as a map projection, tabulated so that it is quick to use. */
#ifndef SKF_TERRAIN_WARP_H
#define SKF_TERRAIN_WARP_H

#include "core/pool.h"
#include "scenario/geo.h"

/* Only x and y count in the points of this file. */
typedef struct Box {
    Point low, high;
} Box;

static inline Box box_empty(void) {
    return (Box){{INFINITY, INFINITY, 0}, {-INFINITY, -INFINITY, 0}};
}

/* A point that is not finite is left out. */
void box_include(Box *box, Point at);

typedef struct Warp {
    Box domain;
    int steps;     /* along each side */
    Point *images; /* [steps + 1][steps + 1] */
    Box range;     /* around the images that are finite */
    bool whole;    /* every image is finite */
} Warp;

typedef Point Mapping(const void *context, Point at);

/* `size_m` is how far the domain reaches on the ground, which decides how fine the table is. */
bool warp_tabulate(Pool *pool, Mapping *mapping, const void *context, Box domain, double size_m,
                   Warp *warp);

/* A point outside the domain counts as the nearest one inside. */
Point warp_apply(const Warp *warp, Point at);

/* The value at (u, v) in a unit square, from those at (0, 0), (1, 0), (0, 1) and (1, 1). */
static inline double bilinear(double a, double b, double c, double d, double u, double v) {
    double near = a + u * (b - a), far = c + u * (d - c);
    return near + v * (far - near);
}

#endif
