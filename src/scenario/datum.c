#include "scenario/datum.h"

#include "core/units.h"

#define SAME_LEVEL_M 5.0
#define CLEAR_OF_ZERO_M 20.0 /* no receiver's noise reaches 0 from here */
#define GEOID_MATCH_M 15.0   /* a receiver at rest and the terrain agree this well */
#define WALKING_MPS 3.0
#define BRISK_CLIMB_MPS 15.0
#define NEVER_FLOWN_BELOW_M 500.0 /* by a drone that starts and ends its log at one height */

typedef struct Heights {
    double first_m, last_m, lowest_m, highest_m;
} Heights;

static Heights with_height(Heights heights, double z_m) {
    return (Heights){given_or(heights.first_m, z_m), z_m, lesser(heights.lowest_m, z_m),
                     greater(heights.highest_m, z_m)};
}

static Heights heights_of(const Track *track, bool with_zeros) {
    Heights heights = {NAN, NAN, INFINITY, -INFINITY};
    for (int i = 0; i < track->fixes.count; i++) {
        double z_m = track->fixes.at[i].at.z;
        if (z_m != 0 || with_zeros)
            heights = with_height(heights, z_m);
    }
    return heights;
}

/* Does it rise from its lowest level and come back to it, as from a take-off to a landing? */
static bool is_round_trip(Heights heights) {
    return greater(heights.first_m, heights.last_m) - heights.lowest_m < SAME_LEVEL_M &&
           heights.highest_m - heights.lowest_m > 2 * SAME_LEVEL_M;
}

static bool leaps_from_zero(const Track *track) {
    for (const Fix *fix = track->fixes.at; fix < &LAST(track->fixes); fix++)
        if ((fix->at.z == 0) != (fix[1].at.z == 0) &&
            fabs(fix[1].at.z - fix->at.z) > BRISK_CLIMB_MPS * (fix[1].time_s - fix->time_s))
            return true;
    return false;
}

static bool zeros_are_missing(const Flight *flight, const Ground *ground, Heights others) {
    bool high = others.lowest_m > USUAL_CEILING_M;
    if (others.lowest_m < CLEAR_OF_ZERO_M || (flight->datum == ABOVE_GROUND && !high))
        return false;
    if (leaps_from_zero(&flight->track))
        return true;
    if (!high || flight->datum == ABOVE_GROUND)
        return false;
    return flight->datum == ABOVE_SEA || ground->elevation_m > USUAL_CEILING_M ||
           (is_round_trip(others) && LAST(flight->track.fixes).at.z != 0);
}

bool mend_zero_heights(Flight *flight, const Ground *ground, const char *name, Notes *notes) {
    Track *track = &flight->track;
    Heights others = heights_of(track, false);
    if (isnan(others.first_m) || heights_of(track, true).lowest_m != 0 ||
        !zeros_are_missing(flight, ground, others))
        return true;
    double known_m = others.first_m;
    for (Fix *fix = track->fixes.at; fix <= &LAST(track->fixes); fix++) {
        if (fix->at.z != 0)
            known_m = fix->at.z;
        fix->at.z = known_m;
    }
    return note(notes,
                "%s: an altitude of exactly 0 is taken as \"no fix yet\", since the others are "
                "%.0f m or more",
                name, others.lowest_m);
}

typedef struct Settling {
    Flight *flight;
    const char *name;
    Notes *notes;
    Heights heights;
    double ground_m; /* the result: what the file's heights read on the ground at the origin */
} Settling;

/* The file's heights are above sea level, unless they plainly are not. */
static bool use_elevation(Settling *settling, double elevation_m) {
    Datum datum = settling->flight->datum;
    double lowest_m = settling->heights.lowest_m;
    bool above_sea = datum == ABOVE_SEA || fabs(lowest_m - elevation_m) <= fabs(lowest_m);
    if (datum == ABOVE_GROUND && lowest_m < elevation_m - CLEAR_OF_ZERO_M)
        above_sea = false;
    if (!above_sea)
        return note(settling->notes,
                    "%s: its heights come down to %.0f m, so they are taken as above the ground, "
                    "and the ground's elevation of %g m is not taken off",
                    settling->name, lowest_m, elevation_m);
    settling->ground_m = elevation_m;
    return true;
}

/* What a log's heights read on the ground at its origin, if it starts and ends at one height over
 * the terrain, and flies in between; or NaN. */
static double resting_level_m(const Flight *flight, const Ground *ground) {
    Heights heights = {NAN, NAN, INFINITY, -INFINITY};
    for (const Fix *fix = flight->track.fixes.at; fix <= &LAST(flight->track.fixes); fix++)
        heights = with_height(heights, fix->at.z - ground_z_m(ground, flight, fix->at));
    bool rests = fabs(heights.first_m - heights.last_m) < GEOID_MATCH_M &&
                 heights.first_m - heights.lowest_m < GEOID_MATCH_M &&
                 heights.highest_m - heights.first_m > 2 * SAME_LEVEL_M;
    return rests ? heights.first_m : NAN;
}

