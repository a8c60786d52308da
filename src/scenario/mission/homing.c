/* A return home: to which place, how high and how fast, and what the aircraft does there. */
#include "core/units.h"
#include "scenario/mission/commands.h"
#include "scenario/mission/pilot.h"
#include "scenario/mission/speeds.h"

#define SHALLOWEST_CONE_SLOPE 0.5 /* ArduCopter takes less as no cone */

/* The values of PX4's RTL_TYPE, and of ArduPlane's RTL_AUTOLAND. */
enum { HOME_OR_RALLY, AVOID_HOME, BY_THE_MISSION, NEAREST, BY_THE_SHORTER_WAY, RALLY_ONLY };
enum { PATTERN_AFTER_HOME = 1, PATTERN_AT_ONCE };

typedef struct Goal {
    enum { HOME, RALLY_POINT, PATTERN } kind;
    Point at;
    double distance_m; /* infinite if any other goal is better */
} Goal;

static bool offer(Pilot *pilot, const MissionItem *item, Goal offered, Goal *goal) {
    TRY(pilot_locate(pilot, item, &offered.at));
    offered.distance_m = level_distance_m(pilot_here(pilot), offered.at);
    double reach_m = pilot->parameters[RALLY_REACH_M];
    if (offered.distance_m < goal->distance_m && (reach_m <= 0 || offered.distance_m <= reach_m))
        *goal = offered;
    return true;
}

static bool choose_goal(Pilot *pilot, int pattern, Goal *goal) {
    const Mission *mission = pilot->mission;
    double type = pilot->parameters[RTL_TYPE];
    bool hovering_vtol = pilot->vehicle == VEHICLE_VTOL && !pilot->on_wing;
    bool by_the_mission = type == BY_THE_MISSION || type == BY_THE_SHORTER_WAY;
    *goal = (Goal){HOME, pilot->home, level_distance_m(pilot_here(pilot), pilot->home)};
    if (pilot->parameters[HOME_IS_RALLY_POINT] == 0 ||
        (type > HOME_OR_RALLY && type != NEAREST && !(type == AVOID_HOME && hovering_vtol)))
        goal->distance_m = INFINITY;
    if (pattern >= 0 && type > HOME_OR_RALLY && type < RALLY_ONLY) {
        const MissionItem *landing = &mission->items.at[pattern];
        while (landing < &LAST(mission->items) && !is_landing(landing->command))
            landing++;
        if (is_landing(landing->command))
            TRY(offer(pilot, landing, (Goal){PATTERN}, goal));
    }
    if (by_the_mission)
        return note(pilot->notes,
                    "%s: with this RTL_TYPE, PX4 returns along its mission; it is flown directly",
                    mission->name);
    for (int i = 0; i < mission->rally_points.count; i++)
        if (!offer(pilot, &mission->rally_points.at[i], (Goal){RALLY_POINT}, goal))
            return FAILED_AT(pilot->pool->error, "rally point %d", i + 1);
    return true;
}

static double return_z_m(const Pilot *pilot, Goal goal) {
    const double *set = pilot->parameters;
    Point here = pilot_here(pilot);
    double distance_m = level_distance_m(here, goal.at), z_m = pilot->home.z + set[RETURN_M];
    switch (pilot->autopilot->firmware) {
    case AS_ARDUPLANE: /* alone in coming down to that height */
        if (goal.kind == RALLY_POINT)
            return goal.at.z;
        return set[RETURN_M] < 0 ? here.z : z_m;
    case AS_ARDUCOPTER:
        z_m = greater(z_m, goal.at.z);
        if (set[RETURN_CONE_SLOPE] >= SHALLOWEST_CONE_SLOPE)
            z_m = lesser(z_m, pilot->home.z + set[RETURN_CONE_SLOPE] * distance_m);
        return greater(z_m, here.z + greater(0, set[RETURN_LEAST_CLIMB_M]));
    case AS_PX4:
        if (!pilot->on_wing && distance_m <= set[RETURN_NEAR_M])
            return here.z;
        return greater(here.z, (goal.kind == RALLY_POINT ? goal.at.z + set[RETURN_M] : z_m));
    default:
        return fmax(here.z, z_m);
    }
}

/* ArduPlane climbs on its way, and the others before they set out. */
static bool climb_for_return(Pilot *pilot, Point above_goal) {
    Point here = pilot_here(pilot);
    if (above_goal.z <= here.z)
        return true;
    if (pilot->autopilot->firmware != AS_ARDUPLANE)
        return pilot_reach_height(pilot, at_height(here, above_goal.z), 0);
    Speeds speeds = pilot_speeds(pilot);
    double run_m = speeds.level_mps * (above_goal.z - here.z) / speeds.climb_mps;
    double share = run_m / level_distance_m(here, above_goal);
    if (share >= 1)
        return true;
    return pilot_go(pilot, at_height(point_between(here, above_goal, share), above_goal.z));
}

static bool arrive(Pilot *pilot, Goal goal, Point above) {
    const double *set = pilot->parameters;
    double radius_m = given_or(set[RETURN_RADIUS_M], 0);
    double wait_s = set[Q_RTL_MODE] > 0 ? 0 : given_or(set[RETURN_WAIT_S], 0);
    if (goal.at.z + set[RETURN_WAIT_M] < above.z && (pilot->on_wing || wait_s != 0)) {
        above.z = goal.at.z + set[RETURN_WAIT_M];
        TRY(pilot_reach_height(pilot, above, radius_m));
    }
    if (wait_s < 0) {
        TRY(note(
            pilot->notes,
            "%s: %s returns %s and %s there without landing, so the flight runs to the horizon",
            pilot->mission->name, pilot->autopilot->name,
            goal.kind == HOME ? "home" : "to a rally point",
            pilot->on_wing ? "circles" : "hovers"));
        return pilot_stay(pilot, above, radius_m, INFINITY);
    }
    if (wait_s > 0)
        TRY(pilot_stay(pilot, above, radius_m, wait_s));
    if (set[RETURN_END_M] > 0)
        return pilot_reach_height(pilot, at_height(above, pilot->home.z + set[RETURN_END_M]), 0);
    return pilot_land(pilot, above);
}

bool fly_home(Pilot *pilot, int *pattern) {
    int start = *pattern;
    double autoland = start < 0 ? 0 : pilot->parameters[RTL_AUTOLAND];
    *pattern = -1;
    if (pilot->on_ground)
        return true;
    if (pilot->autopilot->vtol_prefers_wing)
        pilot_transition(pilot, true);
    if (pilot->autopilot->firmware != AS_MAVLINK_SAYS)
        pilot->commanded.level_mps = pilot->parameters[RETURN_MPS];
    Goal goal;
    TRY(choose_goal(pilot, start, &goal));
    Point above = at_height(goal.at, return_z_m(pilot, goal));
    if (autoland != PATTERN_AT_ONCE)
        TRY(climb_for_return(pilot, above));
    if (autoland == PATTERN_AFTER_HOME)
        TRY(pilot_go(pilot, above));
    if (goal.kind != PATTERN && autoland != PATTERN_AFTER_HOME && autoland != PATTERN_AT_ONCE)
        return arrive(pilot, goal, above);
    *pattern = start;
    return true;
}
