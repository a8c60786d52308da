/* Steps through a mission: its jumps, its conditions, and where it ends. */
#ifndef SKF_SCENARIO_MISSION_SEQUENCE_H
#define SKF_SCENARIO_MISSION_SEQUENCE_H

#include "scenario/mission/mission.h"

/* An endless mission is flown until options->horizon_s on its own clock. */
bool mission_fly(Pool *pool, const Mission *mission, const Options *options, const Ground *ground,
                 Notes *notes, Flight *flight);

#endif
