#include "scenario/mission/mission.h"

#include "core/limits.h"
#include "core/units.h"

#define DEFAULT_SPEED_MPS 5.0
#define DEFAULT_LOITER_RADIUS_M 80.0 /* for an aircraft that cannot hover */
#define ARC_STEP (M_PI / 18)
#define MAX_STEPS 5000000
#define VTOL_STATE_HOVER 3

typedef struct Autopilot {
    Pool *pool;
    const Mission *mission;
    Notes *notes;
    Airframe airframe;
    const Frame *frame;
    Waypoints path;
    double default_mps, speed_mps;
    double sea_level_m;      /* the altitude that counts as the ground */
    double clock_s, until_s; /* the clock runs at full speed, so it is never ahead */
    bool ended;
} Autopilot;

bool mission_add(Pool *pool, Mission *mission, MissionItem item) {
    if (mission->items.count >= MAX_MISSION_ITEMS)
        return BAD_INPUT(pool->error, "the mission is longer than the limit of %d items",
                         MAX_MISSION_ITEMS);
    return PUSH(pool, mission->items, item);
}

static bool is_take_off(int command) {
    return command == MAV_TAKE_OFF || command == MAV_VTOL_TAKE_OFF;
}

static bool is_landing(int command) {
    return command == MAV_LAND || command == MAV_VTOL_LAND;
}

static bool is_flown_to(int command) {
    return (command >= MAV_WAYPOINT && command <= MAV_LOITER_TIME) || is_take_off(command) ||
           is_landing(command) || command == MAV_CHANGE_HEIGHT || command == MAV_LOITER_TO_HEIGHT ||
           command == MAV_SPLINE || command == MAV_PLACE_PAYLOAD;
}

static bool has_place(const MissionItem *item) {
    return is_flown_to(item->command) && item->command != MAV_CHANGE_HEIGHT &&
           item->frame != FRAME_NO_POSITION && !isnan(item->place.lat + item->place.lon) &&
           (item->place.lat != 0 || item->place.lon != 0);
}

static bool above_sea(const MissionItem *item) {
    return item->frame == FRAME_SEA_LEVEL || item->frame == 5;
}

static bool above_terrain(const MissionItem *item) {
    return item->frame == FRAME_TERRAIN || item->frame == 11;
}

static Point here(const Autopilot *pilot) {
    return LAST(pilot->path).at;
}

static bool fly_to(Autopilot *pilot, Point at, bool curve) {
    if (pilot->path.count >= MAX_TRACK_POINTS / 8)
        return BAD_INPUT(pilot->pool->error, "the mission is longer than the limit of %d legs",
                         MAX_TRACK_POINTS / 8);
    Waypoint next = {at, pilot->speed_mps, 0, curve || pilot->airframe.fixed_wing};
    pilot->clock_s += leg_time_s(&pilot->airframe, here(pilot), &next);
    return PUSH(pilot->pool, pilot->path, next);
}

static bool fly_level_then_vertical(Autopilot *pilot, Point at) {
    return fly_to(pilot, (Point){at.x, at.y, here(pilot).z}, false) && fly_to(pilot, at, false);
}

static void hold(Autopilot *pilot, double duration_s) {
    if (!(duration_s > 0))
        return;
    LAST(pilot->path).hold_s += lesser(duration_s, MAX_TIME_S);
    pilot->clock_s += lesser(duration_s, MAX_TIME_S);
}

/* Circles `centre`, clockwise for a positive radius, and ends at its height. */
static bool circle(Autopilot *pilot, Point centre, double radius_m, double turns,
                   double start_height_m) {
    double size_m = fabs(radius_m), sweep = 2 * M_PI * turns;
    double start = atan2(here(pilot).y - centre.y, here(pilot).x - centre.x);
    int steps = (int)clamp(ceil(sweep / ARC_STEP), 1, MAX_TRACK_POINTS);
    for (int i = 0; i <= steps; i++) {
        double share = (double)i / steps, angle = start - copysign(sweep * share, radius_m);
        Point at = {centre.x + size_m * cos(angle), centre.y + size_m * sin(angle),
                    start_height_m + share * (centre.z - start_height_m)};
        TRY(fly_to(pilot, at, i > 0 && i < steps));
    }
    return true;
}

