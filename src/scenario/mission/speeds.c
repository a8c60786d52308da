#include "scenario/mission/speeds.h"

#include "core/units.h"
#include "scenario/mission/commands.h"

#define ARDUCOPTER_SPEED_MPS 10.0

static bool cruises_on_wing(const Pilot *pilot) {
    if (pilot->vehicle != VEHICLE_VTOL)
        return pilot->vehicle == VEHICLE_PLANE;
    return pilot->autopilot->vtol_prefers_wing ||
           find_command(pilot->mission, MAV_VTOL_TAKE_OFF) >= 0 ||
           find_command(pilot->mission, MAV_TRANSITION) >= 0;
}

static bool is_in_file(const Pilot *pilot, ParameterId parameter) {
    return pilot->mission->parameters && !isnan(pilot->mission->parameters->values[parameter]);
}

static Speeds usual_speeds(Options options, double level_mps, double climb_mps,
                           double descent_mps) {
    options.climb_mps = given_or(options.climb_mps, climb_mps);
    options.descent_mps = given_or(options.descent_mps, descent_mps);
    return speeds_from(&options, level_mps);
}

Options choose_speeds(Pilot *pilot, const Options *options) {
    double *set = pilot->parameters;
    if (is_in_file(pilot, ROTOR_TOP_MPS))
        set[ROTOR_MPS] = lesser(set[ROTOR_MPS], set[ROTOR_TOP_MPS]);
    ParameterId cruise = cruises_on_wing(pilot) ? WING_MPS : ROTOR_MPS;
    set[cruise] = given_or(options->speed_mps, set[cruise]);
    /* An aircraft that cruises outside its limits has other limits, which are not known. */
    if (set[ROTOR_MPS] > set[ROTOR_TOP_MPS])
        set[ROTOR_TOP_MPS] = NAN;
    if (set[WING_MPS] < set[WING_LEAST_MPS] || set[WING_MPS] > set[WING_TOP_MPS])
        set[WING_LEAST_MPS] = set[WING_TOP_MPS] = NAN;
    if (!isnan(options->descent_mps))
        set[LANDING_MPS] = NAN;
    pilot->rotor_speeds =
        usual_speeds(*options, set[ROTOR_MPS], set[ROTOR_CLIMB_MPS], set[ROTOR_DESCENT_MPS]);
    pilot->wing_speeds =
        usual_speeds(*options, set[WING_MPS], set[WING_CLIMB_MPS], set[WING_DESCENT_MPS]);
    pilot->commanded = (Speeds){NAN, NAN, NAN};
    Options flying = *options;
    flying.accel_mps2 = given_or(options->accel_mps2, set[ACCEL_MPS2]);
    if (pilot->autopilot->firmware == AS_ARDUCOPTER)
        set[CIRCLE_ACCEL_MPS2] = given_or(flying.accel_mps2, set[CIRCLE_ACCEL_MPS2]);
    return flying;
}

bool note_cruise_speed(const Pilot *pilot) {
    const Mission *mission = pilot->mission;
    bool wing = cruises_on_wing(pilot), dji = mission->autopilot == AUTOPILOT_DJI;
    double speed_mps = pilot->parameters[wing ? WING_MPS : ROTOR_MPS];
    bool in_mission = !isnan(wing ? mission->wing_mps : mission->rotor_mps);
    if (is_in_file(pilot, wing ? WING_MPS : ROTOR_MPS) || (in_mission && dji))
        return true;
    if (in_mission) /* only DJI's drones are sent the speed in a mission's file */
        return note(pilot->notes,
                    "%s: its %s of %g m/s is only QGroundControl's estimate, and the autopilot "
                    "flies at the speed in its parameters; set speed_mps or params",
                    mission->name, wing ? "cruiseSpeed" : "hoverSpeed", speed_mps);
    if (pilot->autopilot->firmware == AS_ARDUCOPTER)
        return note(pilot->notes,
                    "%s: the file has no cruise speed, so %g m/s is assumed, although today's "
                    "ArduCopter has %g m/s by default; set speed_mps or params",
                    mission->name, speed_mps, ARDUCOPTER_SPEED_MPS);
    return note(pilot->notes,
                "%s: the file has no cruise speed, so %g m/s is assumed; set speed_mps%s",
                mission->name, speed_mps, dji ? "" : " or params");
}

