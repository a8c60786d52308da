/* The MAVLink commands of a mission, and what each means for the path. */
#ifndef SKF_SCENARIO_MISSION_COMMANDS_H
#define SKF_SCENARIO_MISSION_COMMANDS_H

#include "scenario/mission/mission.h"

typedef enum {
    ROLE_GOES,    /* goes to a place or a height */
    ROLE_STEERS,  /* changes the path or its timing in another way */
    ROLE_IDLE,    /* cameras, gimbals, servos and markers, which leave the path as it is */
    ROLE_REFUSED, /* moves the aircraft in a way that the mission does not foretell */
    ROLE_UNKNOWN,
} Role;

Role item_role(const MissionItem *item);

/* MAVLink's name for a command of ROLE_REFUSED, for messages. */
const char *command_name(int command);

/* The index of the first item with this command, or -1. */
int find_command(const Mission *mission, int command);

static inline bool is_take_off(int command) {
    return command == MAV_TAKE_OFF || command == MAV_VTOL_TAKE_OFF;
}

static inline bool is_for_vtol(int command) {
    return command == MAV_VTOL_TAKE_OFF || command == MAV_VTOL_LAND || command == MAV_TRANSITION;
}

static inline bool is_landing(int command) {
    return command == MAV_LAND || command == MAV_VTOL_LAND;
}

/* Does the item have a latitude and longitude? 0, 0 means "here". */
bool has_coordinates(const MissionItem *item);

/* Does the aircraft go to them? */
bool has_place(const MissionItem *item);

#endif
