/* How fast the aircraft flies, and what each autopilot makes of a change of speed. */
#ifndef SKF_SCENARIO_MISSION_SPEEDS_H
#define SKF_SCENARIO_MISSION_SPEEDS_H

#include "scenario/mission/cockpit.h"

/* From the options, or else the parameters. Returns the options with the acceleration set. */
Options choose_speeds(Pilot *pilot, const Options *options);

/* Says where the cruise speed comes from, unless the aircraft is known to fly at it. */
bool note_cruise_speed(const Pilot *pilot);

/* As it flies now; on its rotors, even if it is on the wing; and around a circle. */
Speeds pilot_speeds(const Pilot *pilot);
Speeds rotor_speeds(const Pilot *pilot);
Speeds circling_speeds(const Pilot *pilot, double radius_m);

bool pilot_change_speed(Pilot *pilot, const MissionItem *item);

#endif
