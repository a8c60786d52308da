#include "api/call.h"
#include "study/generate.h"

skf_code skf_generate(const skf_options *options, char **json, skf_error *error) {
    Call call;
    CLEAR_RESULT(json);
    return call_end(&call, call_begin(&call, options, error) && call_needs(&call, json, "json") &&
                               generate_scenario(&call.options, &call.text) &&
                               call_give_text(&call, json));
}
