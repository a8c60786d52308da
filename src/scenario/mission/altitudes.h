/* Finds where the ground is, for a mission whose items are given above sea level. */
#ifndef SKF_SCENARIO_MISSION_ALTITUDES_H
#define SKF_SCENARIO_MISSION_ALTITUDES_H

#include "scenario/mission/mission.h"

/* The altitude, in FRAME_SEA_LEVEL, of the ground at `home`. What is assumed gets a note. */
bool find_home_altitude(const Mission *mission, const Ground *ground, LatLon home, Notes *notes,
                        double *altitude_m);

#endif
