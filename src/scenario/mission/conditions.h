/* A condition holds back the commands that follow it, while the aircraft flies on to its next
 * place. Of those commands only a change of speed matters here. */
#ifndef SKF_SCENARIO_MISSION_CONDITIONS_H
#define SKF_SCENARIO_MISSION_CONDITIONS_H

#include "scenario/mission/pilot.h"

enum { MOST_WAITING = 100 };

/* Conditions and changes of speed, in their order. */
typedef struct Waiting {
    const MissionItem *items[MOST_WAITING];
    int count;
    int needed; /* the items up to the last change of speed */
} Waiting;

bool waiting_add(Waiting *waiting, const MissionItem *item, Error *error);

/* Carries the commands out along the legs from path.at[first_leg] on, and empties the list. Those
 * that still wait at the end are dropped, as ArduPilot drops them. */
bool waiting_carry_out(Waiting *waiting, Pilot *pilot, int first_leg);

#endif
