#include "scenario/mission/mission.h"

#include "core/limits.h"

#define HIGHEST_HOME_M 1e5

Mission mission_start(const char *name) {
    return (Mission){.name = name,
                     .autopilot = -1,
                     .vehicle = -1,
                     .home_altitude_m = NAN,
                     .rotor_mps = NAN,
                     .wing_mps = NAN,
                     .return_m = NAN};
}

bool mission_add(Pool *pool, Mission *mission, MissionItem item) {
    if (mission->items.count >= MAX_MISSION_ITEMS)
        return BAD_INPUT(pool->error, "the mission is longer than the limit of %d items",
                         MAX_MISSION_ITEMS);
    if (item.frame == FRAME_SEA_LEVEL_INT)
        item.frame = FRAME_SEA_LEVEL;
    else if (item.frame == FRAME_ABOVE_HOME_INT)
        item.frame = FRAME_ABOVE_HOME;
    else if (item.frame == FRAME_TERRAIN_INT)
        item.frame = FRAME_TERRAIN;
    return PUSH(pool, mission->items, item);
}

bool mission_add_speed(Pool *pool, Mission *mission, int id, double speed_mps) {
    MissionItem item = {id, MAV_SPEED,
                        .param = {SPEED_OVER_GROUND, speed_mps > 0 ? speed_mps : BACK_TO_CRUISE}};
    return mission_add(pool, mission, item);
}

void mission_set_home(Mission *mission, LatLon place, double altitude_m) {
    mission->has_home = fabs(place.lat) + fabs(place.lon) > 0;
    mission->home = place;
    mission->home_altitude_m =
        mission->has_home && fabs(altitude_m) < HIGHEST_HOME_M ? altitude_m : NAN;
}
