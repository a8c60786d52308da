/* Random scenarios in the paper's setting (its Table II and Fig. 5). */
#ifndef SKF_STUDY_GENERATE_H
#define SKF_STUDY_GENERATE_H

#include "core/options.h"

/* Writes a scenario file. A seed gives the same text on every platform, and each drone, tower and
 * ground node keeps its place when the number of the others changes. */
bool generate_scenario(const Options *options, Text *json);

#endif
