/* From a folder of missions and tower lists to a first scenario. */
#ifndef SKF_INIT_INIT_H
#define SKF_INIT_INIT_H

#include "core/text.h"

/* Writes scenario.json in `folder`, which ends in a slash, unless that file is there already. The
 * summary states the guesses. */
bool init_scenario(const char *folder, Notes *notes, Text *summary);

#endif
