/* The radio map's "buildings": the path of a file of polygons, or {"file", "height_m"}. */
#ifndef SKF_FORMATS_FOOTPRINTS_H
#define SKF_FORMATS_FOOTPRINTS_H

#include "formats/ground/placing.h"

bool read_buildings(Placing *placing, const Doc *doc);

#endif
