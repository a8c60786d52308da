#include "api/call.h"
#include "check/verify.h"
#include "report/summary.h"

skf_code skf_verify(const skf_scenario *scenario, const skf_plan *plan, const skf_options *options,
                    char **findings, skf_error *error) {
    Call call;
    Trace trace;
    CLEAR_RESULT(findings);
    bool ok = call_begin(&call, options, error) &&
              call_needs(&call, scenario && plan, "scenario, plan") &&
              verify_plan(scenario, plan, &call.text, &trace);
    if (!ok && call.error.code == SKF_REJECTED && findings) {
        if (!call.text.size)
            text_add(&call.text, "%s\n", call.error.message);
        call_give_text(&call, findings);
    }
    return call_end(&call, ok);
}

static bool export_plan(Call *call, const Scenario *scenario, const Plan *plan,
                        const char *format) {
    static const char *const FORMATS[] = {"summary", NULL};
    int index;
    if (!word_choose(FORMATS, format, &index, &call->error))
        return FAILED_AT(&call->error, "format");
    return summary_write(scenario, plan, &call->text);
}

skf_code skf_export(const skf_scenario *scenario, const skf_plan *plan, const char *format,
                    const skf_options *options, char **text, skf_error *error) {
    Call call;
    CLEAR_RESULT(text);
    return call_end(&call, call_begin(&call, options, error) &&
                               call_needs(&call, scenario && plan && format && text,
                                          "scenario, plan, format, text") &&
                               export_plan(&call, scenario, plan, format) &&
                               call_give_text(&call, text));
}
