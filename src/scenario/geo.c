#include "scenario/geo.h"

#include "core/units.h"

#define EQUATOR_M 6378137.0
#define ECCENTRICITY2 6.69437999014e-3

double point_dot(Point a, Point b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static Point step(Point from, Point direction, double length) {
    return (Point){from.x + length * direction.x, from.y + length * direction.y,
                   from.z + length * direction.z};
}

Point point_minus(Point a, Point b) {
    return step(a, b, -1);
}

static Point earth_centred(LatLon place) {
    double lat = place.lat * RADIANS_PER_DEGREE, lon = place.lon * RADIANS_PER_DEGREE;
    double radius = EQUATOR_M / sqrt(1 - ECCENTRICITY2 * square(sin(lat)));
    return (Point){radius * cos(lat) * cos(lon), radius * cos(lat) * sin(lon),
                   radius * (1 - ECCENTRICITY2) * sin(lat)};
}

Frame frame_at(LatLon origin) {
    double lat = origin.lat * RADIANS_PER_DEGREE, lon = origin.lon * RADIANS_PER_DEGREE;
    return (Frame){origin,
                   earth_centred(origin),
                   {-sin(lon), cos(lon), 0},
                   {-sin(lat) * cos(lon), -sin(lat) * sin(lon), cos(lat)},
                   {cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)}};
}

Point frame_project(const Frame *frame, LatLon place, double height_m) {
    Point offset = point_minus(earth_centred(place), frame->centre);
    return (Point){point_dot(offset, frame->east), point_dot(offset, frame->north), height_m};
}

static Point onto_unit_sphere(Point p) {
    return (Point){p.x / EQUATOR_M, p.y / EQUATOR_M, p.z / (EQUATOR_M * sqrt(1 - ECCENTRICITY2))};
}

LatLon frame_unproject(const Frame *frame, Point point) {
    /* Drop from the plane along its normal until the ellipsoid is met. */
    Point above = step(step(frame->centre, frame->east, point.x), frame->north, point.y);
    Point p = onto_unit_sphere(above), d = onto_unit_sphere(frame->up);
    double half = point_dot(p, d), excess = point_dot(p, p) - 1;
    Point on = step(above, frame->up,
                    -excess / (half + sqrt(greater(0, half * half - point_dot(d, d) * excess))));
    return (LatLon){atan2(on.z, (1 - ECCENTRICITY2) * hypot(on.x, on.y)) / RADIANS_PER_DEGREE,
                    atan2(on.y, on.x) / RADIANS_PER_DEGREE};
}

double geo_distance_m(LatLon a, LatLon b) {
    return point_distance(earth_centred(a), earth_centred(b));
}

bool geo_valid(LatLon place) {
    return fabs(place.lat) <= 90 && fabs(place.lon) <= 180;
}

double longitude_near(double lon, double near_lon) {
    return lon + 360 * round((near_lon - lon) / 360);
}

double point_distance(Point a, Point b) {
    Point offset = point_minus(a, b);
    return sqrt(point_dot(offset, offset));
}

Point point_between(Point a, Point b, double share) {
    return step(a, point_minus(b, a), share);
}
