/* An audit in writing. */
#ifndef SKF_REPORT_AUDIT_EVIDENCE_H
#define SKF_REPORT_AUDIT_EVIDENCE_H

#include "audit/account.h"

/* Was every limit and every deadline kept, as flown? */
bool audit_is_kept(const Audit *audit);

typedef bool EvidenceWriter(const Audit *audit, Text *text);
EvidenceWriter evidence_json, evidence_csv, evidence_page, evidence_summary;

#endif
