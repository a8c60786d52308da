#include "scenario/plausible.h"

#include "core/units.h"
#include "scenario/datum.h"
#include "scenario/strays.h"

#define HIGHEST_M 300.0        /* also where the 3GPP aerial models end */
#define BAROMETER_DRIFT_M 5.0  /* of a height above the take-off point */
#define SATELLITE_DRIFT_M 25.0 /* of an altitude above sea level */
#define LONGEST_S (12 * 3600.0)
#define SLOWEST_FIX_RATE_S 50.0
#define CREEPING_MPS 0.1
#define SMALLEST_FLIGHT_M 0.2 /* as many degrees are some 20 km */
enum { FEWEST_FIXES_FOR_A_RATE = 50 };

typedef struct Check {
    Flight *flight;
    const Ground *ground;
    const char *name;
    Notes *notes;
} Check;

static bool mend_fixes(const Check *check) {
    Track *track = &check->flight->track;
    TRY(mend_zero_heights(check->flight, check->ground, check->name, check->notes));
    if (track_zigzags(track))
        return BAD_INPUT(check->notes->pool->error,
                         "the track leaps back and forth as no drone can; if the file holds "
                         "several, name the column that tells them apart drone_id, and choose one "
                         "with \"node\" or --node");
    double first_s;
    int count = drop_strays(track, &first_s);
    if (!count)
        return true;
    return note(check->notes,
                "%s: stray fixes that no drone could reach are left out: %d, the first at %g s",
                check->name, count, first_s);
}

static bool check_heights(const Check *check, double drift_m) {
    const Flight *flight = check->flight;
    const Fix *fixes = flight->track.fixes.at;
    bool has_terrain = check->ground->terrain_elevation_m != NULL;
    if (has_terrain && !flight->geographic)
        return true; /* its ground is known only within the scenario */
    double highest_m = -INFINITY, deepest_m = 0, deepest_s = 0, underground_s = 0, before_m = 0;
    for (int i = 0; i < flight->track.fixes.count; i++) {
        double height_m = fixes[i].at.z - ground_z_m(check->ground, flight, fixes[i].at);
        highest_m = greater(highest_m, height_m);
        if (-height_m > deepest_m) {
            deepest_m = -height_m;
            deepest_s = fixes[i].time_s;
        }
        double low_m = lesser(before_m, height_m), high_m = greater(before_m, height_m);
        if (i > 0 && low_m < 0)
            underground_s += (fixes[i].time_s - fixes[i - 1].time_s) *
                             (high_m > 0 ? -low_m / (high_m - low_m) : 1);
        before_m = height_m;
    }
    if (highest_m > HIGHEST_M)
        TRY(note(
            check->notes, "%s: the track reaches %.0f m above the ground; %s", check->name,
            highest_m,
            flight->from_mission
                ? "if that is above sea level, check the altitudes' frame and ground_m"
                : "check the unit of its heights, and set ground_m if they are above sea level"));
    if (deepest_m <= drift_m || has_terrain) /* terrain is checked between the fixes too */
        return true;
    return note(check->notes,
                "%s: the track is underground for %.0f s, by up to %.0f m at %.0f s; if the ground "
                "lies lower than where it starts, set ground_m or terrain",
                check->name, underground_s, deepest_m, deepest_s);
}

typedef struct Fastest {
    double speed_mps, time_s, step_m;
} Fastest;

static void offer(Fastest *fastest, double step_m, const Fix *from, const Fix *to) {
    double speed_mps = step_m / greater(1, to->time_s - from->time_s);
    if (speed_mps > fastest->speed_mps)
        *fastest = (Fastest){speed_mps, from->time_s, step_m};
}

/* Speeds are taken over at least a second, so that a receiver's jitter is ignored. */
static bool check_speeds(const Check *check) {
    const Track *track = &check->flight->track;
    Fastest level = {0}, vertical = {0};
    for (const Fix *from = track->fixes.at, *to = from + 1; to <= &LAST(track->fixes); to++) {
        offer(&level, hypot(to->at.x - from->at.x, to->at.y - from->at.y), from, to);
        offer(&vertical, fabs(to->at.z - from->at.z), from, to);
        if (to->time_s - from->time_s >= 1)
            from = to;
    }
    if (level.speed_mps > FASTEST_MPS)
        TRY(note(check->notes, "%s: the track reaches %.0f m/s at %g s; %s", check->name,
                 level.speed_mps, level.time_s,
                 check->flight->from_mission
                     ? "check the mission's speeds, and speed_mps"
                     : "check the units of its times and positions, and that it holds one drone"));
    if (vertical.speed_mps <= STEEPEST_MPS)
        return true;
    return note(check->notes,
                "%s: the height steps by %.0f m at %g s, which is %.0f m/s; check its unit, and "
                "that all heights are measured from one level",
                check->name, vertical.step_m, vertical.time_s, vertical.speed_mps);
}

static bool check_duration(const Check *check) {
    const Flight *flight = check->flight;
    int count = flight->track.fixes.count;
    double duration_s = LAST(flight->track.fixes).time_s - flight->track.fixes.at[0].time_s;
    if (flight->from_mission && !flight->endless && duration_s > LONGEST_S)
        return note(check->notes,
                    "%s: the flight lasts %.0f hours; check its jumps and delays, and speed_mps",
                    check->name, duration_s / 3600);
    if (!flight->measured)
        return true;
    double step_s = duration_s / imax(1, count - 1);
    double top_mps = track_top_speed(&flight->track, 0, duration_s);
    bool sparse = step_s >= SLOWEST_FIX_RATE_S &&
                  (count >= FEWEST_FIXES_FOR_A_RATE || (top_mps > 0 && top_mps < CREEPING_MPS));
    if (!sparse && duration_s <= LONGEST_S)
        return true;
    return note(check->notes,
                "%s: times are taken as seconds, so the log lasts %.1f hours, with fixes %.0f s "
                "apart; for milliseconds or microseconds, name the CSV column time_ms or time_us",
                check->name, duration_s / 3600, step_s);
}

/* GIS programs call longitude x and latitude y. */
static bool check_extent(const Check *check) {
    const Track *track = &check->flight->track;
    Point start = track->fixes.at[0].at;
    if (check->flight->geographic || !check->flight->measured ||
        !geo_valid((LatLon){start.y, start.x}) || hypot(start.x, start.y) < 1)
        return true;
    double farthest_m = 0;
    for (const Fix *fix = track->fixes.at; fix <= &LAST(track->fixes); fix++)
        farthest_m = greater(farthest_m, hypot(fix->at.x - start.x, fix->at.y - start.y));
    if (farthest_m == 0 || farthest_m > SMALLEST_FLIGHT_M)
        return true;
    return note(check->notes,
                "%s: the track moves only %.2g m; if x and y are degrees, name them lon and lat",
                check->name, farthest_m);
}

bool check_plausible(Flight *flight, const Ground *ground, const char *name, Notes *notes) {
    Check check = {flight, ground, name, notes};
    bool by_satellite = flight->datum == ABOVE_SEA || flight->datum == ABOVE_UNKNOWN;
    if (flight->measured)
        TRY(mend_fixes(&check));
    TRY(settle_datum(flight, ground, name, notes));
    TRY(check_heights(&check, by_satellite ? SATELLITE_DRIFT_M : BAROMETER_DRIFT_M));
    TRY(check_speeds(&check));
    TRY(check_duration(&check));
    return check_extent(&check);
}
