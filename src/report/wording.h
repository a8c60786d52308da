/* A verdict as it is being worded: in full, and in a few words for the head of the page. */
#ifndef SKF_REPORT_WORDING_H
#define SKF_REPORT_WORDING_H

#include "check/trace.h"

typedef enum {
    FACT_LEFT_OUT,
    FACT_INTERFERENCE,
    FACT_ENERGY,
    FACT_PROOF,
    FACT_CHANCE,
    FACT_SHARING,
    FACT_REPLAN,
    FACT_KINDS
} FactKind;

typedef struct Fact {
    Text key, rest; /* no key if it does not apply */
    bool is_warning;
} Fact;

typedef struct Verdict {
    Text sentences; /* one to a line */
    Fact facts[FACT_KINDS];
} Verdict;

/* What a partial plan delivers, and what it does not. */
void write_left_out(const Plan *plan, Verdict *verdict);

/* Which transfers and which hop set the peak, and what dropping or delaying them would gain. */
void write_limits(const Plan *plan, Text *text);

/* How old produced data gets, where its age is limited. */
void write_ages(const Scenario *scenario, const Plan *plan, Text *text);

/* For a shared plan, how many send at once. For an exclusive one, whether sharing may pay. */
void write_sharing(const Plan *plan, const Trace *trace, Verdict *verdict);

#endif
