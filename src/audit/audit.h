/* What a plan does as it is written, and what it did as it was flown. Unlike verify, an audit
 * refuses no plan for what it does. */
#ifndef SKF_AUDIT_AUDIT_H
#define SKF_AUDIT_AUDIT_H

#include "audit/account.h"

bool audit_run(Audit *audit);

#endif