/* Receivers measure from the ellipsoid, and some programs save that as above sea level. */
static bool use_terrain(Settling *settling, const Ground *ground, double elevation_m) {
    double resting_m = resting_level_m(settling->flight, ground);
    settling->flight->home_altitude_m = resting_m;
    double offset_m = resting_m - elevation_m;
    bool afloat = fabs(offset_m) > GEOID_MATCH_M && fabs(resting_m) > SAME_LEVEL_M;
    const Track *track = &settling->flight->track;
    double start_s = track->fixes.at->time_s;
    bool under_way =
        point_distance(track_at(track, start_s + 1), track->fixes.at->at) > WALKING_MPS;
    if (afloat && !under_way && fabs(offset_m - ground->geoid_m) < GEOID_MATCH_M) {
        settling->ground_m = resting_m;
        return note(
            settling->notes,
            "%s: it starts and ends %.0f m %s the terrain, and sea level is %.0f m from the "
            "ellipsoid here, so its heights are taken as above the ellipsoid, with its "
            "start on the ground",
            settling->name, fabs(offset_m), offset_m > 0 ? "above" : "below",
            fabs(ground->geoid_m));
    }
    TRY(use_elevation(settling, elevation_m));
    if (!afloat || offset_m < 0 || settling->ground_m == 0)
        return true;
    return note(settling->notes,
                "%s: it starts and ends %.0f m above the terrain; unless it took off from a roof, "
                "check that its heights are above sea level, and not the ellipsoid",
                settling->name, offset_m);
}

/* A plain "height" may be above the take-off point, or above the ground below. */
static bool note_level_heights(const Settling *settling, const Ground *ground) {
    const Flight *flight = settling->flight;
    double relief_m = 0;
    for (const Fix *fix = flight->track.fixes.at; fix <= &LAST(flight->track.fixes); fix++)
        relief_m = greater(relief_m, fabs(ground_z_m(ground, flight, fix->at)));
    if (relief_m <= SAME_LEVEL_M)
        return true;
    return note(settling->notes,
                "%s: its heights are taken as above the ground at its first point, from which the "
                "terrain below it departs by up to %.0f m; name the column height_agl if they are "
                "above that terrain, or else height_above_takeoff",
                settling->name, relief_m);
}

static bool doubt_label(Settling *settling) {
    Heights heights = settling->heights;
    if (heights.lowest_m < CLEAR_OF_ZERO_M || !is_round_trip(heights) ||
        !settling->flight->measured)
        return true;
    if (heights.lowest_m < NEVER_FLOWN_BELOW_M)
        return note(settling->notes,
                    "%s: it starts and ends %.0f m up, and never comes lower; if its heights are "
                    "above sea level, set ground_m",
                    settling->name, heights.lowest_m);
    settling->ground_m = heights.first_m;
    return note(settling->notes,
                "%s: its heights are marked as above the ground, but it starts and ends at %.0f m, "
                "so they are taken as above sea level with the first point on the ground; set "
                "ground_m",
                settling->name, heights.first_m);
}

static bool guess_ground(Settling *settling) {
    Heights heights = settling->heights;
    if (settling->flight->datum == ABOVE_UNKNOWN) {
        if (fabs(heights.lowest_m) <= SAME_LEVEL_M)
            return true;
        bool climbs =
            settling->flight->measured && heights.highest_m - heights.first_m >= SAME_LEVEL_M;
        if (!climbs && heights.lowest_m > 0 && heights.highest_m <= USUAL_CEILING_M)
            return note(settling->notes,
                        "%s: altitudes are taken as heights above the ground; if they are above "
                        "sea level, set ground_m",
                        settling->name);
    }
    settling->ground_m = heights.first_m;
    return note(settling->notes,
                "%s: heights are taken as above sea level, with the first point (%.1f m) on the "
                "ground; set ground_m%s",
                settling->name, heights.first_m,
                settling->flight->datum == ABOVE_SEA ? "" : ", to 0 if they are above the ground");
}

bool settle_datum(Flight *flight, const Ground *ground, const char *name, Notes *notes) {
    if (flight->datum == DATUM_SETTLED)
        return true;
    Settling settling = {flight, name, notes, heights_of(&flight->track, true), 0};
    /* Only the user's word overrules a file that says its heights are above the ground. */
    double elevation_m = flight->geographic && flight->datum != ABOVE_GROUND
                             ? ground_elevation_m(ground, flight->frame.origin)
                             : ground->elevation_m;
    bool logged_over_terrain =
        flight->measured && flight->geographic && ground->terrain_elevation_m;
    if (logged_over_terrain && flight->datum != ABOVE_GROUND)
        TRY(use_terrain(&settling, ground, elevation_m));
    else if (!isnan(elevation_m))
        TRY(use_elevation(&settling, elevation_m));
    else if (flight->datum == ABOVE_GROUND)
        TRY(doubt_label(&settling));
    else
        TRY(guess_ground(&settling));
    flight->follows_ground &= flight->datum == ABOVE_GROUND && settling.ground_m == 0;
    if (flight->datum == ABOVE_GROUND && flight->may_follow_ground && !flight->follows_ground &&
        settling.ground_m == 0)
        TRY(note_level_heights(&settling, ground));
    for (Fix *fix = flight->track.fixes.at; fix <= &LAST(flight->track.fixes); fix++)
        fix->at.z +=
            flight->follows_ground ? ground_z_m(ground, flight, fix->at) : -settling.ground_m;
    flight->datum = DATUM_SETTLED;
    return true;
}
