/* Where autopilots and vehicles differ in flying the same mission. */
#ifndef SKF_SCENARIO_MISSION_AUTOPILOT_H
#define SKF_SCENARIO_MISSION_AUTOPILOT_H

#include "scenario/mission/mission.h"

typedef enum { AS_MAVLINK_SAYS, AS_ARDUCOPTER, AS_ARDUPLANE, AS_PX4 } Firmware;

/* What no parameter changes. */
typedef struct Autopilot {
    const char *name;
    Firmware firmware;           /* whose rules hold for speeds, returns and what is accepted */
    bool takes_off_in_place;     /* it ignores the position of a take-off */
    bool zero_keeps_height;      /* an altitude of exactly 0 means "as high as now" */
    bool flies_on_after_landing; /* on rotors, it lifts off for the next waypoint unasked */
    bool jumps_start_afresh;     /* a loop inside another runs in full each time */
    bool vtol_prefers_wing;      /* it goes on the wing without a command that says so */
} Autopilot;

typedef struct Aircraft {
    const Autopilot *autopilot;
    int vehicle;
    bool assumed; /* the autopilot or the vehicle is a guess */
    double parameters[PARAMETER_COUNT];
} Aircraft;

/* By the options, or else the parameter file, or else the mission's file, or else its commands.
 * What is assumed gets a note. The options' speeds are left to the caller. */
bool aircraft_choose(const Mission *mission, const Options *options, Notes *notes,
                     Aircraft *aircraft);

/* Gives a note for each reason to reject the mission, which is flown all the same. */
bool note_rejections(const Mission *mission, const Aircraft *aircraft, Notes *notes);

#endif
