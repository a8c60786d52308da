#include "scenario/ground.h"

#include "core/units.h"

double ground_elevation_m(const Ground *ground, LatLon place) {
    return ground->elevation_m;
}

double ground_z_m(const Ground *ground, const Flight *flight, Point at) {
    double origin_m = flight->geographic ? ground_elevation_m(ground, flight->frame.origin) : NAN;
    if (isnan(origin_m))
        return 0;
    return given_or(ground_elevation_m(ground, frame_unproject(&flight->frame, at)) - origin_m, 0);
}
