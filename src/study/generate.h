/* Random scenarios: in the paper's setting (its Table II and Fig. 5), or of a delivery city. */
#ifndef SKF_STUDY_GENERATE_H
#define SKF_STUDY_GENERATE_H

#include "core/options.h"

/* Writes a scenario file. A seed gives the same text on every platform, and in the paper's setting
 * each drone, tower and ground node keeps its place when the number of the others changes. */
bool generate_scenario(const Options *options, Text *json);

/* What that writes for the layout "city". */
bool generate_city(const Options *options, Text *json);

#endif
