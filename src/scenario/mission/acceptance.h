/* What an autopilot checks before it takes a mission, or starts on it. */
#ifndef SKF_SCENARIO_MISSION_ACCEPTANCE_H
#define SKF_SCENARIO_MISSION_ACCEPTANCE_H

#include "scenario/mission/autopilot.h"

/* Gives a note for each reason to reject the mission, which is flown all the same. */
bool note_rejections(const Mission *mission, const Aircraft *aircraft, Notes *notes);

#endif
