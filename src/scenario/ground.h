/* The ground that a flight passes over. It is one flat plane, unless it has terrain. */
#ifndef SKF_SCENARIO_GROUND_H
#define SKF_SCENARIO_GROUND_H

#include "scenario/track.h"

#define USUAL_CEILING_M 150.0 /* most countries allow drones 120 m */

typedef struct Ground {
    double elevation_m; /* above sea level, as the user gives it; NaN if they do not */
    double (*terrain_elevation_m)(const void *terrain, LatLon place); /* NULL for flat ground */
    const void *terrain;
    double geoid_m; /* with terrain: how far sea level lies above the ellipsoid */
} Ground;

/* Above sea level; NaN if it is not known. */
double ground_elevation_m(const Ground *ground, LatLon place);

/* The z of the ground below a point of a flight. It is 0 at the origin of the flight's frame. */
double ground_z_m(const Ground *ground, const Flight *flight, Point at);

#endif
