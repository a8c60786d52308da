/* Latitude and longitude on WGS 84, and metres east and north on a plane that touches it. */
#ifndef SKF_SCENARIO_GEO_H
#define SKF_SCENARIO_GEO_H

#include <stdbool.h>

typedef struct Point {
    double x, y, z;
} Point;

typedef struct LatLon {
    double lat, lon;
} LatLon;

typedef struct Frame {
    LatLon origin;
    Point centre, east, north, up; /* in Earth-centred coordinates */
} Frame;

Frame frame_at(LatLon origin);

/* The height passes through unchanged: the ground is one flat plane. */
Point frame_project(const Frame *frame, LatLon place, double height_m);
LatLon frame_unproject(const Frame *frame, Point point);

/* The straight line between two places. Unlike a projection, it holds across the globe. */
double geo_distance_m(LatLon a, LatLon b);
bool geo_valid(LatLon place);

/* The same meridian, written within 180 degrees of `near_lon`, and so perhaps beyond 180. */
double longitude_near(double lon, double near_lon);

Point point_minus(Point a, Point b);
double point_dot(Point a, Point b);
double point_distance(Point a, Point b);
Point point_between(Point a, Point b, double share);

#endif
