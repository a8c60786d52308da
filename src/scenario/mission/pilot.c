#include "scenario/mission/pilot.h"

#include "core/limits.h"
#include "core/units.h"
#include "scenario/mission/commands.h"
#include "scenario/mission/speeds.h"

#define ARC_STEP (M_PI / 18)
#define HIGHEST_M 1e5
#define WIDEST_LOITER_M 1e4
#define TIGHTEST_WING_LOITER_M 5.0 /* a smaller radius only gives the direction */
#define TIGHTEST_ROTOR_LOITER_M 1.0
#define NEAR_M 10.0
#define GLIDE_SLACK_DEG 0.1 /* that PX4 allows */
#define TERRAIN_STEP_M 15.0 /* half a cell of the usual elevation models */

static Point on_ground_at(const Pilot *pilot, Point at) {
    return at_height(at, ground_z_m(pilot->ground, pilot->flight, at));
}

void pilot_transition(Pilot *pilot, bool to_wing) {
    if (pilot->vehicle != VEHICLE_VTOL || pilot->on_wing == to_wing)
        return;
    pilot->on_wing = to_wing;
    if (!pilot->on_ground && pilot->autopilot->firmware != AS_ARDUPLANE)
        pilot->commanded.level_mps = NAN;
}

/* Places */

static bool project(const Pilot *pilot, LatLon place, Point *at) {
    Error *error = pilot->pool->error;
    if (!geo_valid(place))
        return BAD_INPUT(error, "%g, %g is not a latitude and longitude", place.lat, place.lon);
    if (geo_distance_m(place, pilot->flight->frame.origin) > MAX_DISTANCE_M)
        return BAD_INPUT(error,
                         "%g, %g is over %g km from home; are latitude and longitude swapped?",
                         place.lat, place.lon, MAX_DISTANCE_M / 1000);
    *at = frame_project(&pilot->flight->frame, place, at->z);
    return true;
}

/* The z of an item's altitude, by its frame. */
static bool locate_height(Pilot *pilot, const MissionItem *item, Point *at) {
    /* Over flat ground, an altitude that was planned for a hill keeps its height instead. */
    bool planned = item->above_ground_m > 0 && !pilot->ground->terrain_elevation_m;
    if (item->frame == FRAME_TERRAIN || planned) {
        at->z = on_ground_at(pilot, *at).z +
                (item->frame == FRAME_TERRAIN ? item->altitude_m : item->above_ground_m);
        if (pilot->ground->terrain_elevation_m)
            return true;
        return note(pilot->notes,
                    "%s: heights above terrain are taken as heights above flat ground",
                    pilot->mission->name);
    }
    at->z = item->altitude_m +
            (item->frame == FRAME_SEA_LEVEL ? -pilot->home_altitude_m : pilot->home.z);
    return true;
}

static bool zero_keeps_height(const Pilot *pilot, const MissionItem *item) {
    if (pilot->autopilot->firmware == AS_ARDUPLANE && item->command == MAV_WAYPOINT)
        return false;
    return pilot->autopilot->zero_keeps_height;
}

bool pilot_locate(Pilot *pilot, const MissionItem *item, Point *at) {
    Error *error = pilot->pool->error;
    *at = pilot_here(pilot);
    if (item->frame == FRAME_NO_POSITION)
        return true;
    if (item->frame != FRAME_SEA_LEVEL && item->frame != FRAME_TERRAIN &&
        item->frame != FRAME_ABOVE_HOME)
        return BAD_INPUT(error, "frame %d is not a geographic frame", item->frame);
    bool placed = has_coordinates(item) && item->command != MAV_CHANGE_HEIGHT;
    if (placed)
        TRY(project(pilot, item->place, at));
    if (fabs(item->altitude_m) > HIGHEST_M)
        return BAD_INPUT(error, "the altitude of %g m is out of range", item->altitude_m);
    if (isnan(item->altitude_m) || is_landing(item->command) || item->command == MAV_PLACE_PAYLOAD)
        return true;
    if (item->altitude_m == 0 && (zero_keeps_height(pilot, item) || !placed))
        return true;
    return locate_height(pilot, item, at);
}

