#include "terrain/flight_time.h"

#include "terrain/terrain.h"

#define IN_THE_AIR_M 3.0 /* more than an altimeter drifts in one flight */

static double height_m(const Scenario *scenario, const Fix *fix) {
    return fix->at.z - terrain_ground_z(scenario->terrain, fix->at);
}

/* The foot of the climb that is nearest to `end`. `inwards` is 1 from the first fix, and -1 from
 * the last. NULL if the track never leaves the ground. */
static const Fix *leaves_ground(const Scenario *scenario, const Fix *end, int inwards, int count) {
    const Fix *fix = end;
    while (height_m(scenario, fix) <= IN_THE_AIR_M) {
        if (--count == 0)
            return NULL;
        fix += inwards;
    }
    while (fix != end && height_m(scenario, fix - inwards) < height_m(scenario, fix))
        fix -= inwards;
    return fix;
}

FlightTime flight_time(const Scenario *scenario, const Track *track) {
    if (track->repeat)
        return (FlightTime){-INFINITY, INFINITY, false};
    const Fix *first = track->fixes.at, *last = &LAST(track->fixes);
    const Fix *take_off = leaves_ground(scenario, first, 1, track->fixes.count);
    const Fix *landing = leaves_ground(scenario, last, -1, track->fixes.count);
    if (!take_off || !landing)
        return (FlightTime){track->start_s + first->time_s, track->start_s + last->time_s, false};
    return (FlightTime){track->start_s + take_off->time_s, track->start_s + landing->time_s,
                        height_m(scenario, last) <= IN_THE_AIR_M};
}
