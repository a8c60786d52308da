#include "scenario/mission/autopilot.h"

#include <stdio.h>

#include "core/units.h"
#include "scenario/mission/commands.h"

#define STALL_MPS 8.0 /* small planes need more than this */

static const Autopilot AUTOPILOTS[] = {
    [AUTOPILOT_ARDUPILOT] = {"ArduPilot", AS_ARDUCOPTER, .takes_off_in_place = true,
                             .zero_keeps_height = true, .jumps_start_afresh = true},
    [AUTOPILOT_PX4] = {"PX4", AS_PX4, .flies_on_after_landing = true},
    [AUTOPILOT_DJI] = {"DJI", AS_MAVLINK_SAYS},
    /* Each item is flown as MAVLink describes it, and nothing is done unasked. */
    [AUTOPILOT_UNKNOWN] = {"a generic autopilot", AS_MAVLINK_SAYS, .zero_keeps_height = true},
};

/* ArduPilot's planes and VTOL aircraft run a program of their own. */
static const Autopilot ARDUPLANE = {"ArduPilot",
                                    AS_ARDUPLANE,
                                    .takes_off_in_place = true,
                                    .zero_keeps_height = true,
                                    .jumps_start_afresh = true,
                                    .vtol_prefers_wing = true};

enum { ANY_VEHICLE = (1 << VEHICLE_COUNT) - 1 };

static const char *const VEHICLE_NAMES[] = {[VEHICLE_MULTIROTOR] = "a multirotor",
                                            [VEHICLE_PLANE] = "a plane",
                                            [VEHICLE_VTOL] = "a VTOL aircraft"};

static bool shows_vtol(const MissionItem *item) {
    return is_for_vtol(item->command);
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

/* Picks one of `vehicles`, which has a bit for each. Returns the item that shows it, or NULL. */
static const MissionItem *infer_vehicle(const Mission *mission, int vehicles, int *vehicle) {
    static const struct {
        int vehicle;
        bool (*shows)(const MissionItem *);
    } SIGNS[] = {{VEHICLE_VTOL, shows_vtol},
                 {VEHICLE_MULTIROTOR, shows_rotors},
                 {VEHICLE_PLANE, shows_wing}};
    for (int i = 0; i < COUNT_OF(SIGNS); i++) {
        *vehicle = SIGNS[i].vehicle;
        for (const MissionItem *item = mission->items.at; item <= &LAST(mission->items); item++)
            if ((vehicles & 1 << *vehicle) && SIGNS[i].shows(item))
                return item;
    }
    *vehicle = __builtin_ctz((unsigned)vehicles);
    return NULL;
}

static Aircraft aircraft_of(const Mission *mission, int autopilot, int vehicle) {
    bool arduplane = autopilot == AUTOPILOT_ARDUPILOT && vehicle != VEHICLE_MULTIROTOR;
    Aircraft aircraft = {arduplane ? &ARDUPLANE : &AUTOPILOTS[autopilot], vehicle};
    double *values = aircraft.parameters;
    parameters_by_default(autopilot, vehicle, values);
    values[ROTOR_MPS] = given_or(mission->rotor_mps, DEFAULT_SPEED_MPS);
    values[WING_MPS] = given_or(mission->wing_mps, values[WING_MPS]);
    values[RETURN_M] = given_or(mission->return_m, values[RETURN_M]);
    for (int i = 0; mission->parameters && i < PARAMETER_COUNT; i++)
        values[i] = given_or(mission->parameters->values[i], values[i]);
    return aircraft;
}

/* A parameter file comes from the aircraft itself, so it knows better than a ground station that
 * may have been offline. Narrows the choice to what it is for. */
static bool heed_parameter_file(const Mission *mission, const Options *options, Notes *notes,
                                int *autopilot, int *vehicles) {
    int its_autopilot, its_vehicles = parameter_file_aircraft(mission->parameters, &its_autopilot);
    bool other_autopilot =
        *autopilot >= 0 && *autopilot != AUTOPILOT_UNKNOWN && *autopilot != its_autopilot;
    bool other_vehicle = !(*vehicles & its_vehicles);
    const char *name = mission->parameters->name, *autopilot_name = AUTOPILOTS[its_autopilot].name,
               *vehicle_name = VEHICLE_NAMES[__builtin_ctz((unsigned)its_vehicles)];
    *autopilot = its_autopilot;
    *vehicles = other_vehicle ? its_vehicles : *vehicles & its_vehicles;
    if ((other_autopilot && options->autopilot >= 0) || (other_vehicle && options->vehicle >= 0))
        return BAD_INPUT(notes->pool->error,
                         "%s is for %s with %s, so autopilot and vehicle cannot make it another",
                         name, vehicle_name, autopilot_name);
    if (!other_autopilot && !other_vehicle)
        return true;
    return note(notes, "%s: it was planned for another aircraft, but %s is for %s with %s",
                mission->name, name, vehicle_name, autopilot_name);
}

bool aircraft_choose(const Mission *mission, const Options *options, Notes *notes,
                     Aircraft *aircraft) {
    if (mission->autopilot == AUTOPILOT_DJI) {
        *aircraft = aircraft_of(mission, AUTOPILOT_DJI, VEHICLE_MULTIROTOR);
        if (options->autopilot >= 0 || options->vehicle > VEHICLE_MULTIROTOR || mission->parameters)
            return BAD_INPUT(notes->pool->error,
                             "this mission is for a DJI multirotor, so autopilot, vehicle and "
                             "params cannot make it another");
        return true;
    }
    int autopilot = options->autopilot >= 0 ? options->autopilot : mission->autopilot;
    int vehicle = options->vehicle >= 0 ? options->vehicle : mission->vehicle;
    int vehicles = vehicle >= 0 ? 1 << vehicle : ANY_VEHICLE;
    if (mission->parameters)
        TRY(heed_parameter_file(mission, options, notes, &autopilot, &vehicles));
    bool no_autopilot = autopilot < 0 || autopilot == AUTOPILOT_UNKNOWN;
    bool no_vehicle = __builtin_popcount((unsigned)vehicles) > 1;
    if (autopilot < 0) /* waypoint lists are what ArduPilot's ground stations write */
        autopilot = AUTOPILOT_ARDUPILOT;
    const MissionItem *sign = infer_vehicle(mission, vehicles, &vehicle);
    *aircraft = aircraft_of(mission, autopilot, vehicle);
    aircraft->assumed = no_autopilot || no_vehicle;
    if (!aircraft->assumed)
        return true;
    char reason[40] = "";
    if (sign && no_vehicle)
        snprintf(reason, sizeof reason, " (as item %d suggests)", sign->id);
    return note(notes,
                "%s: the file does not name its aircraft, so %s%s with %s is assumed; set %s",
                mission->name, VEHICLE_NAMES[vehicle], reason, aircraft->autopilot->name,
                !no_vehicle     ? "autopilot"
                : !no_autopilot ? "vehicle"
                                : "vehicle and autopilot");
}
