/* Building footprints, raised to walls that decide line of sight. */
#ifndef SKF_RADIOMAP_BUILDINGS_H
#define SKF_RADIOMAP_BUILDINGS_H

#include "terrain/terrain.h"

/* A closed outline: corners[first] to corners[first + count - 1], whose z is the roof's height. */
typedef struct Ring {
    int first, count;
    double base_m; /* the height at which its walls start; 0 for a part that stands on the ground */
} Ring;

typedef struct Buildings {
    VEC(Point) corners;
    VEC(Ring) rings;
    struct RTCSceneTy *scene;
} Buildings;

/* Where a ring's heights start: the ground at its lowest corner. `terrain` may be NULL. */
double ring_ground_z(const Terrain *terrain, const Buildings *buildings, Ring ring);

/* Call once, when every ring is in place. */
bool buildings_raise(Pool *pool, const Terrain *terrain, Buildings *buildings);

/* Does a wall stand between the two points? */
bool buildings_block(const Buildings *buildings, Point a, Point b);

#endif