static bool loiter(Autopilot *pilot, const MissionItem *item, Point at) {
    bool to_height = item->command == MAV_LOITER_TO_HEIGHT,
         by_turns = item->command == MAV_LOITER_TURNS;
    double radius_m = clamp(given_or(item->param[to_height ? 1 : 2], 0), -1e4, 1e4);
    double amount = greater(0, given_or(item->param[0], 0));
    if (item->command == MAV_LOITER_FOREVER) {
        Waypoint centre = {at, pilot->speed_mps, 0, false};
        double on_the_way_s =
            pilot->airframe.fixed_wing ? 0 : leg_time_s(&pilot->airframe, here(pilot), &centre);
        amount = greater(0, pilot->until_s - pilot->clock_s - on_the_way_s);
        pilot->ended = true;
    }
    if (pilot->airframe.fixed_wing && fabs(radius_m) < 5)
        radius_m = copysign(DEFAULT_LOITER_RADIUS_M, radius_m);
    if (!pilot->airframe.fixed_wing && !(by_turns && fabs(radius_m) >= 1)) {
        if (to_height)
            return fly_level_then_vertical(pilot, at);
        TRY(fly_to(pilot, at, false));
        hold(pilot, by_turns ? 0 : amount);
        return true;
    }
    double lap_s = 2 * M_PI * fabs(radius_m) / pilot->speed_mps;
    if (to_height) {
        Waypoint top = {at, pilot->speed_mps, 0, false};
        amount = leg_time_s(&pilot->airframe, (Point){at.x, at.y, here(pilot).z}, &top);
    }
    return circle(pilot, at, radius_m, by_turns ? amount : amount / lap_s,
                  to_height ? here(pilot).z : at.z);
}

static bool resolve(Autopilot *pilot, const MissionItem *item, Point *at) {
    Error *error = pilot->pool->error;
    *at = here(pilot);
    if (item->frame == FRAME_NO_POSITION)
        return true;
    if (!above_sea(item) && !above_terrain(item) && item->frame != FRAME_ABOVE_HOME &&
        item->frame != 6)
        return BAD_INPUT(error, "frame %d is not a geographic frame", item->frame);
    if (has_place(item)) {
        if (!geo_valid(item->place))
            return BAD_INPUT(error, "%g, %g is not a latitude and longitude", item->place.lat,
                             item->place.lon);
        if (geo_distance_m(item->place, pilot->frame->origin) > MAX_DISTANCE_M)
            return BAD_INPUT(error,
                             "%g, %g is over %g km from home; are latitude and longitude swapped?",
                             item->place.lat, item->place.lon, MAX_DISTANCE_M / 1000);
        *at = frame_project(pilot->frame, item->place, at->z);
    }
    if (fabs(item->altitude_m) > 1e5)
        return BAD_INPUT(error, "the altitude of %g m is out of range", item->altitude_m);
    /* Autopilots read an altitude of exactly 0 as "stay at this height". */
    if (!isnan(item->altitude_m) && item->altitude_m != 0)
        at->z = item->altitude_m - (above_sea(item) ? pilot->sea_level_m : 0);
    TRY(at->z > -1 || is_landing(item->command) ||
        note(pilot->notes, "%s: the ground is flat, so points below home are raised to it",
             pilot->mission->name));
    at->z = greater(0, at->z);
    return !above_terrain(item) ||
           note(pilot->notes, "%s: heights above terrain are taken as heights above flat ground",
                pilot->mission->name);
}

static double usual_mps(const Autopilot *pilot) {
    bool hovers = pilot->mission->hover_mps > 0 && !pilot->airframe.fixed_wing;
    return hovers ? pilot->mission->hover_mps : pilot->default_mps;
}

/* A VTOL aircraft changes between its rotors and its wing. */
static void transition(Autopilot *pilot, bool to_wing) {
    if (pilot->mission->hover_mps == 0 || pilot->airframe.fixed_wing == to_wing)
        return;
    pilot->airframe.fixed_wing = to_wing;
    pilot->speed_mps = usual_mps(pilot);
}

