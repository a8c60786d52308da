/* A quick estimate of the chance that every transfer of a plan arrives whole. */
#ifndef SKF_CHECK_WHOLE_CHANCE_H
#define SKF_CHECK_WHOLE_CHANCE_H

#include "check/trace.h"

typedef struct WholeChance {
    int runs, whole_runs;
    bool cut_short; /* only the start of the plan was flown, so more of the runs may fail */
} WholeChance;

/* Simulates as many runs as a fixed amount of work allows, so its result repeats exactly. */
bool whole_chance(const Scenario *scenario, const Plan *plan, const Trace *trace,
                  WholeChance *chance, Error *error);

#endif
