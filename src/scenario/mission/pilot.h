/* Flies a mission's items one at a time, and keeps the path. */
#ifndef SKF_SCENARIO_MISSION_PILOT_H
#define SKF_SCENARIO_MISSION_PILOT_H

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

static inline double level_distance_m(Point a, Point b) {
    return hypot(a.x - b.x, a.y - b.y);
}

static inline Point at_height(Point at, double z_m) {
    return (Point){at.x, at.y, z_m};
}

/* Where an item is. What it leaves open stays as it is now. */
bool pilot_locate(Pilot *pilot, const MissionItem *item, Point *at);

/* Flies an item of ROLE_GOES, or a delay. */
bool pilot_fly(Pilot *pilot, const MissionItem *item);

bool pilot_go(Pilot *pilot, Point at);

/* Reaches a height over a place: straight up or down on rotors, and in circles on the wing. */
bool pilot_reach_height(Pilot *pilot, Point at, double radius_m);

/* Hovers at a point, or circles it on the wing. An infinite stay ends the mission. */
bool pilot_stay(Pilot *pilot, Point at, double radius_m, double duration_s);

/* A plane glides straight to the place, and the others come down over it. */
bool pilot_land(Pilot *pilot, Point at);

/* A VTOL aircraft changes between its rotors and its wing. */
void pilot_transition(Pilot *pilot, bool to_wing);

#endif
