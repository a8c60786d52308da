/* What a summary says about who is on the air together. */
#ifndef SKF_REPORT_SHARING_H
#define SKF_REPORT_SHARING_H

#include "check/trace.h"
#include "report/wording.h"

/* For a shared plan, how many send at once. For an exclusive one, whether sharing may pay. */
void write_sharing(const Plan *plan, const Trace *trace, Verdict *verdict);

#endif