static bool navigate(Autopilot *pilot, const MissionItem *item) {
    const Mission *mission = pilot->mission;
    Point at;
    TRY(resolve(pilot, item, &at));
    bool runway = mission->fixed_wing && mission->hover_mps == 0 &&
                  (item->command == MAV_TAKE_OFF || item->command == MAV_LAND);
    if (item->command == MAV_VTOL_TAKE_OFF)
        transition(pilot, true);
    if (item->command == MAV_TAKE_OFF && mission->climbs_in_place && !runway) {
        TRY(hypot(at.x - here(pilot).x, at.y - here(pilot).y) < 10 ||
            note(pilot->notes, "%s: a take-off climbs in place, as in ArduPilot", mission->name));
        return fly_to(pilot, (Point){here(pilot).x, here(pilot).y, at.z}, false);
    }
    if (is_landing(item->command)) {
        at.z = 0;
        return runway ? fly_to(pilot, at, false) : fly_level_then_vertical(pilot, at);
    }
    bool lifts_off =
        is_take_off(item->command) || (here(pilot).z == 0 && !pilot->airframe.fixed_wing);
    if (lifts_off && !runway)
        TRY(fly_to(pilot, (Point){here(pilot).x, here(pilot).y, at.z}, false));
    if (item->command == MAV_PLACE_PAYLOAD)
        return note(pilot->notes, "%s: the descent to place a payload is left out",
                    mission->name) &&
               fly_to(pilot, at, false);
    bool waypoint = item->command == MAV_WAYPOINT || item->command == MAV_SPLINE;
    if (!waypoint && !is_take_off(item->command) && item->command != MAV_CHANGE_HEIGHT)
        return loiter(pilot, item, at);
    TRY(fly_to(pilot, at, false));
    if (waypoint && !pilot->airframe.fixed_wing)
        hold(pilot, item->param[0]);
    return true;
}

static void change_speed(Autopilot *pilot, const MissionItem *item) {
    double *setting = item->param[0] == 2   ? &pilot->airframe.climb_mps
                      : item->param[0] == 3 ? &pilot->airframe.descent_mps
                                            : &pilot->speed_mps;
    if (item->param[1] > 0)
        *setting = clamp(item->param[1], 0.01, 1000);
    else if (item->param[1] == -2 && setting == &pilot->speed_mps)
        *setting = usual_mps(pilot);
}

/* Commands for cameras, gimbals, servos and markers, which leave the path as it is. */
static bool leaves_path_alone(int command) {
    return command == 112 || command == 114 || command == 115 ||
           (command >= 181 && command <= 184) || command == 189 ||
           (command >= 195 && command <= 207) || command == 211 || command == 214 ||
           (command >= 530 && command <= 534) || command == 1000 ||
           (command >= 2000 && command < 3000) || (command >= 5000 && command <= 5100);
}

static bool obey(Autopilot *pilot, const MissionItem *item) {
    if (is_flown_to(item->command))
        return navigate(pilot, item);
    if (item->command == MAV_RETURN_HOME) {
        pilot->ended = true;
        return fly_level_then_vertical(pilot, (Point){0, 0, 0});
    }
    if (item->command == MAV_SPEED)
        change_speed(pilot, item);
    else if (item->command == MAV_TRANSITION && pilot->mission->hover_mps > 0)
        transition(pilot, item->param[0] != VTOL_STATE_HOVER);
    else if (item->command == MAV_DELAY && item->param[0] >= 0)
        hold(pilot, item->param[0]);
    else if (!leaves_path_alone(item->command))
        return note(pilot->notes, "%s: command %d is skipped", pilot->mission->name, item->command);
    return true;
}

typedef struct Jump {
    int target, taken;
    double clock_s;
} Jump;

static bool take_jump(Autopilot *pilot, int index, Jump *jump, int *next) {
    const Mission *mission = pilot->mission;
    const MissionItem *item = &mission->items.at[index];
    bool endless = item->param[1] < 0;
    if (!endless && !(jump->taken < item->param[1]))
        return true;
    if (!jump->taken) {
        while (jump->target < mission->items.count &&
               mission->items.at[jump->target].id != item->param[0])
            jump->target++;
        if (jump->target == mission->items.count)
            return BAD_INPUT(pilot->pool->error, "jump target %g does not exist", item->param[0]);
    } else if (endless && (pilot->clock_s > pilot->until_s || pilot->clock_s == jump->clock_s)) {
        pilot->ended = true;
        return note(pilot->notes, "%s: item %d jumps for ever, so the flight runs to the horizon",
                    mission->name, item->id);
    }
    jump->taken++;
    jump->clock_s = pilot->clock_s;
    *next = jump->target;
    return true;
}

/* A landing ends the flight unless a take-off is the next thing flown. */
static bool takes_off_again(const Mission *mission, int index) {
    for (int i = index + 1; i < mission->items.count; i++) {
        int command = mission->items.at[i].command;
        if (is_flown_to(command) || command == MAV_JUMP)
            return is_take_off(command) || command == MAV_JUMP;
    }
    return false;
}

