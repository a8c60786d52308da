#include "scenario/mission/altitudes.h"

#include "core/units.h"
#include "scenario/mission/commands.h"

typedef struct Altitudes {
    const MissionItem *first; /* of the items above sea level; NULL if there are none */
    double highest_m;         /* of those */
    double relative_m;        /* the height of the nearest item in another frame; or NaN */
} Altitudes;

static Altitudes survey(const Mission *mission) {
    Altitudes found = {NULL, -INFINITY, NAN};
    for (int i = 0; i < mission->items.count; i++) {
        const MissionItem *item = &mission->items.at[i];
        if (item_role(item) != ROLE_GOES || is_landing(item->command) ||
            item->frame == FRAME_NO_POSITION || given_or(item->altitude_m, 0) == 0 ||
            item->above_ground_m > 0)
            continue;
        if (item->frame == FRAME_SEA_LEVEL) {
            found.first = found.first ? found.first : item;
            found.highest_m = greater(found.highest_m, item->altitude_m);
        } else if (!found.first || isnan(found.relative_m)) {
            found.relative_m = item->altitude_m;
        }
    }
    return found;
}

/* Scripts often write heights above home in frame 0. A flight into a valley also stays below home,
 * but it takes off upwards, and its altitudes are nearer to home's than to 0. */
static bool are_really_above_home(const Altitudes *found, double home_m) {
    if (found->highest_m > home_m)
        return false;
    return is_take_off(found->first->command) || found->highest_m < home_m / 2 ||
           (isnan(found->relative_m) && found->highest_m <= USUAL_CEILING_M);
}

static bool guess(const Mission *mission, const Altitudes *found, Notes *notes,
                  double *altitude_m) {
    const char *lack = isnan(mission->home_altitude_m) ? "there is no home altitude"
                                                       : "home's altitude is 0, as if never set";
    *altitude_m = 0;
    if (found->highest_m <= USUAL_CEILING_M)
        return note(notes,
                    "%s: %s, so altitudes above sea level are taken as heights above the ground; "
                    "set ground_m",
                    mission->name, lack);
    if (isnan(found->relative_m) && is_take_off(found->first->command))
        return BAD_INPUT(notes->pool->error,
                         "item %d takes off to %g m above sea level, but %s; set ground_m",
                         found->first->id, found->first->altitude_m, lack);
    double height_m = given_or(found->relative_m, 0);
    *altitude_m = found->first->altitude_m - height_m;
    return note(notes,
                "%s: %s, so item %d (%g m above sea level) is taken as %g m above the ground; set "
                "ground_m",
                mission->name, lack, found->first->id, found->first->altitude_m, height_m);
}

bool find_home_altitude(const Mission *mission, const Ground *ground, LatLon home, Notes *notes,
                        double *altitude_m) {
    Altitudes found = survey(mission);
    double known_m = mission->ellipsoidal ? ground->elevation_m : ground_elevation_m(ground, home);
    *altitude_m = given_or(known_m, given_or(mission->home_altitude_m, 0));
    if (!found.first || !isnan(known_m))
        return true;
    if (mission->ellipsoidal && isnan(mission->home_altitude_m))
        return BAD_INPUT(notes->pool->error,
                         "its heights are above the WGS 84 ellipsoid, and it does not say where "
                         "the ground is; set ground_m to the take-off point's height above the "
                         "ellipsoid");
    if (mission->ellipsoidal)
        return true;
    if (*altitude_m == 0)
        return guess(mission, &found, notes, altitude_m);
    if (!are_really_above_home(&found, *altitude_m))
        return true;
    *altitude_m = 0;
    return note(notes,
                "%s: altitudes are marked as above sea level but lie below home (%g m), so they "
                "are taken as heights above home; if the mark is right, set ground_m",
                mission->name, mission->home_altitude_m);
}
