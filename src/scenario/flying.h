/* Turns a path of waypoints into a timed track: climb rates, acceleration and stops at turns. */
#ifndef SKF_SCENARIO_FLYING_H
#define SKF_SCENARIO_FLYING_H

#include "core/options.h"
#include "scenario/waypoint.h"

#define DEFAULT_SPEED_MPS 5.0

/* The options' rates of climb and descent, with this level speed. */
Speeds speeds_from(const Options *options, double level_mps);

/* The least time from a point to a waypoint, at full speed. */
double leg_time_s(Point from, const Waypoint *to);

/* Flies from the first waypoint, at rest, to the last, with the options' acceleration and pause. */
bool fly_waypoints(Pool *pool, const Waypoints *path, const Options *options, Track *track);

#endif
