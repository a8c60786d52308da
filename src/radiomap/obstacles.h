/* What the Earth's curve, the terrain and buildings add to a model's loss. */
#ifndef SKF_RADIOMAP_OBSTACLES_H
#define SKF_RADIOMAP_OBSTACLES_H

#include "radiomap/pathloss.h"

/* Lets the scenario's buildings decide the line of sight. */
void add_buildings(const Scenario *scenario, const Stretch *a, const Stretch *b, Side side,
                   Loss *loss);

/* Each state loses the larger of the diffraction loss and its own excess over a clear path, so that
 * one obstacle counts once. On the high side, the first `margin_db` of diffraction do not count,
 * and terrain that is in doubt shields no protected node. */
void add_diffraction(const Scenario *scenario, const Stretch *a, const Stretch *b, Side side,
                     double margin_db, const Geometry *geometry, Loss *loss);

#endif
