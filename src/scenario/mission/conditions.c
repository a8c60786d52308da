#include "scenario/mission/conditions.h"

#include "scenario/mission/speeds.h"

bool waiting_add(Waiting *waiting, const MissionItem *item, Error *error) {
    bool changes_speed = item->command == MAV_SPEED;
    if (waiting->count == MOST_WAITING && changes_speed)
        return BAD_INPUT(error, "more commands wait on one leg than the limit of %d", MOST_WAITING);
    if (waiting->count < MOST_WAITING)
        waiting->items[waiting->count++] = item;
    if (changes_speed)
        waiting->needed = waiting->count;
    return true;
}

/* How far the commands have come: to the start of the leg that ends at path.at[leg]. */
typedef struct Progress {
    Pilot *pilot;
    int leg;
    bool met; /* the last condition */
} Progress;

/* Moves on by a share of the leg, with a new waypoint there. */
static bool stop_within_leg(Progress *progress, double share) {
    Waypoints *path = &progress->pilot->path;
    TRY(path_append(progress->pilot->pool, path, (Waypoint){0}));
    Waypoint *end = &path->at[progress->leg];
    copy_items(end + 1, end, path->count - 1 - progress->leg, sizeof *end);
    *end = (Waypoint){point_between(end[-1].at, end->at, share), end->speeds, end->spline,
                      TURN_AT_SPEED};
    progress->leg++;
    return true;
}

static bool await_delay(Progress *progress, double delay_s) {
    const Waypoints *path = &progress->pilot->path;
    for (; delay_s > 0 && progress->leg < path->count; progress->leg++) {
        const Waypoint *end = &path->at[progress->leg];
        double time_s = leg_time_s(end[-1].at, end);
        if (delay_s < time_s)
            return stop_within_leg(progress, delay_s / time_s);
        delay_s -= time_s + end->hold_s;
    }
    progress->met = !(delay_s > 0);
    return true;
}

static bool await_distance(Progress *progress, double distance_m) {
    const Waypoints *path = &progress->pilot->path;
    Point goal = LAST(*path).at;
    for (; progress->leg < path->count; progress->leg++) {
        Point from = path->at[progress->leg - 1].at, to = path->at[progress->leg].at;
        double before_m = hypot(from.x - goal.x, from.y - goal.y);
        double after_m = hypot(to.x - goal.x, to.y - goal.y);
        if (before_m <= distance_m)
            return true;
        if (after_m < distance_m)
            return stop_within_leg(progress, (before_m - distance_m) / (before_m - after_m));
    }
    progress->met = distance_m > 0;
    return true;
}

static bool change_speed(const Progress *progress, const MissionItem *item) {
    Pilot *pilot = progress->pilot;
    TRY(pilot_change_speed(pilot, item));
    for (int leg = progress->leg; leg < pilot->path.count; leg++) {
        Waypoint *end = &pilot->path.at[leg];
        pilot->clock_s -= leg_time_s(end[-1].at, end);
        end->speeds = pilot_speeds(pilot);
        pilot->clock_s += leg_time_s(end[-1].at, end);
    }
    return true;
}

bool waiting_carry_out(Waiting *waiting, Pilot *pilot, int first_leg) {
    Progress progress = {pilot, first_leg, true};
    int needed = waiting->needed;
    waiting->count = waiting->needed = 0;
    for (int i = 0; i < needed; i++) {
        const MissionItem *item = waiting->items[i];
        if (item->command == MAV_SPEED)
            TRY(change_speed(&progress, item));
        else if (item->command == MAV_AFTER_DELAY)
            TRY(await_delay(&progress, item->param[0]));
        else
            TRY(await_distance(&progress, item->param[0]));
        if (!progress.met)
            return note(pilot->notes,
                        "%s: the leg ends before the condition of item %d is met, so the change of "
                        "speed behind it never happens",
                        pilot->mission->name, item->id);
    }
    return true;
}
