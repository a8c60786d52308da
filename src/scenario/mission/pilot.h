/* Flies a mission's items one at a time, and keeps the path. */
#ifndef SKF_SCENARIO_MISSION_PILOT_H
#define SKF_SCENARIO_MISSION_PILOT_H

#include "scenario/mission/cockpit.h"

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

/* A return home. `pattern` is the index of the item that starts the mission's landing, or -1. It
 * stays only if the return goes on with that item. */
bool fly_home(Pilot *pilot, int *pattern);

#endif