/* Legs */

static bool fly_at(Pilot *pilot, Point at, Speeds speeds, Turn turn) {
    Waypoint next = {at, speeds, .turn = pilot->on_wing ? TURN_AT_SPEED : turn};
    pilot->cruised |=
        isnan(pilot->commanded.level_mps) && level_distance_m(pilot_here(pilot), at) > 1;
    pilot->clock_s += leg_time_s(pilot_here(pilot), &next);
    return path_append(pilot->pool, &pilot->path, next);
}

static bool fly_to(Pilot *pilot, Point at, Turn turn) {
    return fly_at(pilot, at, pilot_speeds(pilot), turn);
}

bool pilot_go(Pilot *pilot, Point at) {
    return fly_to(pilot, at, TURN_BY_ANGLE);
}

static bool climb_to(Pilot *pilot, double z_m) {
    return fly_at(pilot, at_height(pilot_here(pilot), z_m), rotor_speeds(pilot), TURN_BY_ANGLE);
}

static bool fly_level_then_vertical(Pilot *pilot, Point at) {
    TRY(fly_to(pilot, at_height(at, pilot_here(pilot).z), TURN_BY_ANGLE));
    return climb_to(pilot, at.z);
}

static double time_to_s(const Pilot *pilot, Point at) {
    return leg_time_s(pilot_here(pilot), &(Waypoint){at, pilot_speeds(pilot)});
}

static void hold(Pilot *pilot, double duration_s) {
    if (!(duration_s > 0))
        return;
    LAST(pilot->path).hold_s += lesser(duration_s, MAX_TIME_S);
    pilot->clock_s += lesser(duration_s, MAX_TIME_S);
}

/* A wing cannot climb on the spot, so it keeps its course while it does. Before it has a course, it
 * heads for the mission's next place. */
static bool climb_on_course(Pilot *pilot, const MissionItem *item, double z_m) {
    Point here = pilot_here(pilot), from = here, to = here;
    for (int i = pilot->path.count - 1; i >= 0 && level_distance_m(from, to) < 1; i--)
        from = pilot->path.at[i].at;
    for (item++; item <= &LAST(pilot->mission->items) && level_distance_m(from, to) < 1; item++)
        if (has_place(item))
            TRY(project(pilot, item->place, &to));
    double run_m = pilot_speeds(pilot).level_mps * time_to_s(pilot, at_height(here, z_m));
    if (run_m > MAX_DISTANCE_M)
        return BAD_INPUT(pilot->pool->error, "the climb to %g m takes over %g km", z_m,
                         MAX_DISTANCE_M / 1000);
    double scale = run_m / greater(1, level_distance_m(from, to));
    if (level_distance_m(here, to) > 0)
        scale = lesser(scale, 1);
    Point end = {here.x + scale * (to.x - from.x), here.y + scale * (to.y - from.y), z_m};
    return fly_to(pilot, end, TURN_AT_SPEED);
}

/* Circles */

/* Flies around `centre` by `sweep` radians, clockwise if positive, and ends at its height. */
static bool fly_around(Pilot *pilot, Point centre, double sweep, Speeds speeds) {
    Point start = pilot_here(pilot);
    double radius_m = level_distance_m(start, centre);
    double first = atan2(start.y - centre.y, start.x - centre.x);
    int steps = (int)clamp(ceil(fabs(sweep) / ARC_STEP), 1, MAX_TRACK_POINTS);
    for (int i = 1; i <= steps; i++) {
        double share = (double)i / steps, angle = first - sweep * share;
        Point at = {centre.x + radius_m * cos(angle), centre.y + radius_m * sin(angle),
                    start.z + share * (centre.z - start.z)};
        TRY(fly_at(pilot, at, speeds, i < steps ? TURN_AT_SPEED : TURN_BY_ANGLE));
    }
    return true;
}

static bool join_circle(Pilot *pilot, Point centre, double radius_m) {
    Point here = pilot_here(pilot);
    double angle = atan2(here.y - centre.y, here.x - centre.x), size_m = fabs(radius_m);
    return fly_to(pilot,
                  (Point){centre.x + size_m * cos(angle), centre.y + size_m * sin(angle), centre.z},
                  TURN_BY_ANGLE);
}

