/* The address of a street map's tiles, such as "https://tiles.example/{z}/{x}/{y}.png". */
#ifndef SKF_CORE_TILE_ADDRESS_H
#define SKF_CORE_TILE_ADDRESS_H

#include "core/error.h"

enum { TILE_ADDRESS_BYTES = 1024 }; /* with its terminator */

/* Refuses an address that a report could not load tiles from. */
bool tile_address_check(const char *address, Error *error);

#endif
