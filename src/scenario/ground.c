#include "scenario/ground.h"

double ground_elevation_m(const Ground *ground, LatLon place) {
    if (ground->terrain_elevation_m)
        return ground->terrain_elevation_m(ground->terrain, place);
    return ground->elevation_m;
}

double ground_z_m(const Ground *ground, const Flight *flight, Point at) {
    if (!ground->terrain_elevation_m || !flight->geographic)
        return 0;
    return ground_elevation_m(ground, frame_unproject(&flight->frame, at)) -
           ground_elevation_m(ground, flight->frame.origin);
}