static double time_left_s(const Pilot *pilot) {
    return greater(0, pilot->until_s - pilot->clock_s);
}

/* A positive radius is flown clockwise. */
static bool circle_for(Pilot *pilot, Point centre, double radius_m, double duration_s) {
    Speeds speeds = pilot_speeds(pilot);
    return fly_around(pilot, centre, duration_s * speeds.level_mps / radius_m, speeds);
}

static double wing_radius_m(const Pilot *pilot, double wanted_m) {
    if (fabs(wanted_m) >= TIGHTEST_WING_LOITER_M)
        return wanted_m;
    double usual_m = pilot->parameters[LOITER_RADIUS_M];
    return copysign(clamp(fabs(usual_m), TIGHTEST_WING_LOITER_M, WIDEST_LOITER_M),
                    wanted_m != 0 ? wanted_m : usual_m);
}

bool pilot_stay(Pilot *pilot, Point at, double radius_m, double duration_s) {
    bool circles = pilot->on_wing && !pilot->on_ground;
    radius_m = wing_radius_m(pilot, radius_m);
    if (circles)
        TRY(join_circle(pilot, at, radius_m));
    else
        TRY(fly_to(pilot, at, TURN_BY_ANGLE));
    if (isinf(duration_s)) {
        pilot->ended = pilot->endless = true;
        duration_s = time_left_s(pilot);
    }
    if (circles)
        return circle_for(pilot, at, radius_m, duration_s);
    hold(pilot, duration_s);
    return true;
}

bool pilot_reach_height(Pilot *pilot, Point at, double radius_m) {
    if (!pilot->on_wing)
        return fly_level_then_vertical(pilot, at);
    radius_m = wing_radius_m(pilot, radius_m);
    TRY(join_circle(pilot, at_height(at, pilot_here(pilot).z), radius_m));
    return circle_for(pilot, at, radius_m, time_to_s(pilot, at_height(pilot_here(pilot), at.z)));
}

static bool fly_turns(Pilot *pilot, Point at, double radius_m, double turns) {
    if (pilot->on_wing)
        radius_m = wing_radius_m(pilot, radius_m);
    else if (fabs(radius_m) < TIGHTEST_ROTOR_LOITER_M)
        radius_m = copysign(given_or(pilot->parameters[CIRCLE_RADIUS_M], 0), radius_m);
    if (fabs(radius_m) < TIGHTEST_ROTOR_LOITER_M)
        return fly_to(pilot, at, TURN_BY_ANGLE);
    TRY(join_circle(pilot, at, radius_m));
    return fly_around(pilot, at, copysign(2 * M_PI * turns, radius_m),
                      circling_speeds(pilot, fabs(radius_m)));
}

static bool loiter(Pilot *pilot, const MissionItem *item, Point at) {
    bool to_height = item->command == MAV_LOITER_TO_HEIGHT;
    double radius_m =
        clamp(given_or(item->param[to_height ? 1 : 2], 0), -WIDEST_LOITER_M, WIDEST_LOITER_M);
    double amount = greater(0, given_or(item->param[0], 0));
    if (to_height)
        return pilot_reach_height(pilot, at, radius_m);
    if (item->command == MAV_LOITER_TURNS)
        return fly_turns(pilot, at, radius_m, amount);
    if (item->command == MAV_LOITER_FOREVER)
        return pilot_stay(pilot, at, radius_m, INFINITY);
    if (pilot->autopilot->firmware == AS_ARDUPLANE) /* it has room to store only the direction */
        radius_m = radius_m < 0 ? -1 : 1;
    return pilot_stay(pilot, at, radius_m, amount);
}

