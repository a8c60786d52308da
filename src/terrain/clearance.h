/* How a scenario's tracks lie on its terrain. */
#ifndef SKF_TERRAIN_CLEARANCE_H
#define SKF_TERRAIN_CLEARANCE_H

#include "scenario/scenario.h"

/* Notes sites that go underground or leave the data within the horizon, and gaps between them. */
bool clearance_review(Scenario *scenario);

/* Turns heights above the ground into z, with enough fixes to follow the terrain between them. */
bool track_drape(Pool *pool, const struct Terrain *terrain, Track *track);

#endif
