/* Checks a plan against every rule. */
#ifndef SKF_CHECK_VERIFY_H
#define SKF_CHECK_VERIFY_H

#include "check/trace.h"

/* Fails with SKF_REJECTED if a rule is broken, and then `findings` has one line for each breach,
 * led by the rule's name. Either way, `trace` is in findings->pool. */
bool verify_plan(const Scenario *scenario, const Plan *plan, Control *control, Text *findings,
                 Trace *trace);

/* The same, for callers that only go on with a plan that holds. */
bool verify_quietly(Pool *pool, const Scenario *scenario, const Plan *plan, Control *control,
                    Trace *trace);

/* The same, but a hop may carry too few bits and the limit be exceeded too often. */
bool verify_all_but_bits(Pool *pool, const Scenario *scenario, const Plan *plan, Control *control,
                         Trace *trace);

#endif
