/* Antennas: the same gain in all directions, or sectors with a measured pattern or with the element
 * of 3GPP TR 38.901 in a vertical array. */
#ifndef SKF_RADIOMAP_ANTENNA_H
#define SKF_RADIOMAP_ANTENNA_H

#include "scenario/scenario.h"

static inline bool antenna_is_isotropic(const Antenna *antenna) {
    return !antenna->sectors && antenna->gain_dbi == 0;
}

/* No direction has a lower gain. */
double antenna_floor_db(const Antenna *antenna);

/* No direction has a higher gain. */
double antenna_peak_db(const Antenna *antenna);

/* The gain of the sector that sees `target` best. Of a tracking antenna, the peak. */
double antenna_gain_db(const Antenna *antenna, Point mast, Point target);

/* The same while the antenna serves a link to `aim`, at which a tracking one points. */
double antenna_aimed_gain_db(const Antenna *antenna, Point mast, Point aim, Point target);

#endif
