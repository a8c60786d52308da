/* The tracks that were flown, and how late they ran. */
#include "audit/account.h"

#include <string.h>

#include "formats/ground/placing.h"
#include "terrain/flight_time.h"
#include "terrain/terrain.h"

#define OUTLINE_M 0.25
#define TURNED_M 10.0     /* what a match costs at right angles, beside its distance */
#define LATE_M_PER_S 1e-3 /* and for each second, so that of two laps the nearer in time wins */
#define ASTRAY_M 50.0
#define UNLOGGED_S 5.0
#define IN_THE_AIR_M 3.0
enum { MARKS = 401 };

typedef struct Encounter {
    double cost_m, apart_m, late_s;
} Encounter;

/* A mark on the flown path, at its nearest point of one planned leg. */
static Encounter meet(const Fix *mark, const Fix *leg) {
    Point along = point_minus(leg[1].at, leg->at), heading = point_minus(mark[1].at, mark->at);
    double share = clamp(
        point_dot(point_minus(mark->at, leg->at), along) / (point_dot(along, along) + 1e-9), 0, 1);
    double apart_m = point_distance(mark->at, point_between(leg->at, leg[1].at, share));
    double late_s = mark->time_s - leg->time_s - share * (leg[1].time_s - leg->time_s);
    double cosine = point_dot(along, heading) /
                    sqrt(point_dot(along, along) * point_dot(heading, heading) + 1e-9);
    return (Encounter){apart_m + TURNED_M * (1 - cosine) + LATE_M_PER_S * fabs(late_s), apart_m,
                       late_s};
}

/* MARKS + 1 fixes at even distances along an outline. False if it does not move. */
static bool mark_path(const Track *path, Fix *marks) {
    const Fix *fix = path->fixes.at;
    double length_m = 0, passed_m = 0;
    for (int i = 1; i < path->fixes.count; i++)
        length_m += point_distance(fix[i - 1].at, fix[i].at);
    for (int m = 0; length_m >= 1 && m <= MARKS; m++) {
        double wanted_m = length_m * (m + 0.5) / (MARKS + 1);
        for (; passed_m + point_distance(fix->at, fix[1].at) < wanted_m; fix++)
            passed_m += point_distance(fix->at, fix[1].at);
        double share = (wanted_m - passed_m) / point_distance(fix->at, fix[1].at);
        marks[m] = (Fix){fix->time_s + share * (fix[1].time_s - fix->time_s),
                         point_between(fix->at, fix[1].at, share)};
    }
    return length_m >= 1;
}

/* Matches the marks to planned legs, in their order, at the least cost. Gives the medians. */
static bool match_paths(Pool *pool, const Fix *marks, const Track *planned, Encounter *median) {
    int legs = planned->fixes.count - 1, *best_leg;
    double *cost_m, late_s[MARKS], apart_m[MARKS];
    TRY(ALLOC(pool, best_leg, (size_t)MARKS * legs) && ALLOC(pool, cost_m, legs));
    for (int m = 0; m < MARKS; m++) {
        int *best = &best_leg[(size_t)m * legs]; /* for mark m, among the legs up to each */
        for (int k = 0; k < legs; k++) {
            double here_m = cost_m[k] + meet(&marks[m], &planned->fixes.at[k]).cost_m;
            best[k] = k && cost_m[k - 1] <= here_m ? best[k - 1] : k;
            cost_m[k] = best[k] == k ? here_m : cost_m[k - 1];
        }
    }
    for (int m = MARKS - 1, k = legs - 1; m >= 0; m--) {
        k = best_leg[(size_t)m * legs + k];
        Encounter encounter = meet(&marks[m], &planned->fixes.at[k]);
        late_s[m] = encounter.late_s;
        apart_m[m] = encounter.apart_m;
    }
    sort_items(late_s, MARKS, sizeof(double), compare_doubles);
    sort_items(apart_m, MARKS, sizeof(double), compare_doubles);
    *median = (Encounter){0, apart_m[MARKS / 2], late_s[MARKS / 2]};
    return true;
}

/* An outline of as much of the track as lies between two times. */
static bool outline_between(Pool *pool, Track track, double from_s, double to_s, Track *outline) {
    if (!track.repeat && track.fixes.count > 1) {
        from_s = clamp(track.start_s + track.fixes.at[0].time_s, from_s, to_s);
        to_s = clamp(track.start_s + LAST(track.fixes).time_s, from_s, to_s);
    }
    track.start_s -= from_s;
    TRY(track_outline(pool, &track, to_s - from_s, OUTLINE_M, outline));
    for (int i = 0; i < outline->fixes.count; i++)
        outline->fixes.at[i].time_s += from_s;
    return true;
}