static Speeds as_commanded(const Pilot *pilot, Speeds usual, double least_mps, double top_mps) {
    Speeds commanded = pilot->commanded;
    double level_mps = given_or(commanded.level_mps, usual.level_mps);
    return (Speeds){fmin(fmax(level_mps, least_mps), top_mps),
                    given_or(commanded.climb_mps, usual.climb_mps),
                    given_or(commanded.descent_mps, usual.descent_mps)};
}

Speeds rotor_speeds(const Pilot *pilot) {
    if (pilot->autopilot->firmware == AS_ARDUPLANE) /* its commands are for the wing alone */
        return pilot->rotor_speeds;
    return as_commanded(pilot, pilot->rotor_speeds, NAN, pilot->parameters[ROTOR_TOP_MPS]);
}

Speeds pilot_speeds(const Pilot *pilot) {
    const double *set = pilot->parameters;
    if (!pilot->on_wing)
        return rotor_speeds(pilot);
    return as_commanded(pilot, pilot->wing_speeds,
                        fmax(set[WING_LEAST_MPS], set[WING_LEAST_GROUND_MPS]), set[WING_TOP_MPS]);
}

/* ArduCopter keeps to a rate of turn, and to half its acceleration. */
Speeds circling_speeds(const Pilot *pilot, double radius_m) {
    const double *set = pilot->parameters;
    Speeds speeds = pilot_speeds(pilot);
    speeds.level_mps = fmin(speeds.level_mps, sqrt(set[CIRCLE_ACCEL_MPS2] / 2 * radius_m));
    speeds.level_mps =
        fmin(speeds.level_mps, set[CIRCLE_DEG_PER_S] * RADIANS_PER_DEGREE * radius_m);
    return speeds;
}

static bool note_out_of_range(const Pilot *pilot, const MissionItem *item) {
    const double *set = pilot->parameters;
    bool wing = cruises_on_wing(pilot);
    return note(
        pilot->notes, "%s: %s allows %g to %g m/s%s, so it does not fly the %g m/s of item %d%s",
        pilot->mission->name, pilot->autopilot->name, wing ? set[WING_LEAST_MPS] : 0,
        set[wing ? WING_TOP_MPS : ROTOR_TOP_MPS], pilot->mission->parameters ? "" : " by default",
        item->param[1], item->id, pilot->mission->parameters ? "" : "; set params");
}

static bool is_out_of_range(const Pilot *pilot, double speed_mps) {
    const double *set = pilot->parameters;
    if (!cruises_on_wing(pilot))
        return speed_mps > set[ROTOR_TOP_MPS];
    return speed_mps < set[WING_LEAST_MPS] || speed_mps > set[WING_TOP_MPS];
}

/* It takes only an airspeed within its limits. A speed over the ground is a minimum. */
static bool change_as_arduplane(Pilot *pilot, const MissionItem *item, double speed_mps) {
    if (item->param[0] == SPEED_OVER_GROUND)
        pilot->parameters[WING_LEAST_GROUND_MPS] = speed_mps;
    if (item->param[0] != SPEED_OF_AIR)
        return true;
    if (is_out_of_range(pilot, speed_mps))
        return note_out_of_range(pilot, item);
    if (speed_mps > 0 || item->param[1] == BACK_TO_CRUISE)
        pilot->commanded.level_mps = speed_mps;
    return true;
}

bool pilot_change_speed(Pilot *pilot, const MissionItem *item) {
    Firmware firmware = pilot->autopilot->firmware;
    Speeds *commanded = &pilot->commanded;
    double speed_mps = item->param[1] > 0 ? clamp(item->param[1], 0.01, 1000) : NAN;
    if (firmware == AS_ARDUPLANE)
        return change_as_arduplane(pilot, item, speed_mps);
    if (firmware == AS_PX4) { /* every kind is the level speed, and "no change" resets it */
        commanded->level_mps = speed_mps;
        bool hovers = cruises_on_wing(pilot) && !pilot->on_wing;
        return !hovers && is_out_of_range(pilot, speed_mps) ? note_out_of_range(pilot, item) : true;
    }
    double *setting = item->param[0] == SPEED_OF_CLIMB     ? &commanded->climb_mps
                      : item->param[0] == SPEED_OF_DESCENT ? &commanded->descent_mps
                                                           : &commanded->level_mps;
    if (speed_mps > 0 || (item->param[1] == BACK_TO_CRUISE && firmware != AS_ARDUCOPTER))
        *setting = speed_mps;
    return true;
}
