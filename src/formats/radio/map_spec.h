/* The scenario's "radio_map", and each site's own "map". */
#ifndef SKF_FORMATS_MAP_SPEC_H
#define SKF_FORMATS_MAP_SPEC_H

#include "formats/ground/placing.h"

/* Call once the sites are placed and indexed. */
bool read_radio_map(Placing *placing, const Doc *doc);

#endif
