/* Brings a log's heights down to the ground, from whatever they are measured from. */
#ifndef SKF_SCENARIO_DATUM_H
#define SKF_SCENARIO_DATUM_H

#include "core/text.h"
#include "scenario/ground.h"

/* Receivers write an altitude of exactly 0 while they have none. Where a 0 can only mean that, it
 * becomes the height before it, or at the start the first that is known. */
bool mend_zero_heights(Flight *flight, const Ground *ground, const char *name, Notes *notes);

/* What is assumed gets a note, which starts with `name`. */
bool settle_datum(Flight *flight, const Ground *ground, const char *name, Notes *notes);

#endif
