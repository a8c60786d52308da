/* When a drone is in the air. */
#ifndef SKF_TERRAIN_FLIGHT_TIME_H
#define SKF_TERRAIN_FLIGHT_TIME_H

#include "scenario/scenario.h"

typedef struct FlightTime {
    double from_s, to_s; /* on the scenario's clock */
    bool lands;          /* it flies, and is on the ground from `to_s` on */
} FlightTime;

/* From the first take-off to the last landing of a track that has fixes. Where the track starts or
 * ends in the air, or never leaves the ground, its own start or end counts. One that repeats has
 * neither. */
FlightTime flight_time(const Scenario *scenario, const Track *track);

#endif