/* Where a log starts or stops in mid-flight, the planned path goes on, as late as the log. */
static bool fill_ends(const Audit *audit, const Site *planned, const Track *outline,
                      const char *path, Track *track) {
    const Scenario *scenario = audit->scenario;
    const Fix *first = track->fixes.at;
    double late_s = audit->nodes[planned->index].late_s;
    double from_s = track->start_s + first->time_s,
           to_s = track->start_s + LAST(track->fixes).time_s;
    FlightTime meant = flight_time(scenario, &planned->track);
    bool lacks_start = from_s > greater(0, meant.from_s + late_s) + UNLOGGED_S;
    bool lacks_end = to_s < lesser(scenario->horizon_s, meant.to_s + late_s) - UNLOGGED_S;
    bool fills_start =
        lacks_start && first->at.z - terrain_ground_z(scenario->terrain, first->at) > IN_THE_AIR_M;
    bool fills_end = lacks_end && !flight_time(scenario, track).lands;
    if (planned->still || !(lacks_start || lacks_end))
        return true;
    Track whole = {0};
    const Fix *fix = outline->fixes.at, *end = fix + outline->fixes.count;
    for (; fills_start && fix < end && fix->time_s + late_s < from_s; fix++)
        TRY(track_append(audit->pool, &whole, fix->time_s + late_s, fix->at));
    for (int i = 0; i < track->fixes.count; i++)
        TRY(track_append(audit->pool, &whole, track->start_s + first[i].time_s, first[i].at));
    for (; fills_end && fix < end; fix++)
        if (fix->time_s + late_s > to_s)
            TRY(track_append(audit->pool, &whole, fix->time_s + late_s, fix->at));
    *track = whole;
    return note(audit->notes,
                "%s covers only part of the flight of \"%s\", from %.0f to %.0f s; for the rest it "
                "is taken to %s",
                path, planned->id, from_s, to_s,
                fills_start || fills_end ? "fly its planned path, as late as in the log"
                                         : "be on the ground, as at the log's ends");
}

static bool compare_paths(Audit *audit, const Site *planned, const char *path, Track *track) {
    SCRATCH(scratch, audit->pool->error);
    double horizon_s = audit->scenario->horizon_s;
    Track meant, flown;
    Fix marks[MARKS + 1] = {0};
    Encounter median = {0};
    /* A drone that is late or early flies parts of its path that lie outside the horizon. */
    TRY(outline_between(&scratch, planned->track, -horizon_s, 2 * horizon_s, &meant) &&
        outline_between(&scratch, *track, 0, horizon_s, &flown));
    if (!planned->still && mark_path(&flown, marks))
        TRY(match_paths(&scratch, marks, &meant, &median));
    audit->nodes[planned->index].late_s = median.late_s;
    if (median.apart_m > ASTRAY_M)
        TRY(note(audit->notes,
                 "%s lies %.0f m from the planned path of \"%s\", in the median, so its lateness "
                 "means little; is it that drone's log?",
                 path, median.apart_m, planned->id));
    return fill_ends(audit, planned, &meant, path, track);
}

static bool set_clock(const Audit *audit, const Flight *flight, const Site *planned,
                      const char *path, Track *track) {
    bool dated = !isnan(flight->start_unix_s);
    track->start_s = flight->start_unix_s - audit->start_unix_s;
    if (isnan(track->start_s)) {
        track->start_s = planned->track.start_s + (dated ? 0 : flight->first_stamp_s);
        TRY(note(audit->notes, "%s: %s is taken as the start_s of \"%s\", %g s", path,
                 dated ? "the scenario has no start_utc, so the log's first fix"
                       : "it has no dates, so its own time 0",
                 planned->id, planned->track.start_s));
    }
    double from_s = track->start_s + track->fixes.at[0].time_s,
           to_s = track->start_s + LAST(track->fixes).time_s;
    if (to_s <= 0 || from_s >= audit->scenario->horizon_s)
        return BAD_INPUT(audit->pool->error,
                         "%s: it runs from %.0f to %.0f s, outside the plan's 0 to %g s; is it "
                         "from another day or flight?",
                         path, from_s, to_s, audit->scenario->horizon_s);
    return true;
}

/* Both an id and a path may hold a "=", so the first that follows a node's id divides them. */
static bool split_pair(const Audit *audit, const char *pair, int *node, const char **path) {
    char *id = pool_string(audit->pool, pair);
    TRY(id);
    for (char *mark = id; (mark = strchr(mark, '=')); *mark++ = '=') {
        *mark = '\0';
        *path = mark + 1;
        if ((*node = scenario_find(audit->scenario, id)) >= 0)
            return true;
    }
    if (!strchr(id, '='))
        return BAD_INPUT(audit->pool->error, "it must be NODE=LOG");
    *strchr(id, '=') = '\0';
    return scenario_require(audit->scenario, id, node, audit->pool->error);
}

static bool fly_log(Audit *audit, const char *pair, Scenario *flown) {
    Error *error = audit->pool->error;
    Placing placing = {flown, "", .has_origin = flown->geographic, .has_local = true,
                       .anchor = "the scenario"};
    Options options = options_unset();
    const char *path = "";
    int node;
    if (!split_pair(audit, pair, &node, &path))
        return FAILED_AT(error, "--flown %.300s", pair);
    const Site *planned = &audit->scenario->sites.at[node];
    const char *refusal = planned->protected         ? "is not a node of the fleet"
                          : audit->nodes[node].flown ? "has two logs"
                          : flown->map->by_time || planned->own_map
                              ? "has gains that do not follow its position"
                              : NULL;
    if (refusal)
        return BAD_INPUT(error, "--flown %.300s: \"%s\" %s", pair, planned->id, refusal);
    Site *site = &flown->sites.at[node];
    Flight flight;
    options.horizon_s = flown->horizon_s - planned->track.start_s;
    audit->nodes[node].flown = true;
    site->still = site->track.repeat = false;
    TRY(place_flight(&placing, "--flown", path, &options, &flight));
    site->track.fixes = flight.track.fixes;
    if (flight.from_mission)
        return BAD_INPUT(error, "%s: this has no times of its own, so it is no log of a flight",
                         path);
    return set_clock(audit, &flight, planned, path, &site->track) &&
           compare_paths(audit, planned, path, &site->track);
}

bool audit_tracks(Audit *audit, Scenario *flown) {
    for (int i = 0; i < audit->flown_count; i++)
        TRY(fly_log(audit, audit->flown_logs[i], flown));
    return notes_add_all(audit->notes, &flown->notes);
}
