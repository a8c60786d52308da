/* A verdict as it is being worded: in full, and in a few words for the head of the page. */
#ifndef SKF_REPORT_WORDING_H
#define SKF_REPORT_WORDING_H

#include "core/text.h"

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

#endif