static bool fly_arc(Pilot *pilot, Point end, double angle_deg) {
    Point start = pilot_here(pilot);
    double chord_m = level_distance_m(start, end);
    if (!(fabs(angle_deg) >= 1) || chord_m < SAME_SPOT_M)
        return fly_to(pilot, end, TURN_BY_ANGLE);
    double sweep = angle_deg * RADIANS_PER_DEGREE;
    if (fabs(angle_deg) >= 360 ||
        (fabs(angle_deg) > 180 && chord_m > MAX_DISTANCE_M * fabs(sin(sweep / 2))))
        return BAD_INPUT(pilot->pool->error, "an arc of %g degrees cannot join its two ends",
                         angle_deg);
    /* The centre lies this many chords to the right of the chord's middle. */
    double right = 0.5 / tan(sweep / 2);
    Point middle = point_between(start, end, 0.5);
    Point centre = {middle.x + right * (end.y - start.y), middle.y - right * (end.x - start.x),
                    end.z};
    return fly_around(pilot, centre, sweep, pilot_speeds(pilot));
}

/* Leaving the ground and coming back */

static bool take_off(Pilot *pilot, const MissionItem *item, Point at) {
    const Autopilot *autopilot = pilot->autopilot;
    bool elsewhere = level_distance_m(at, pilot_here(pilot)) >= NEAR_M;
    if (item->command == MAV_VTOL_TAKE_OFF || autopilot->vtol_prefers_wing)
        pilot_transition(pilot, true);
    pilot->on_ground = false;
    if (pilot->vehicle == VEHICLE_PLANE && elsewhere && !autopilot->takes_off_in_place)
        return fly_to(pilot, at, TURN_AT_SPEED);
    if (pilot->vehicle == VEHICLE_PLANE)
        return climb_on_course(pilot, item, at.z);
    TRY(climb_to(pilot, at.z));
    if (!autopilot->takes_off_in_place)
        return fly_to(pilot, at, TURN_BY_ANGLE);
    if (elsewhere)
        return note(pilot->notes, "%s: a take-off climbs in place, as in %s", pilot->mission->name,
                    autopilot->name);
    return true;
}

/* On rotors, the last metres are slow. */
static bool come_down(Pilot *pilot, Point ground) {
    const double *parameters = pilot->parameters;
    double high_m = pilot_here(pilot).z;
    double slow_m = ground.z + greater(0, given_or(parameters[TOUCHDOWN_M], 0));
    Speeds speeds = rotor_speeds(pilot);
    TRY(fly_to(pilot, at_height(ground, high_m), TURN_BY_ANGLE));
    speeds.descent_mps = given_or(parameters[LANDING_MPS], speeds.descent_mps);
    TRY(fly_at(pilot, at_height(ground, lesser(high_m, slow_m)), speeds, TURN_BY_ANGLE));
    speeds.descent_mps = fmin(parameters[TOUCHDOWN_MPS], speeds.descent_mps);
    return fly_at(pilot, ground, speeds, TURN_BY_ANGLE);
}

bool pilot_land(Pilot *pilot, Point at) {
    at = on_ground_at(pilot, at);
    TRY(pilot->vehicle == VEHICLE_PLANE ? pilot_go(pilot, at) : come_down(pilot, at));
    pilot_transition(pilot, false);
    pilot->on_ground = true;
    return true;
}

static bool land(Pilot *pilot, const MissionItem *item, Point at) {
    if (pilot->vehicle != VEHICLE_PLANE)
        return pilot_land(pilot, at);
    if (!has_place(item)) {
        pilot->on_ground = true;
        return climb_on_course(pilot, item, on_ground_at(pilot, at).z);
    }
    Point here = pilot_here(pilot);
    double glide_deg =
        atan2(here.z - on_ground_at(pilot, at).z, level_distance_m(here, at)) / RADIANS_PER_DEGREE;
    if (glide_deg > pilot->parameters[STEEPEST_GLIDE_DEG] + GLIDE_SLACK_DEG)
        TRY(note(pilot->notes,
                 "%s: PX4 would reject the mission: item %d glides at %.1f degrees, which is "
                 "steeper than FW_LND_ANG",
                 pilot->mission->name, item->id, glide_deg));
    return pilot_land(pilot, at);
}

/* It comes down until the payload touches the ground, or by at most the item's first parameter. */
static bool place_payload(Pilot *pilot, const MissionItem *item, Point at) {
    double lowest_m = lesser(at.z, on_ground_at(pilot, at).z);
    if (item->param[0] > 0)
        lowest_m = greater(lowest_m, at.z - item->param[0]);
    TRY(fly_level_then_vertical(pilot, at_height(at, lowest_m)));
    return climb_to(pilot, at.z);
}

