/* A site's "map": the path of a fitted map, or an object that places a grid. */
#ifndef SKF_FORMATS_OWN_MAP_H
#define SKF_FORMATS_OWN_MAP_H

#include "formats/ground/placing.h"

bool read_own_map(Placing *placing, const Doc *doc, Site *site);

#endif
