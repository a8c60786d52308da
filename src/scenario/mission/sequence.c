#include "scenario/mission/sequence.h"

#include "core/limits.h"
#include "core/units.h"
#include "scenario/mission/altitudes.h"
#include "scenario/mission/autopilot.h"
#include "scenario/mission/commands.h"
#include "scenario/mission/conditions.h"
#include "scenario/mission/pilot.h"
#include "scenario/mission/speeds.h"

enum { MAX_STEPS = 5000000 };
enum { CONTINUE_AFTER_LAND = 1 << 2, KEEP_JUMP_COUNTS = 1 << 3 }; /* the bits of MIS_OPTIONS */

typedef struct Jump {
    bool resolved;
    int target, taken;
    double clock_s; /* when it was last taken */
} Jump;

typedef struct Run {
    Pilot pilot;
    Jump *jumps; /* by item */
    Waiting waiting;
    int next;     /* the item to follow the current one */
    bool returns; /* it is on its way home, by the landing pattern */
} Run;

static bool is_jump(int command) {
    return command == MAV_JUMP || command == MAV_JUMP_TO_TAG;
}

static bool has_option(const Pilot *pilot, int bit) {
    return (int)given_or(pilot->parameters[MIS_OPTIONS], 0) & bit;
}

static bool resolve_jump(const Mission *mission, const MissionItem *item, Jump *jump,
                         Error *error) {
    for (jump->target = 0; jump->target < mission->items.count; jump->target++) {
        const MissionItem *target = &mission->items.at[jump->target];
        jump->resolved = item->command == MAV_JUMP
                             ? target->id == item->param[0]
                             : target->command == MAV_TAG && target->param[0] == item->param[0];
        if (jump->resolved)
            return true;
    }
    return BAD_INPUT(error, "jump %s %g does not exist",
                     item->command == MAV_JUMP ? "target" : "tag", item->param[0]);
}

static bool take_jump(Run *run, const MissionItem *item) {
    Pilot *pilot = &run->pilot;
    Jump *jump = &run->jumps[item - pilot->mission->items.at];
    bool endless = item->param[1] < 0;
    if (!endless && !(jump->taken < item->param[1])) {
        if (pilot->autopilot->jumps_start_afresh && !has_option(pilot, KEEP_JUMP_COUNTS))
            jump->taken = 0;
        return true;
    }
    if (!jump->resolved)
        TRY(resolve_jump(pilot->mission, item, jump, pilot->pool->error));
    if (endless && jump->taken &&
        (pilot->clock_s > pilot->until_s || pilot->clock_s == jump->clock_s)) {
        pilot->ended = pilot->endless = true;
        return note(pilot->notes, "%s: item %d jumps for ever, so the flight runs to the horizon",
                    pilot->mission->name, item->id);
    }
    jump->taken++;
    jump->clock_s = pilot->clock_s;
    run->next = jump->target;
    return true;
}

static bool set_home(Pilot *pilot, const MissionItem *item) {
    Point home = pilot_here(pilot);
    if (item->param[0] != 1 && has_coordinates(item)) { /* 1 means "here" */
        TRY(pilot_locate(pilot, item, &home));
        if (given_or(item->altitude_m, 0) == 0)
            home.z = pilot->home.z;
    }
    pilot->home = home;
    return true;
}

/* ArduPilot disarms after a landing, unless MIS_OPTIONS has the bit that lets it go on. */
static bool decide_on_second_take_off(Pilot *pilot, const MissionItem *landing) {
    Firmware firmware = pilot->autopilot->firmware;
    if ((firmware != AS_ARDUCOPTER && firmware != AS_ARDUPLANE) ||
        has_option(pilot, CONTINUE_AFTER_LAND))
        return true;
    pilot->ended = !isnan(pilot->parameters[MIS_OPTIONS]);
    return note(
        pilot->notes, "%s: %s stops at the landing of item %d unless MIS_OPTIONS has bit 2 set; %s",
        pilot->mission->name, firmware == AS_ARDUCOPTER ? "ArduCopter" : "ArduPlane", landing->id,
        pilot->ended ? "it has not, so the flight ends there" : "that is assumed, so set params");
}

/* Does the mission go on after a landing? If items are left that it never reaches, says so. */
static bool decide_after_landing(Run *run, const MissionItem *landing) {
    Pilot *pilot = &run->pilot;
    const Autopilot *autopilot = pilot->autopilot;
    const MissionItem *next = landing + 1, *last = &LAST(pilot->mission->items);
    while (next <= last && item_role(next) != ROLE_GOES && !is_jump(next->command))
        next++;
    pilot->ended = run->returns || next > last;
    if (pilot->ended)
        return true;
    if (is_jump(next->command) || is_take_off(next->command))
        return decide_on_second_take_off(pilot, landing);
    if (autopilot->flies_on_after_landing && pilot->vehicle != VEHICLE_PLANE)
        return true;
    pilot->ended = true;
    if (pilot->vehicle == VEHICLE_PLANE) /* what follows is for a landing that is called off */
        return true;
    return note(pilot->notes,
                "%s: %s does not take off again unasked, so the flight ends with the landing of "
                "item %d",
                pilot->mission->name, autopilot->name, landing->id);
}

static bool navigate(Run *run, const MissionItem *item) {
    Pilot *pilot = &run->pilot;
    int first_leg = pilot->path.count;
    TRY(pilot_fly(pilot, item));
    TRY(waiting_carry_out(&run->waiting, pilot, first_leg));
    return is_landing(item->command) ? decide_after_landing(run, item) : true;
}

