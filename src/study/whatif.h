/* Plans a scenario again for each of many changes: a node lost, a drone late, a gateway added. */
#ifndef SKF_STUDY_WHATIF_H
#define SKF_STUDY_WHATIF_H

#include "scenario/scenario.h"

bool whatif_run(const Scenario *scenario, const Options *options, Notes *notes, Text *csv,
                Text *summary);

#endif
