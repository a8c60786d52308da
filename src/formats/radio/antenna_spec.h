/* A site's "antenna". */
#ifndef SKF_FORMATS_ANTENNA_SPEC_H
#define SKF_FORMATS_ANTENNA_SPEC_H

#include "formats/ground/placing.h"

/* Leaves `antenna` alone if the entry has none. */
bool read_antenna(const Placing *placing, const Doc *entry, Antenna *antenna);

#endif
