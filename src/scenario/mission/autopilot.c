#include "scenario/mission/autopilot.h"

#include <stdio.h>

#include "scenario/mission/commands.h"

#define STALL_MPS 8.0 /* small planes need more than this */

static const Autopilot AUTOPILOTS[] = {
    [AUTOPILOT_ARDUPILOT] = {.name = "ArduPilot",
                             .takes_off_in_place = true,
                             .zero_keeps_height = true,
                             .jumps_start_afresh = true,
                             .vtol_prefers_wing = true,
                             .wing_mps = 12,
                             .loiter_radius_m = 60},
    [AUTOPILOT_PX4] = {.name = "PX4",
                       .flies_on_after_landing = true,
                       .rejects_ardupilot_commands = true,
                       .vtol_lands_on_return = true,
                       .returns_by_landing_pattern = true,
                       .wing_mps = 15,
                       .loiter_radius_m = 80},
    [AUTOPILOT_DJI] = {.name = "DJI"},
    /* Each item is flown as MAVLink describes it, and nothing is done unasked. */
    [AUTOPILOT_UNKNOWN] = {.name = "a generic autopilot",
                           .zero_keeps_height = true,
                           .vtol_lands_on_return = true,
                           .wing_mps = 15,
                           .loiter_radius_m = 80},
};

static const char *const VEHICLE_NAMES[] = {[VEHICLE_MULTIROTOR] = "a multirotor",
                                            [VEHICLE_PLANE] = "a plane",
                                            [VEHICLE_VTOL] = "a VTOL aircraft"};

static bool shows_vtol(const MissionItem *item) {
    return item->command == MAV_VTOL_TAKE_OFF || item->command == MAV_VTOL_LAND ||
           item->command == MAV_TRANSITION;
}

static bool shows_rotors(const MissionItem *item) {
    if (item->command == MAV_SPEED)
        return item->param[0] < SPEED_OF_CLIMB && item->param[1] > 0 && item->param[1] < STALL_MPS;
    if (item->command == MAV_WAYPOINT)
        return item->param[0] > 0; /* it hovers there */
    return item->command == MAV_SPLINE || item->command == MAV_ARC ||
           item->command == MAV_PLACE_PAYLOAD || item->command == MAV_YAW;
}

static bool shows_wing(const MissionItem *item) {
    if (item->command == MAV_TAKE_OFF)
        return item->param[0] > 0; /* the pitch of the climb */
    return item->command == MAV_CHANGE_HEIGHT || item->command == MAV_LANDING_START;
}

/* Returns the item that shows it, or NULL. */
static const MissionItem *infer_vehicle(const Mission *mission, int *vehicle) {
    static const struct {
        int vehicle;
        bool (*shows)(const MissionItem *);
    } SIGNS[] = {{VEHICLE_VTOL, shows_vtol},
                 {VEHICLE_MULTIROTOR, shows_rotors},
                 {VEHICLE_PLANE, shows_wing}};
    for (int i = 0; i < COUNT_OF(SIGNS); i++) {
        *vehicle = SIGNS[i].vehicle;
        for (const MissionItem *item = mission->items.at; item <= &LAST(mission->items); item++)
            if (SIGNS[i].shows(item))
                return item;
    }
    *vehicle = VEHICLE_MULTIROTOR;
    return NULL;
}

bool aircraft_choose(const Mission *mission, const Options *options, Notes *notes,
                     Aircraft *aircraft) {
    if (mission->autopilot == AUTOPILOT_DJI) {
        *aircraft = (Aircraft){&AUTOPILOTS[AUTOPILOT_DJI], VEHICLE_MULTIROTOR};
        if (options->autopilot >= 0 || options->vehicle > VEHICLE_MULTIROTOR)
            return BAD_INPUT(notes->pool->error,
                             "this mission is for a DJI multirotor, so autopilot and vehicle "
                             "cannot make it another");
        return true;
    }
    int autopilot = options->autopilot >= 0 ? options->autopilot : mission->autopilot;
    int vehicle = options->vehicle >= 0 ? options->vehicle : mission->vehicle;
    bool no_autopilot = autopilot < 0 || autopilot == AUTOPILOT_UNKNOWN, no_vehicle = vehicle < 0;
    if (autopilot < 0) /* waypoint lists are what ArduPilot's ground stations write */
        autopilot = AUTOPILOT_ARDUPILOT;
    const MissionItem *sign = no_vehicle ? infer_vehicle(mission, &vehicle) : NULL;
    *aircraft = (Aircraft){&AUTOPILOTS[autopilot], vehicle};
    if (!no_autopilot && !no_vehicle)
        return true;
    char reason[40] = "";
    if (sign)
        snprintf(reason, sizeof reason, " (as item %d suggests)", sign->id);
    return note(notes,
                "%s: the file does not name its aircraft, so %s%s with %s is assumed; set %s",
                mission->name, VEHICLE_NAMES[vehicle], reason, aircraft->autopilot->name,
                !no_vehicle     ? "autopilot"
                : !no_autopilot ? "vehicle"
                                : "vehicle and autopilot");
}
