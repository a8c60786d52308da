#include "scenario/mission/commands.h"

enum { LAST_NAVIGATION = 95, GUIDED_ENABLE = 92, PARACHUTE = 208, PARACHUTE_RELEASE = 2 };

typedef struct Commands {
    int first, last;
    Role role;
    const char *name;
} Commands;

#define ONE(command) command, command

/* From MAVLink's common.xml and ardupilotmega.xml. */
static const Commands COMMANDS[] = {
    {MAV_WAYPOINT, MAV_LOITER_TIME, ROLE_GOES},
    {MAV_LAND, MAV_TAKE_OFF, ROLE_GOES},
    {MAV_CHANGE_HEIGHT, MAV_LOITER_TO_HEIGHT, ROLE_GOES},
    {MAV_VTOL_TAKE_OFF, MAV_VTOL_LAND, ROLE_GOES},
    {ONE(MAV_ARC), ROLE_GOES},
    {ONE(MAV_SPLINE), ROLE_GOES},
    {ONE(MAV_PLACE_PAYLOAD), ROLE_GOES},

    {ONE(MAV_RETURN_HOME), ROLE_STEERS},
    {ONE(MAV_DELAY), ROLE_STEERS},
    {MAV_JUMP, MAV_SET_HOME, ROLE_STEERS},
    {ONE(MAV_TRANSITION), ROLE_STEERS},
    {ONE(MAV_AFTER_DELAY), ROLE_STEERS},
    {ONE(MAV_WITHIN_DISTANCE), ROLE_STEERS},
    {ONE(MAV_JUMP_TO_TAG), ROLE_STEERS},

    {ONE(23), ROLE_REFUSED, "NAV_LAND_LOCAL"},
    {ONE(24), ROLE_REFUSED, "NAV_TAKEOFF_LOCAL"},
    {ONE(25), ROLE_REFUSED, "NAV_FOLLOW"},
    {32, 33, ROLE_REFUSED, "DO_FOLLOW"},
    {ONE(34), ROLE_REFUSED, "DO_ORBIT"},
    {ONE(35), ROLE_REFUSED, "DO_FIGURE_EIGHT"},
    {ONE(81), ROLE_REFUSED, "NAV_PATHPLANNING"},
    {ONE(83), ROLE_REFUSED, "NAV_ALTITUDE_WAIT"},
    {ONE(GUIDED_ENABLE), ROLE_REFUSED, "NAV_GUIDED_ENABLE"},
    {ONE(113), ROLE_REFUSED, "CONDITION_CHANGE_ALT"},
    {ONE(176), ROLE_REFUSED, "DO_SET_MODE"},
    {ONE(185), ROLE_REFUSED, "DO_FLIGHTTERMINATION"},
    {ONE(186), ROLE_REFUSED, "DO_CHANGE_ALTITUDE"},
    {ONE(190), ROLE_REFUSED, "DO_RALLY_LAND"},
    {ONE(191), ROLE_REFUSED, "DO_GO_AROUND"},
    {ONE(192), ROLE_REFUSED, "DO_REPOSITION"},
    {ONE(193), ROLE_REFUSED, "DO_PAUSE_CONTINUE"},
    {ONE(PARACHUTE), ROLE_REFUSED, "DO_PARACHUTE"},
    {ONE(213), ROLE_REFUSED, "NAV_SET_YAW_SPEED"},
    {ONE(224), ROLE_REFUSED, "DO_SET_MISSION_CURRENT"},
    {ONE(252), ROLE_REFUSED, "OVERRIDE_GOTO"},
    {ONE(262), ROLE_REFUSED, "DO_SET_STANDARD_MODE"},
    {4000, 4001, ROLE_REFUSED, "SET_GUIDED_SUBMODE"},
    {ONE(30001), ROLE_REFUSED, "PAYLOAD_PREPARE_DEPLOY"},
    {31000, 31004, ROLE_REFUSED, "WAYPOINT_USER"},
    {ONE(42702), ROLE_REFUSED, "NAV_SCRIPT_TIME"},
    {ONE(42703), ROLE_REFUSED, "NAV_ATTITUDE_TIME"},
    {43000, 43002, ROLE_REFUSED, "GUIDED_CHANGE"},

    {ONE(0), ROLE_IDLE},       /* an empty row */
    {ONE(80), ROLE_IDLE},      /* a point of interest */
    {ONE(MAV_YAW), ROLE_IDLE}, /* turns on the spot */
    {181, 184, ROLE_IDLE},     /* relays and servos */
    {187, 189, ROLE_IDLE},     /* actuators, and the starts of a return path and a landing */
    {195, 207, ROLE_IDLE},     /* points of interest, cameras, mounts and the fence */
    {210, 212, ROLE_IDLE},     /* inverted flight, the gripper and tuning */
    {214, 216, ROLE_IDLE},     /* camera intervals, resuming and the sprayer */
    {ONE(220), ROLE_IDLE},     /* a mount */
    {222, 223, ROLE_IDLE},     /* guided limits and the engine */
    {ONE(260), ROLE_IDLE},     /* an oblique survey's camera */
    {530, 534, ROLE_IDLE},     /* camera settings */
    {ONE(MAV_TAG), ROLE_IDLE}, /* what a jump may name */
    {1000, 1001, ROLE_IDLE},   /* gimbals */
    {2000, 2999, ROLE_IDLE},   /* pictures, video and logging */
    {ONE(4501), ROLE_IDLE},    /* a gate for a camera */
    {5000, 5100, ROLE_IDLE},   /* fences and rally points */
    {ONE(42600), ROLE_IDLE},   /* the winch */
};

static const Commands *find(int command) {
    for (int i = 0; i < COUNT_OF(COMMANDS); i++)
        if (command >= COMMANDS[i].first && command <= COMMANDS[i].last)
            return &COMMANDS[i];
    return NULL;
}

Role item_role(const MissionItem *item) {
    if (item->command == GUIDED_ENABLE && item->param[0] == 0)
        return ROLE_IDLE;
    if (item->command == PARACHUTE && item->param[0] != PARACHUTE_RELEASE)
        return ROLE_IDLE;
    const Commands *found = find(item->command);
    if (found)
        return found->role;
    return item->command < LAST_NAVIGATION && has_coordinates(item) ? ROLE_REFUSED : ROLE_UNKNOWN;
}

const char *command_name(int command) {
    const Commands *found = find(command);
    return found && found->name ? found->name : "a navigation command";
}

int find_command(const Mission *mission, int command) {
    for (int i = 0; i < mission->items.count; i++)
        if (mission->items.at[i].command == command)
            return i;
    return -1;
}

bool has_coordinates(const MissionItem *item) {
    return item->frame != FRAME_NO_POSITION && !isnan(item->place.lat + item->place.lon) &&
           (item->place.lat != 0 || item->place.lon != 0);
}

bool has_place(const MissionItem *item) {
    return has_coordinates(item) && item_role(item) == ROLE_GOES &&
           item->command != MAV_CHANGE_HEIGHT;
}
