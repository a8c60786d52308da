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
    const Ground *ground;
    const Flight *flight;
    double home_altitude_m;     /* of z = 0, above sea level */
    double rotor_mps, wing_mps; /* cruise speeds */
    double until_s;             /* when an endless mission is cut off */

    Waypoints path;
    Point home;
    Speeds speeds;  /* as commanded; the level speed is NaN for the cruise speed */
    double clock_s; /* runs at full speed, so it is never ahead */
    bool on_wing, on_ground, cruised, ended, endless;
} Pilot;

static inline Point pilot_here(const Pilot *pilot) {
    return LAST(pilot->path).at;
}

Speeds pilot_speeds(const Pilot *pilot);

/* Where an item is. What it leaves open stays as it is now. */
bool pilot_locate(Pilot *pilot, const MissionItem *item, Point *at);

/* Flies an item of ROLE_GOES, a delay or a return home. */
bool pilot_fly(Pilot *pilot, const MissionItem *item);

void pilot_change_speed(Pilot *pilot, const MissionItem *item);

/* A VTOL aircraft changes between its rotors and its wing. */
void pilot_transition(Pilot *pilot, bool to_wing);

#endif
