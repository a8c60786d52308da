/* The check that all terrain passes through, for what no format can say: zeros that are voids,
 * heights that are feet, and ground that is the sea floor. It corrects what is certain, and notes
 * the rest. Ground that is in doubt still blocks data links, but shields no protected node. */
#ifndef SKF_TERRAIN_DOUBTS_H
#define SKF_TERRAIN_DOUBTS_H

#include "scenario/scenario.h"
#include "terrain/terrain.h"

/* Land lies between these. Anything else is sea floor, or a void that the file does not declare. */
#define LOWEST_LAND_M (-500.0)
#define HIGHEST_LAND_M 9000.0

static inline bool is_land(double elevation_m) {
    return elevation_m >= LOWEST_LAND_M && elevation_m <= HIGHEST_LAND_M;
}

/* For elevations as they come from the file `name`. Zeros that can only be voids become NaN.
 * Sets `in_doubt` if the heights may be feet. */
bool doubt_cells(Surface *elevations_m, const char *name, Notes *notes, bool *in_doubt);

/* For a flight whose file gives the elevation of its home. */
bool doubt_unit(Scenario *scenario, const char *name, double home_m, double terrain_m);

/* For a scenario whose sites have been placed. */
bool doubt_ground_of_sites(Scenario *scenario);

#endif
