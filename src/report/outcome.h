/* What a simulation found, as JSON and as a summary for a person. */
#ifndef SKF_REPORT_OUTCOME_H
#define SKF_REPORT_OUTCOME_H

#include "check/simulate.h"

typedef struct Estimate {
    double value, low, high;
} Estimate; /* with its 95% interval */

/* The mean over runs of delivered over planned data, with transfers weighted by size. */
bool outcome_means(const Plan *plan, const Simulation *simulation, Estimate *delivered,
                   Estimate *exceeded, Error *error);

bool outcome_write(const Scenario *scenario, const Plan *plan, const Simulation *simulation,
                   Text *json, Text *summary);

#endif
