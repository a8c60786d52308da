/* The check that every track passes through, whatever its format. It corrects what is certain,
 * refuses what cannot be one flight, and notes what is unlikely, with the key that settles it. */
#ifndef SKF_SCENARIO_PLAUSIBLE_H
#define SKF_SCENARIO_PLAUSIBLE_H

#include "core/text.h"
#include "scenario/ground.h"

/* Leaves the flight's datum settled. Notes start with `name`. */
bool check_plausible(Flight *flight, const Ground *ground, const char *name, Notes *notes);

#endif
