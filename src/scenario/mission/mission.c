/* Steps through a mission: its jumps, its conditions, and where it ends. */
#include "scenario/mission/mission.h"

#include "core/limits.h"
#include "core/units.h"
#include "scenario/mission/altitudes.h"
#include "scenario/mission/commands.h"
#include "scenario/mission/conditions.h"

enum { MAX_STEPS = 5000000 };

Mission mission_start(const char *name) {
    return (Mission){.name = name,
                     .autopilot = -1,
                     .vehicle = -1,
                     .home_altitude_m = NAN,
                     .rotor_mps = NAN,
                     .wing_mps = NAN};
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
        if (pilot->autopilot->jumps_start_afresh)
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

static int find_command(const Mission *mission, int command) {
    for (int i = 0; i < mission->items.count; i++)
        if (mission->items.at[i].command == command)
            return i;
    return -1;
}

/* Does the mission go on after a landing? If items are left that it never reaches, says so. */
static bool decide_after_landing(Run *run, const MissionItem *landing) {
    Pilot *pilot = &run->pilot;
    const Autopilot *autopilot = pilot->autopilot;
    const MissionItem *next = landing + 1, *last = &LAST(pilot->mission->items);
    while (next <= last && item_role(next) != ROLE_GOES && !is_jump(next->command))
        next++;
    pilot->ended = run->returns || next > last;
    if (pilot->ended || is_jump(next->command) || is_take_off(next->command))
        return true;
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

static bool return_home(Run *run, const MissionItem *item) {
    const Pilot *pilot = &run->pilot;
    int pattern = find_command(pilot->mission, MAV_LANDING_START);
    if (pattern < 0 || run->returns || !pilot->on_wing || pilot->on_ground ||
        !pilot->autopilot->returns_by_landing_pattern)
        return navigate(run, item);
    run->returns = true;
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
        return return_home(run, item);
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
        pilot_change_speed(pilot, item);
        return true;
    }
}

static bool obey(Run *run, const MissionItem *item) {
    const Pilot *pilot = &run->pilot;
    const char *name = pilot->mission->name;
    if (pilot->autopilot->rejects_ardupilot_commands && is_ardupilot_only(item->command))
        TRY(note(pilot->notes,
                 "%s: %s does not know %s, so it is flown as in ArduPilot; check autopilot", name,
                 pilot->autopilot->name, command_name(item->command)));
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
        return note(pilot->notes, "%s: command %d is skipped", name, item->command);
    default:
        return true;
    }
}

static bool run_items(Run *run) {
    const Mission *mission = run->pilot.mission;
    Error *error = run->pilot.pool->error;
    TRY(ALLOC(run->pilot.pool, run->jumps, mission->items.count));
    for (int steps = 0; run->next < mission->items.count && !run->pilot.ended; steps++) {
        const MissionItem *item = &mission->items.at[run->next++];
        if (steps > MAX_STEPS)
            return BAD_INPUT(error, "the mission's jumps run past the limit of %d steps",
                             MAX_STEPS);
        if (!obey(run, item))
            return FAILED_AT(error, "item %d", item->id);
    }
    return true;
}

static bool cruises_on_wing(const Pilot *pilot) {
    if (pilot->vehicle != VEHICLE_VTOL)
        return pilot->vehicle == VEHICLE_PLANE;
    return pilot->autopilot->vtol_prefers_wing ||
           find_command(pilot->mission, MAV_VTOL_TAKE_OFF) >= 0 ||
           find_command(pilot->mission, MAV_TRANSITION) >= 0;
}

static void choose_speeds(Pilot *pilot, const Options *options) {
    pilot->rotor_mps = given_or(pilot->mission->rotor_mps, DEFAULT_SPEED_MPS);
    pilot->wing_mps = given_or(pilot->mission->wing_mps, pilot->autopilot->wing_mps);
    double *cruise_mps = cruises_on_wing(pilot) ? &pilot->wing_mps : &pilot->rotor_mps;
    *cruise_mps = given_or(options->speed_mps, *cruise_mps);
    pilot->speeds = speeds_from(options, NAN);
}

static bool note_cruise_speed(const Pilot *pilot) {
    const Mission *mission = pilot->mission;
    bool wing = cruises_on_wing(pilot);
    double speed_mps = wing ? pilot->wing_mps : pilot->rotor_mps;
    if (isnan(wing ? mission->wing_mps : mission->rotor_mps))
        return note(pilot->notes,
                    "%s: the file has no cruise speed, so %g m/s is assumed; set speed_mps",
                    mission->name, speed_mps);
    if (!mission->speeds_are_estimates)
        return true;
    return note(pilot->notes,
                "%s: its %s of %g m/s is only QGroundControl's estimate, and the autopilot flies "
                "at the speed in its parameters; set speed_mps",
                mission->name, wing ? "cruiseSpeed" : "hoverSpeed", speed_mps);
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
    *flight = (Flight){
        .geographic = true, .frame = frame_at(home), .from_mission = true, .start_unix_s = NAN};
    Run run = {.pilot = {.pool = &scratch,
                         .notes = notes,
                         .mission = mission,
                         .autopilot = aircraft.autopilot,
                         .vehicle = aircraft.vehicle,
                         .ground = ground,
                         .flight = flight,
                         .until_s = options->horizon_s,
                         .on_wing = aircraft.vehicle == VEHICLE_PLANE,
                         .on_ground = !mission->starts_airborne}};
    Pilot *pilot = &run.pilot;
    choose_speeds(pilot, options);
    TRY(find_home_altitude(mission, ground, home, notes, &pilot->home_altitude_m));
    TRY(path_append(&scratch, &pilot->path, (Waypoint){0}));
    if (first && mission->starts_airborne)
        TRY(pilot_locate(pilot, first, &pilot->path.at[0].at));
    TRY(run_items(&run));

    flight->endless = pilot->endless;
    if (pilot->cruised && isnan(options->speed_mps))
        TRY(note_cruise_speed(pilot));
    if (pilot->on_wing && !pilot->on_ground && !pilot->endless)
        TRY(note(notes,
                 "%s: the mission ends on the wing without a landing, and the aircraft is left at "
                 "its last point",
                 mission->name));
    return fly_waypoints(pool, &pilot->path, options, &flight->track);
}
