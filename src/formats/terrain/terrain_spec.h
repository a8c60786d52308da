/* The scenario's "terrain". */
#ifndef SKF_FORMATS_TERRAIN_SPEC_H
#define SKF_FORMATS_TERRAIN_SPEC_H

#include "formats/ground/placing.h"

/* Reads the ground under the sites of `flat`, a first placing of the same scenario without terrain.
 * `placing` takes over its frame. */
bool read_terrain(Placing *placing, const Doc *doc, const Placing *flat);

#endif
