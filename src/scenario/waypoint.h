/* A path before it has times: where to go, how fast, and how to turn there. */
#ifndef SKF_SCENARIO_WAYPOINT_H
#define SKF_SCENARIO_WAYPOINT_H

#include "scenario/track.h"

#define SAME_SPOT_M 0.01

typedef struct Speeds {
    double level_mps, climb_mps, descent_mps;
} Speeds;

typedef enum {
    TURN_BY_ANGLE, /* the sharper the turn, the slower, as a multirotor flies it */
    TURN_AT_SPEED, /* on a curve, or on the wing */
    TURN_STOPPED,
} Turn;

typedef struct Waypoint {
    Point at;
    Speeds speeds; /* on the way here */
    bool spline;   /* the way here curves, so that it joins its neighbours without a corner */
    Turn turn;
    double cut_m;  /* the turn starts this far before the waypoint, and misses it */
    double hold_s; /* time spent here */
} Waypoint;

typedef VEC(Waypoint) Waypoints;

/* Appends a waypoint, within the limit on their number. */
bool path_append(Pool *pool, Waypoints *path, Waypoint next);

/* The same path in straight legs of some length. Splines and cut corners become many short legs,
 * slow enough to turn with `accel_mps2`, and waypoints on one spot become one. */
bool path_straighten(Pool *pool, const Waypoints *path, double accel_mps2, Waypoints *straight);

#endif
