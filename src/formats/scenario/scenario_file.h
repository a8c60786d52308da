/* The scenario file. */
#ifndef SKF_FORMATS_SCENARIO_FILE_H
#define SKF_FORMATS_SCENARIO_FILE_H

#include "scenario/scenario.h"

/* NULL on failure. */
Scenario *scenario_read(const char *path, Error *error);

/* `folder` is where paths start: empty, or ending in a slash. */
Scenario *scenario_parse(const char *json, const char *name, const char *folder, Error *error);
void scenario_free(void *scenario);

#endif