static bool run(Autopilot *pilot) {
    const Mission *mission = pilot->mission;
    Error *error = pilot->pool->error;
    Jump *jumps;
    TRY(ALLOC(pilot->pool, jumps, mission->items.count));
    for (int index = 0, steps = 0; index < mission->items.count && !pilot->ended; steps++) {
        const MissionItem *item = &mission->items.at[index];
        int next = index + 1;
        if (steps > MAX_STEPS)
            return BAD_INPUT(error, "the mission's jumps run past the limit of %d steps",
                             MAX_STEPS);
        if (!(item->command == MAV_JUMP ? take_jump(pilot, index, &jumps[index], &next)
                                        : obey(pilot, item)))
            return FAILED_AT(error, "item %d", item->id);
        if (is_landing(item->command) && !takes_off_again(mission, index))
            break;
        index = next;
    }
    return true;
}

/* Chooses the altitude of the ground, for items that are given above sea level. */
static bool find_sea_level(Autopilot *pilot, const MissionItem *first) {
    const Mission *mission = pilot->mission;
    double highest_m = -INFINITY;
    for (int i = 0; i < mission->items.count; i++) {
        const MissionItem *item = &mission->items.at[i];
        if (has_place(item) && above_sea(item) && !is_landing(item->command))
            highest_m = fmax(highest_m, item->altitude_m);
    }
    pilot->sea_level_m = given_or(mission->home_altitude_m, 0);
    if (isinf(highest_m) || highest_m > mission->home_altitude_m)
        return true;
    if (!isnan(mission->home_altitude_m)) {
        pilot->sea_level_m = 0;
        return note(pilot->notes,
                    "%s: altitudes are marked as above sea level but lie below home (%g m), so "
                    "they are taken as heights above home",
                    mission->name, mission->home_altitude_m);
    }
    if (is_take_off(first->command) || !above_sea(first))
        return note(pilot->notes,
                    "%s: there is no home altitude, so altitudes above sea level are taken as "
                    "heights above the ground",
                    mission->name);
    pilot->sea_level_m = given_or(first->altitude_m, 0);
    return note(pilot->notes,
                "%s: there is no home altitude, so heights are relative to the first point (%g m)",
                mission->name, pilot->sea_level_m);
}

bool mission_fly(Pool *pool, const Mission *mission, const Options *options, Notes *notes,
                 Flight *flight) {
    SCRATCH(scratch, pool->error);
    const MissionItem *first = NULL;
    bool flies = false, transitions = false;
    for (int i = mission->items.count - 1; i >= 0; i--) {
        if (has_place(&mission->items.at[i]))
            first = &mission->items.at[i];
        transitions |= mission->items.at[i].command == MAV_TRANSITION;
        flies |= is_flown_to(mission->items.at[i].command);
    }
    if (!flies || (!first && !mission->has_home))
        return BAD_INPUT(pool->error, "the mission has no items to fly");
    LatLon home = mission->has_home ? mission->home : first->place;
    if (!geo_valid(home))
        return BAD_INPUT(pool->error, "%g, %g is not a latitude and longitude", home.lat, home.lon);
    *flight = (Flight){
        .geographic = true, .frame = frame_at(home), .from_mission = true, .start_unix_s = NAN};

    double speed_mps =
        given_or(options->speed_mps, given_or(mission->speed_mps, DEFAULT_SPEED_MPS));
    Autopilot pilot = {.pool = &scratch,
                       .mission = mission,
                       .notes = notes,
                       .airframe = airframe_from(options, mission->fixed_wing),
                       .frame = &flight->frame,
                       .default_mps = speed_mps,
                       .speed_mps = speed_mps,
                       .until_s = options->horizon_s};
    if (isnan(options->speed_mps) && isnan(mission->speed_mps))
        TRY(note(notes, "%s: the file has no cruise speed, so %g m/s is assumed; set speed_mps",
                 mission->name, speed_mps));
    TRY(PUSH(&scratch, pilot.path, (Waypoint){.speed_mps = speed_mps}));
    if (first)
        TRY(find_sea_level(&pilot, first));
    if (first && mission->starts_airborne)
        TRY(resolve(&pilot, first, &pilot.path.at[0].at));
    transition(&pilot, !transitions);
    return run(&pilot) && fly_waypoints(pool, &pilot.path, &pilot.airframe, &flight->track);
}