/* Flies all but the last step of a leg on which the height above the ground changes evenly. */
static bool follow_terrain(Pilot *pilot, Point to) {
    Point from = pilot_here(pilot);
    int steps = (int)ceil(level_distance_m(from, to) / TERRAIN_STEP_M);
    from.z -= on_ground_at(pilot, from).z;
    to.z -= on_ground_at(pilot, to).z;
    for (int step = 1; step < steps; step++) {
        Point at = point_between(from, to, (double)step / steps);
        TRY(fly_to(pilot, at_height(at, at.z + on_ground_at(pilot, at).z), TURN_AT_SPEED));
    }
    return true;
}

static bool fly_through(Pilot *pilot, const MissionItem *item, Point at) {
    if (item->frame == FRAME_TERRAIN && pilot->ground->terrain_elevation_m)
        TRY(follow_terrain(pilot, at));
    bool spline = item->command == MAV_SPLINE && !pilot->on_wing;
    Waypoint *before = &LAST(pilot->path);
    if (spline && before->turn == TURN_BY_ANGLE && pilot->path.count > 1 &&
        level_distance_m(before[-1].at, before->at) >= SAME_SPOT_M)
        before->turn = TURN_AT_SPEED;
    TRY(fly_to(pilot, at, item->turn));
    LAST(pilot->path).spline = spline;
    LAST(pilot->path).cut_m = item->cut_m;
    if (!pilot->on_wing)
        hold(pilot, item->param[0]);
    return true;
}

static bool delay(Pilot *pilot, const MissionItem *item) {
    if (item->param[0] < 0)
        return note(pilot->notes,
                    "%s: item %d waits until a time of day, and that wait is left out; give it in "
                    "seconds, or set start_s",
                    pilot->mission->name, item->id);
    if (!(item->param[0] > 0))
        return true;
    if (pilot->autopilot->firmware == AS_ARDUPLANE && pilot->on_wing && !pilot->on_ground)
        return note(pilot->notes, "%s: on the wing, ArduPlane skips the delay of item %d",
                    pilot->mission->name, item->id);
    return pilot_stay(pilot, pilot_here(pilot), 0, item->param[0]);
}

/* Without a take-off item, the aircraft leaves the ground for the first place that it is sent. */
static bool lift_off(Pilot *pilot, double z_m) {
    if (pilot->autopilot->vtol_prefers_wing)
        pilot_transition(pilot, true);
    pilot->on_ground = false;
    if (pilot->vehicle == VEHICLE_PLANE)
        return true;
    return climb_to(pilot, greater(z_m, pilot_here(pilot).z));
}

bool pilot_fly(Pilot *pilot, const MissionItem *item) {
    if (item->command == MAV_DELAY)
        return delay(pilot, item);
    Point at;
    TRY(pilot_locate(pilot, item, &at));
    if (is_take_off(item->command))
        return take_off(pilot, item, at);
    if (is_landing(item->command))
        return land(pilot, item, at);
    if (pilot->on_ground && point_distance(at, pilot_here(pilot)) >= SAME_SPOT_M)
        TRY(lift_off(pilot, at.z));
    if (item->altitude_m == 0 && item->frame == FRAME_ABOVE_HOME && at.z < pilot_here(pilot).z)
        TRY(note(pilot->notes,
                 "%s: item %d has an altitude of 0, so %s comes down to home's altitude",
                 pilot->mission->name, item->id, pilot->autopilot->name));
    switch (item->command) {
    case MAV_WAYPOINT:
    case MAV_SPLINE:
        return fly_through(pilot, item, at);
    case MAV_ARC:
        return fly_arc(pilot, at, item->param[0]);
    case MAV_PLACE_PAYLOAD:
        return place_payload(pilot, item, at);
    case MAV_CHANGE_HEIGHT:
        return pilot->on_wing ? climb_on_course(pilot, item, at.z) : climb_to(pilot, at.z);
    default:
        return loiter(pilot, item, at);
    }
}
