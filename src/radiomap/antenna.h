/* Antennas: the same gain in all directions, or sectors with the element of 3GPP TR 38.901 in a
 * vertical array. */
#ifndef SKF_RADIOMAP_ANTENNA_H
#define SKF_RADIOMAP_ANTENNA_H

#include "scenario/scenario.h"

static inline bool antenna_is_isotropic(const Antenna *antenna) {
    return !antenna->sectors && antenna->gain_dbi == 0;
}

/* No direction has a higher gain. */
double antenna_peak_db(const Antenna *antenna);

/* The gain of the sector that sees `target` best. */
double antenna_gain_db(const Antenna *antenna, Point mast, Point target);

#endif
