/* Turns a path of waypoints into a timed track: climb rates, acceleration and stops at turns. */
#ifndef SKF_SCENARIO_FLYING_H
#define SKF_SCENARIO_FLYING_H

#include "core/options.h"
#include "scenario/track.h"

typedef struct Waypoint {
    Point at;
    double speed_mps; /* on the way here */
    double hold_s;    /* time spent here */
    bool curve;       /* passed at speed: on an arc, or on the wing */
} Waypoint;

typedef VEC(Waypoint) Waypoints;

typedef struct Airframe {
    double climb_mps, descent_mps, accel_mps2, pause_s;
    bool fixed_wing; /* cannot hover */
} Airframe;

Airframe airframe_from(const Options *options, bool fixed_wing);

/* The least time from one waypoint to the next, at full speed. */
double leg_time_s(const Airframe *airframe, Point from, const Waypoint *to);

/* Flies from the first waypoint, at rest, to the last. */
bool fly_waypoints(Pool *pool, const Waypoints *path, const Airframe *airframe, Track *track);

#endif
