/* A quick estimate of how much of a plan's data arrives, and how often all of it does. */
#ifndef SKF_CHECK_WHOLE_CHANCE_H
#define SKF_CHECK_WHOLE_CHANCE_H

#include "check/trace.h"

typedef struct WholeChance {
    int runs, whole_runs;
    double
        share; /* of the data, over all runs. A piece arrives as far as its worst hop carries it */
    bool cut_short; /* only the start of the plan was flown, so more of the runs may fail */
} WholeChance;

/* Simulates as many runs as a fixed amount of work allows, so its result repeats exactly. */
bool whole_chance(const Scenario *scenario, const Plan *plan, const Trace *trace,
                  WholeChance *chance, Error *error);

#endif
