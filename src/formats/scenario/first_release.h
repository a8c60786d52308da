/* A scenario stored with release 1.0 means what it did. There, `downtilt_deg` lowered the beam
 * alike at every bearing; later releases call it mechanical, and so rotate the pattern by it. The
 * format's version is the same, so such a file is known by having only the keys of 1.0. */
#ifndef SKF_FORMATS_SCENARIO_FIRST_RELEASE_H
#define SKF_FORMATS_SCENARIO_FIRST_RELEASE_H

#include "formats/text/doc.h"
#include "scenario/scenario.h"

/* If `root` is such a file, gives its antennas that tilt, with a note. */
bool keep_first_release_tilt(const Doc *root, Scenario *scenario);

#endif
