/* What a plan amounts to, in plain sentences. The summary and the report both open with these. */
#ifndef SKF_REPORT_VERDICT_H
#define SKF_REPORT_VERDICT_H

#include "check/whole_chance.h"

/* What a verdict says beyond the plan's own figures. */
typedef struct Findings {
    WholeChance chance;
    int exposed;        /* the protected site that hears the most, or -1 */
    bool at_full_power; /* then that site hears less than the limit allows */
    double worst_dbm;   /* at that site, or NaN */
} Findings;

/* Here and below, `trace` is NULL when there is no plan. */
bool verdict_find(const Scenario *scenario, const Plan *plan, const Trace *trace,
                  Findings *findings, Error *error);

/* One sentence to a line. */
void verdict_write(const Scenario *scenario, const Plan *plan, const Trace *trace,
                   const Findings *findings, Text *text);

/* The promises and assumptions that the plan rests on, one to a line. */
void verdict_assumptions(const Scenario *scenario, const Plan *plan, const Trace *trace,
                         Text *text);

#endif
