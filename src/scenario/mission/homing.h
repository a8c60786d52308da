/* A return home: to which place, how high and how fast, and what the aircraft does there. */
#ifndef SKF_SCENARIO_MISSION_HOMING_H
#define SKF_SCENARIO_MISSION_HOMING_H

#include "scenario/mission/pilot.h"

/* `pattern` is the index of the item that starts the mission's landing, or -1. It stays only if the
 * return goes on with that item. */
bool fly_home(Pilot *pilot, int *pattern);

#endif