static bool return_home(Run *run) {
    Pilot *pilot = &run->pilot;
    int pattern = run->returns ? -1 : find_command(pilot->mission, MAV_LANDING_START);
    run->returns = true;
    run->waiting = (Waiting){0};
    TRY(fly_home(pilot, &pattern));
    pilot->ended = pattern < 0;
    run->next = pattern;
    return true;
}

static bool steer(Run *run, const MissionItem *item) {
    Pilot *pilot = &run->pilot;
    switch (item->command) {
    case MAV_JUMP:
    case MAV_JUMP_TO_TAG:
        return take_jump(run, item);
    case MAV_RETURN_HOME:
        return return_home(run);
    case MAV_DELAY:
        return navigate(run, item);
    case MAV_SET_HOME:
        return set_home(pilot, item);
    case MAV_TRANSITION:
        pilot_transition(pilot, item->param[0] != TO_ROTORS);
        return true;
    default: /* a condition, or a change of speed */
        if (item->command != MAV_SPEED || run->waiting.count)
            return waiting_add(&run->waiting, item, pilot->pool->error);
        return pilot_change_speed(pilot, item);
    }
}

static bool obey(Run *run, const MissionItem *item) {
    const Pilot *pilot = &run->pilot;
    switch (item_role(item)) {
    case ROLE_GOES:
        return navigate(run, item);
    case ROLE_STEERS:
        return steer(run, item);
    case ROLE_REFUSED:
        return BAD_INPUT(pilot->pool->error,
                         "command %d (%s) moves the aircraft in a way that cannot be followed; "
                         "replace it with waypoints, or give a log of the flight",
                         item->command, command_name(item->command));
    case ROLE_UNKNOWN:
        return note(pilot->notes, "%s: command %d is skipped, as it is not known",
                    pilot->mission->name, item->command);
    default:
        return true;
    }
}

static bool run_items(Run *run) {
    const Mission *mission = run->pilot.mission;
    Error *error = run->pilot.pool->error;
    for (int steps = 0; !run->pilot.ended && run->next < mission->items.count; steps++) {
        const MissionItem *item = &mission->items.at[run->next++];
        if (steps > MAX_STEPS)
            return BAD_INPUT(error, "the mission's jumps run past the limit of %d steps",
                             MAX_STEPS);
        if (!obey(run, item))
            return FAILED_AT(error, "item %d", item->id);
    }
    return true;
}

/* A wing cannot stay where its mission ends. */
static bool finish(Run *run) {
    Pilot *pilot = &run->pilot;
    const char *name = pilot->mission->name;
    if (!pilot->ended && !pilot->on_ground && pilot->autopilot->firmware == AS_ARDUPLANE) {
        TRY(note(pilot->notes, "%s: the mission ends in the air, so ArduPlane returns home", name));
        TRY(return_home(run) && run_items(run));
        pilot->endless &= pilot->until_s > 0; /* without a horizon, it ends on its arrival */
        return true;
    }
    if (pilot->ended || pilot->on_ground || !pilot->on_wing)
        return true;
    return note(pilot->notes,
                "%s: the mission ends on the wing without a landing, and the aircraft is left at "
                "its last point",
                name);
}

/* `first` is the first item with a place, or NULL. */
static bool find_start(const Mission *mission, const MissionItem **first, LatLon *home,
                       Error *error) {
    bool goes = false;
    *first = NULL;
    for (int i = mission->items.count - 1; i >= 0; i--) {
        const MissionItem *item = &mission->items.at[i];
        if (has_place(item))
            *first = item;
        goes |= item_role(item) == ROLE_GOES || item_role(item) == ROLE_REFUSED;
    }
    if (!goes)
        return BAD_INPUT(error, "the mission has no items to fly");
    if (!*first && !mission->has_home)
        return BAD_INPUT(error, "neither home nor any item has a position: each is at 0, 0, which "
                                "means wherever the aircraft is; set home in the ground station");
    *home = mission->has_home ? mission->home : (*first)->place;
    if (!geo_valid(*home))
        return BAD_INPUT(error, "%g, %g is not a latitude and longitude", home->lat, home->lon);
    return true;
}

bool mission_fly(Pool *pool, const Mission *mission, const Options *options, const Ground *ground,
                 Notes *notes, Flight *flight) {
    SCRATCH(scratch, pool->error);
    const MissionItem *first;
    LatLon home;
    Aircraft aircraft;
    TRY(find_start(mission, &first, &home, pool->error));
    TRY(aircraft_choose(mission, options, notes, &aircraft));
    TRY(note_rejections(mission, &aircraft, notes));
    *flight = (Flight){
        .geographic = true, .frame = frame_at(home), .from_mission = true, .start_unix_s = NAN};
    Run run = {.pilot = {.pool = &scratch,
                         .notes = notes,
                         .mission = mission,
                         .autopilot = aircraft.autopilot,
                         .vehicle = aircraft.vehicle,
                         .parameters = aircraft.parameters,
                         .ground = ground,
                         .flight = flight,
                         .until_s = options->horizon_s,
                         .on_wing = aircraft.vehicle == VEHICLE_PLANE,
                         .on_ground = !mission->starts_airborne}};
    Pilot *pilot = &run.pilot;
    Options flying = choose_speeds(pilot, options);
    TRY(ALLOC(&scratch, run.jumps, mission->items.count));
    TRY(find_home_altitude(mission, ground, home, notes, &pilot->home_altitude_m));
    TRY(path_append(&scratch, &pilot->path, (Waypoint){0}));
    if (first && mission->starts_airborne)
        TRY(pilot_locate(pilot, first, &pilot->path.at[0].at));
    TRY(run_items(&run) && finish(&run));

    flight->endless = pilot->endless;
    if (pilot->cruised && isnan(options->speed_mps))
        TRY(note_cruise_speed(pilot));
    return fly_waypoints(pool, &pilot->path, &flying, &flight->track);
}
