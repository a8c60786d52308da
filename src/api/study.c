#include "api/call.h"
#include "study/generate.h"
#include "study/reproduce.h"
#include "study/sweep.h"
#include "study/whatif.h"

static bool run_study(Call *call, const Study *study, const char *csv_path, char **csv) {
    TRY(sweep_run(study, csv_path, &call->options, &call->notes, &call->text));
    return !csv || call_give_text(call, csv);
}

skf_code skf_sweep(const char *study_path, const char *csv_path, const skf_options *options,
                   char **csv, skf_error *error) {
    Call call;
    Study study;
    CLEAR_RESULT(csv);
    return call_end(&call, call_begin(&call, options, error) &&
                               call_needs(&call, study_path && (csv_path || csv),
                                          "study_path, and one of csv_path and csv") &&
                               study_read(&call.pool, study_path, &study) &&
                               run_study(&call, &study, csv_path, csv));
}

skf_code skf_sweep_from_json(const char *json, const char *folder, const char *csv_path,
                             const skf_options *options, char **csv, skf_error *error) {
    Call call;
    Study study;
    CLEAR_RESULT(csv);
    bool ok = call_begin(&call, options, error) &&
              call_needs(&call, json && (csv_path || csv), "json, and one of csv_path and csv");
    const char *start = ok && folder && *folder ? pool_format(&call.pool, "%s/", folder) : "";
    return call_end(&call, ok && start && study_parse(&call.pool, json, start, &study) &&
                               run_study(&call, &study, csv_path, csv));
}

skf_code skf_reproduce(const char *folder, const skf_options *options, skf_error *error) {
    Call call;
    return call_end(&call, call_begin(&call, options, error) &&
                               call_needs(&call, folder, "folder") &&
                               reproduce(folder, &call.options, &call.notes, &call.error));
}

skf_code skf_generate(const skf_options *options, char **json, skf_error *error) {
    Call call;
    CLEAR_RESULT(json);
    return call_end(&call, call_begin(&call, options, error) && call_needs(&call, json, "json") &&
                               generate_scenario(&call.options, &call.text) &&
                               call_give_text(&call, json));
}

skf_code skf_whatif(const skf_scenario *scenario, const skf_options *options, char **csv,
                    char **summary, skf_error *error) {
    Call call;
    Text words = {.pool = &call.pool};
    CLEAR_RESULT(csv);
    CLEAR_RESULT(summary);
    return call_end(&call,
                    call_begin(&call, options, error) &&
                        call_needs(&call, scenario && csv, "scenario, csv") &&
                        whatif_run(scenario, &call.options, &call.notes, &call.text, &words) &&
                        call_give_both(&call, csv, &words, summary));
}
