/* What the ground costs a radio path, beyond the loss in free space. */
#ifndef SKF_TERRAIN_DIFFRACTION_H
#define SKF_TERRAIN_DIFFRACTION_H

#include "terrain/terrain.h"

/* The atmosphere bends rays as if the Earth had 4/3 of its radius. */
#define EFFECTIVE_EARTH_RADIUS_M (6371e3 * 4 / 3)

/* No antenna counts as nearer to the ground than this, as in the 3GPP models. */
#define LOWEST_ANTENNA_M 1.5

/* The ends have a column, a row and the antenna's z. */
typedef struct Path {
    Point from, to;
    double length_m; /* along the ground */
} Path;

typedef struct Diffraction {
    const Terrain *terrain;
    const Surface *surface; /* one of the terrain's two */
    double carrier_ghz, earth_radius_m;
    double margin_db; /* this much of each loss is not counted */
} Diffraction;

/* The Bullington loss of ITU-R P.1812, equations 12 to 21. A profile has a point wherever its path
 * crosses a row or a column of cell centres, so the loss changes smoothly as the ends move. Paths
 * that run close together share most of the work, but do not affect each other's results. */
void diffraction_losses(const Diffraction *diffraction, const Path *paths, int count,
                        double *loss_db);

/* How far apart two antennas at these heights can see each other over a smooth Earth. */
double radio_horizon_m(double height_a_m, double height_b_m);

/* What each metre past that horizon costs: the slope of ITU-R P.526's distance term. */
double beyond_horizon_db_per_m(double carrier_ghz);

#endif
