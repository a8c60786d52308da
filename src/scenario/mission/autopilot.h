/* Where autopilots and vehicles differ in flying the same mission. */
#ifndef SKF_SCENARIO_MISSION_AUTOPILOT_H
#define SKF_SCENARIO_MISSION_AUTOPILOT_H

#include "scenario/mission/mission.h"

/* With the autopilot's default parameters, since a mission file holds none of them. */
typedef struct Autopilot {
    const char *name;
    bool takes_off_in_place;     /* on rotors, it ignores the position of a take-off */
    bool zero_keeps_height;      /* an altitude of exactly 0 means "as high as now" */
    bool flies_on_after_landing; /* on rotors, it lifts off for the next waypoint unasked */
    bool jumps_start_afresh;     /* a loop inside another runs in full each time */
    bool rejects_ardupilot_commands;
    bool vtol_prefers_wing;          /* it goes on the wing without a command that says so */
    bool vtol_lands_on_return;       /* otherwise it circles home, as a plane does */
    bool returns_by_landing_pattern; /* a plane flies its mission's landing to return home */
    double wing_mps, loiter_radius_m;
} Autopilot;

typedef struct Aircraft {
    const Autopilot *autopilot;
    int vehicle;
} Aircraft;

/* By the options, or else the file, or else the commands. What is assumed gets a note. */
bool aircraft_choose(const Mission *mission, const Options *options, Notes *notes,
                     Aircraft *aircraft);

#endif
