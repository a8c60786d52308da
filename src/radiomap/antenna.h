/* Sector antennas: the element of 3GPP TR 38.901, with downtilt and a vertical array. */
#ifndef SKF_RADIOMAP_ANTENNA_H
#define SKF_RADIOMAP_ANTENNA_H

#include "scenario/scenario.h"

/* The gain of the sector that sees `target` best. */
double antenna_gain_db(const Antenna *antenna, Point mast, Point target);

#endif
