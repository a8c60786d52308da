#include "audit/audit.h"

#include <stdlib.h>

#include "api/call.h"
#include "report/audit/evidence.h"

/* The CSV comes first, since the others list its note. */
static EvidenceWriter *const WRITERS[] = {evidence_csv, evidence_json, evidence_page,
                                          evidence_summary};

static bool give_evidence(Call *call, const Audit *audit, char **const *results) {
    for (int i = 0; i < COUNT_OF(WRITERS); i++) {
        call->text.size = 0;
        if (!results[i] || (WRITERS[i](audit, &call->text) && call_give_text(call, results[i])))
            continue;
        while (i-- > 0) {
            free(results[i] ? *results[i] : NULL);
            CLEAR_RESULT(results[i]);
        }
        return false;
    }
    return audit_is_kept(audit) ||
           FAIL(&call->error, SKF_REJECTED, "a limit or a deadline was missed");
}

/* The audit's own limit serves a draft whose scenario has one for only some nodes. */
static bool weigh_as_planned(Call *call, const Scenario **scenario, Plan plan) {
    if (isnan(plan.options.limit_dbm) && isnan((*scenario)->limit_dbm))
        plan.options.limit_dbm = call->options.plan.limit_dbm;
    return call_as_planned(call, scenario, &plan);
}

skf_code skf_audit(const skf_scenario *scenario, const skf_plan *plan, const char *const *flown,
                   size_t flown_count, const char *const *sent, size_t sent_count,
                   const skf_options *options, char **json, char **csv, char **html, char **summary,
                   skf_error *error) {
    Call call;
    char **const results[] = {csv, json, html, summary};
    for (int i = 0; i < COUNT_OF(results); i++)
        CLEAR_RESULT(results[i]);
    if (!call_begin(&call, options, error) ||
        !call_needs(
            &call, scenario && plan && all_named(flown, flown_count) && all_named(sent, sent_count),
            "scenario, plan, the logs") ||
        !weigh_as_planned(&call, &scenario, *plan))
        return call_end(&call, false);
    Audit audit = {&call.pool,     &call.notes, &call.control,
                   scenario,       plan,        call.options.plan.limit_dbm,
                   flown,          sent,        (int)flown_count,
                   (int)sent_count};
    control_describe(&call.control, "auditing");
    return call_end(&call, audit_run(&audit) && give_evidence(&call, &audit, results));
}
