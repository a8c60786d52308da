#include "scenario/waypoint.h"

#include "core/limits.h"
#include "core/units.h"

enum { MOST_LEGS = MAX_TRACK_POINTS / 8, CURVE_LEGS = 16 };

bool path_append(Pool *pool, Waypoints *path, Waypoint next) {
    if (path->count >= MOST_LEGS)
        return BAD_INPUT(pool->error, "the mission is longer than the limit of %d legs", MOST_LEGS);
    return PUSH(pool, *path, next);
}

static bool append_distinct(Pool *pool, Waypoints *path, Waypoint next) {
    if (!path->count || point_distance(LAST(*path).at, next.at) >= SAME_SPOT_M)
        return PUSH(pool, *path, next);
    LAST(*path).hold_s += next.hold_s;
    if (next.turn == TURN_STOPPED)
        LAST(*path).turn = TURN_STOPPED;
    return true;
}

/* `start`, moved `length_m` in the direction from `from` to `to`. */
static Point moved(Point start, Point from, Point to, double length_m) {
    double scale = length_m / greater(SAME_SPOT_M, point_distance(from, to));
    return (Point){start.x + scale * (to.x - from.x), start.y + scale * (to.y - from.y),
                   start.z + scale * (to.z - from.z)};
}

static Point bezier(const Point control[4], double share) {
    Point points[4] = {control[0], control[1], control[2], control[3]};
    for (int count = 3; count > 0; count--)
        for (int i = 0; i < count; i++)
            points[i] = point_between(points[i], points[i + 1], share);
    return points[0];
}

/* Of the circle through three points; infinite if they lie in line. */
static double turn_radius_m(Point a, Point b, Point c) {
    double ab = point_distance(a, b), bc = point_distance(b, c), ca = point_distance(c, a);
    double heron = (ab + bc + ca) * (bc + ca - ab) * (ab + ca - bc) * (ab + bc - ca);
    return heron > 0 ? ab * bc * ca / sqrt(heron) : INFINITY;
}

/* Follows a cubic Bezier curve, whose last leg ends as `end` says. */
static bool append_curve(Pool *pool, Waypoints *path, const Point control[4], Waypoint end,
                         double accel_mps2) {
    if (path->count >= MOST_LEGS)
        return BAD_INPUT(pool->error, "the mission is longer than the limit of %d legs", MOST_LEGS);
    for (int i = 1; i <= CURVE_LEGS; i++) {
        Waypoint next =
            i < CURVE_LEGS ? (Waypoint){.speeds = end.speeds, .turn = TURN_AT_SPEED} : end;
        next.at = bezier(control, (double)i / CURVE_LEGS);
        double radius_m = turn_radius_m(bezier(control, (i - 1.0) / CURVE_LEGS),
                                        bezier(control, (i - 0.5) / CURVE_LEGS), next.at);
        next.speeds.level_mps = lesser(end.speeds.level_mps, sqrt(accel_mps2 * radius_m));
        TRY(append_distinct(pool, path, next));
    }
    return true;
}

static bool is_vertical(Point a, Point b) {
    return hypot(a.x - b.x, a.y - b.y) < SAME_SPOT_M;
}

/* The control point of a spline that lies `length_m` past a waypoint, or before it if that is
 * negative. The spline continues a straight neighbour, and passes between two curves parallel to
 * the line that joins their far ends. */
static Point control_point(const Waypoints *path, int index, double length_m) {
    const Waypoint *here = &path->at[index];
    if (index == 0 || index + 1 == path->count || here->hold_s > 0 ||
        is_vertical(here[-1].at, here->at) || is_vertical(here->at, here[1].at))
        return here->at;
    Point from = here[1].spline ? here[-1].at : here->at;
    Point to = here->spline ? here[1].at : here->at;
    return moved(here->at, from, to, length_m);
}

static bool append_spline(Pool *pool, const Waypoints *path, int index, double accel_mps2,
                          Waypoints *straight) {
    const Waypoint *end = &path->at[index];
    double third_m = point_distance(end[-1].at, end->at) / 3;
    Point control[4] = {LAST(*straight).at, control_point(path, index - 1, third_m),
                        control_point(path, index, -third_m), end->at};
    return append_curve(pool, straight, control, *end, accel_mps2);
}

static bool append_cut_corner(Pool *pool, const Waypoint *corner, double accel_mps2,
                              Waypoints *straight) {
    Point before = corner[-1].at, at = corner->at, after = corner[1].at;
    double cut_m =
        lesser(corner->cut_m, lesser(point_distance(before, at), point_distance(at, after)) / 2);
    Waypoint entry = {moved(at, at, before, cut_m), corner->speeds, .turn = TURN_AT_SPEED};
    Waypoint exit = {moved(at, at, after, cut_m), corner->speeds, .turn = TURN_AT_SPEED};
    /* The parabola that touches both legs, as a cubic curve. */
    Point control[4] = {entry.at, point_between(entry.at, at, 2.0 / 3),
                        point_between(exit.at, at, 2.0 / 3), exit.at};
    TRY(append_distinct(pool, straight, entry));
    return append_curve(pool, straight, control, exit, accel_mps2);
}

bool path_straighten(Pool *pool, const Waypoints *path, double accel_mps2, Waypoints *straight) {
    Waypoints distinct = {0};
    for (int i = 0; i < path->count; i++)
        TRY(append_distinct(pool, &distinct, path->at[i]));
    for (int i = 0; i < distinct.count; i++) {
        const Waypoint *next = &distinct.at[i];
        bool inner = i > 0 && i + 1 < distinct.count;
        if (i > 0 && next->spline && !is_vertical(next[-1].at, next->at))
            TRY(append_spline(pool, &distinct, i, accel_mps2, straight));
        else if (inner && next->cut_m > 0 && next->hold_s == 0)
            TRY(append_cut_corner(pool, next, accel_mps2, straight));
        else
            TRY(append_distinct(pool, straight, *next));
    }
    return true;
}
