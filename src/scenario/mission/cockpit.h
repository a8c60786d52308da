/* The state of an aircraft that is flying a mission. */
#ifndef SKF_SCENARIO_MISSION_COCKPIT_H
#define SKF_SCENARIO_MISSION_COCKPIT_H

#include "scenario/mission/autopilot.h"

/* Points are in the flight's frame, with z above the ground where the mission starts. */
typedef struct Pilot {
    Pool *pool;
    Notes *notes;
    const Mission *mission;
    const Autopilot *autopilot;
    int vehicle;
    double *parameters; /* by ParameterId; a mission may change some */
    const Ground *ground;
    const Flight *flight;
    double home_altitude_m;           /* of z = 0, above sea level */
    Speeds rotor_speeds, wing_speeds; /* until the mission gives others */
    double until_s;                   /* when an endless mission is cut off */

    Waypoints path;
    Point home;
    Speeds commanded; /* each is NaN until the mission gives it */
    double clock_s;   /* runs at full speed, so it is never ahead */
    bool on_wing, on_ground, cruised, ended, endless;
} Pilot;

static inline Point pilot_here(const Pilot *pilot) {
    return LAST(pilot->path).at;
}

#endif
