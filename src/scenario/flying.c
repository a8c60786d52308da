#include "scenario/flying.h"

#include "core/units.h"

#define STOP_COSINE 0.5 /* a multirotor stops for a turn of 60 degrees or more */
#define RAMP_FIXES 6    /* straight pieces that stand for one speed change */
#define DEFAULT_CLIMB_MPS 2.5
#define DEFAULT_DESCENT_MPS 1.5
#define DEFAULT_ACCEL_MPS2 2.0

Speeds speeds_from(const Options *options, double level_mps) {
    return (Speeds){level_mps, given_or(options->climb_mps, DEFAULT_CLIMB_MPS),
                    given_or(options->descent_mps, DEFAULT_DESCENT_MPS)};
}

double leg_time_s(Point from, const Waypoint *to) {
    double rise_m = to->at.z - from.z;
    double vertical_s =
        rise_m > 0 ? rise_m / to->speeds.climb_mps : -rise_m / to->speeds.descent_mps;
    return greater(vertical_s, hypot(to->at.x - from.x, to->at.y - from.y) / to->speeds.level_mps);
}

static double cruise_mps(const Waypoint *to) {
    return point_distance(to[-1].at, to->at) / leg_time_s(to[-1].at, to);
}

/* The most speed that can be carried through a waypoint. */
static double corner_mps(const Waypoint *corner) {
    double straight_mps = lesser(cruise_mps(corner), cruise_mps(corner + 1));
    if (corner->hold_s > 0 || corner->turn == TURN_STOPPED)
        return 0;
    if (corner->turn == TURN_AT_SPEED)
        return straight_mps;
    Point a = corner[-1].at, b = corner->at, c = corner[1].at;
    double cosine = point_dot(point_minus(b, a), point_minus(c, b)) /
                    (point_distance(a, b) * point_distance(b, c));
    return straight_mps * clamp((cosine - STOP_COSINE) / (1 - STOP_COSINE), 0, 1);
}

typedef struct FlownLeg {
    Pool *pool;
    Track *track;
    Point from, to;
    double length_m, flown_m;
} FlownLeg;

/* Flies for `duration_s` while the speed changes evenly. */
static bool ramp(FlownLeg *leg, double from_mps, double to_mps, double duration_s) {
    if (duration_s < 1e-9)
        return true;
    double start_s = LAST(leg->track->fixes).time_s, start_m = leg->flown_m;
    int count = from_mps == to_mps ? 1 : RAMP_FIXES;
    for (int i = 1; i <= count; i++) {
        double share = (double)i / count, elapsed_s = share * duration_s;
        leg->flown_m = start_m + elapsed_s * (from_mps + share * (to_mps - from_mps) / 2);
        Point at = point_between(leg->from, leg->to, lesser(1, leg->flown_m / leg->length_m));
        TRY(track_append(leg->pool, leg->track, start_s + elapsed_s, at));
    }
    return true;
}

static bool fly_leg(Pool *pool, double accel_mps2, const Waypoint *to, double entry_mps,
                    double exit_mps, Track *track) {
    FlownLeg leg = {pool, track, to[-1].at, to->at, point_distance(to[-1].at, to->at), 0};
    double ends = (square(entry_mps) + square(exit_mps)) / 2;
    double peak_mps = lesser(cruise_mps(to), sqrt(accel_mps2 * leg.length_m + ends));
    double level_m = leg.length_m - (square(peak_mps) - ends) / accel_mps2;
    TRY(ramp(&leg, entry_mps, peak_mps, (peak_mps - entry_mps) / accel_mps2));
    TRY(ramp(&leg, peak_mps, peak_mps, level_m / peak_mps));
    TRY(ramp(&leg, peak_mps, exit_mps, (peak_mps - exit_mps) / accel_mps2));
    LAST(track->fixes).at = to->at;
    return true;
}

bool fly_waypoints(Pool *pool, const Waypoints *path, const Options *options, Track *track) {
    SCRATCH(scratch, pool->error);
    Waypoints legs = {0};
    double *speed_mps, accel_mps2 = given_or(options->accel_mps2, DEFAULT_ACCEL_MPS2);
    TRY(path_straighten(&scratch, path, accel_mps2, &legs) &&
        ALLOC(&scratch, speed_mps, legs.count));
    const Waypoint *points = legs.at;
    int last = legs.count - 1;
    for (int i = 1; i < last; i++) {
        double gain = 2 * accel_mps2 * point_distance(points[i - 1].at, points[i].at);
        speed_mps[i] = lesser(corner_mps(&points[i]), sqrt(square(speed_mps[i - 1]) + gain));
    }
    for (int i = last - 1; i > 0; i--) {
        double loss = 2 * accel_mps2 * point_distance(points[i].at, points[i + 1].at);
        speed_mps[i] = lesser(speed_mps[i], sqrt(square(speed_mps[i + 1]) + loss));
    }
    for (int i = 0; i <= last; i++) {
        if (i == 0)
            TRY(track_append(pool, track, 0, points[0].at));
        else
            TRY(fly_leg(pool, accel_mps2, &points[i], speed_mps[i - 1], speed_mps[i], track));
        bool stops = i > 0 && i < last && speed_mps[i] == 0;
        double wait_s = points[i].hold_s + (stops ? given_or(options->pause_s, 0) : 0);
        TRY(track_append(pool, track, LAST(track->fixes).time_s + wait_s, points[i].at));
    }
    return true;
}
