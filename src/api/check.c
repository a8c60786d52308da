#include <string.h>

#include "api/call.h"
#include "audit/tightest.h"
#include "check/verify.h"
#include "core/units.h"
#include "report/exports.h"
#include "report/html/report.h"
#include "report/outcome.h"
#include "report/summary.h"

enum { DEFAULT_RUNS = 1000 };

skf_code skf_verify(const skf_scenario *scenario, const skf_plan *plan, const skf_options *options,
                    char **findings, skf_error *error) {
    Call call;
    Trace trace;
    CLEAR_RESULT(findings);
    bool ok = call_begin(&call, options, error) &&
              call_needs(&call, scenario && plan, "scenario, plan") &&
              call_as_planned(&call, &scenario, plan) &&
              verify_plan(scenario, plan, &call.control, &call.text, &trace);
    if (!ok && call.error.code == SKF_REJECTED && findings) {
        if (!call.text.size)
            text_add(&call.text, "%s\n", call.error.message);
        call_give_text(&call, findings);
    }
    return call_end(&call, ok);
}

/* A plan that a changed scenario has left short of bits is just what one wants to simulate. */
static bool run_simulation(Call *call, const Scenario *scenario, const Plan *plan, Text *summary) {
    const Options *options = &call->options;
    Simulation simulation = {.runs = options->runs > 0 ? options->runs : DEFAULT_RUNS,
                             .steps_per_slot = SIMULATION_STEPS,
                             .seed = (uint64_t)given_or(options->seed, 1)};
    Trace trace;
    control_describe(&call->control, "simulating");
    return verify_all_but_bits(&call->pool, scenario, plan, &call->control, &trace) &&
           simulate(&call->pool, scenario, plan, &trace, &call->control, &simulation) &&
           outcome_write(scenario, plan, &simulation, &call->text, summary);
}

skf_code skf_simulate(const skf_scenario *scenario, const skf_plan *plan,
                      const skf_options *options, char **json, char **summary, skf_error *error) {
    Call call;
    Text words = {.pool = &call.pool};
    CLEAR_RESULT(json);
    CLEAR_RESULT(summary);
    return call_end(&call,
                    call_begin(&call, options, error) &&
                        call_needs(&call, scenario && plan && json, "scenario, plan, json") &&
                        call_as_planned(&call, &scenario, plan) &&
                        run_simulation(&call, scenario, plan, &words) &&
                        call_give_both(&call, json, &words, summary));
}

static const char *const FOLDER_FORMATS[] = {"ion-nodes", "nodes", "replay", NULL};
static FolderExporter *const FOLDER_EXPORTERS[] = {export_ion_nodes, export_nodes, export_replay};

static bool export_summary(Call *call, const Scenario *scenario, const Plan *plan) {
    Trace trace;
    Text limits = {.pool = &call->pool};
    if (!plan_exists(plan))
        return summary_write(scenario, plan, NULL, "", &call->text);
    return verify_quietly(&call->pool, scenario, plan, &call->control, &trace) &&
           write_tightest(scenario, plan, &trace, &call->control, &limits) && text_done(&limits) &&
           summary_write(scenario, plan, &trace, limits.at, &call->text);
}

static bool export_plan(Call *call, const Scenario *scenario, const Plan *plan, const char *format,
                        Text *findings) {
    static const char *const FORMATS[] = {"schedule", "ion",     "hdtn",   "geojson",
                                          "kml",      "summary", "report", NULL};
    static Exporter *const EXPORTERS[] = {export_schedule, export_ion, export_hdtn, export_geojson,
                                          export_kml};
    int index;
    Trace trace;
    if (word_index(FOLDER_FORMATS, format) >= 0)
        return BAD_INPUT(&call->error, "format: \"%s\" is many files, so it needs a folder",
                         format);
    if (!word_choose(FORMATS, format, &index, &call->error))
        return FAILED_AT(&call->error, "format");
    if (index > COUNT_OF(EXPORTERS))
        return report_write(scenario, plan, &call->options, findings, &call->text);
    if (index == COUNT_OF(EXPORTERS))
        return export_summary(call, scenario, plan);
    if (EXPORTERS[index] == export_geojson || EXPORTERS[index] == export_kml)
        TRY(trace_to_show(scenario, plan, &call->control, findings, &trace));
    else
        TRY(verify_quietly(&call->pool, scenario, plan, &call->control, &trace));
    return EXPORTERS[index](&(Export){scenario, plan, &trace, &call->notes, &call->text,
                                      findings->size ? findings->at : NULL});
}

skf_code skf_export(const skf_scenario *scenario, const skf_plan *plan, const char *format,
                    const skf_options *options, char **text, skf_error *error) {
    Call call;
    Text findings = {.pool = &call.pool};
    CLEAR_RESULT(text);
    return call_end(
        &call,
        call_begin(&call, options, error) &&
            call_needs(&call, scenario && plan && format && text, "scenario, plan, format, text") &&
            call_as_planned(&call, &scenario, plan) &&
            export_plan(&call, scenario, plan, format, &findings) && call_give_text(&call, text) &&
            (!findings.size ||
             FAIL(&call.error, SKF_REJECTED, "the plan fails its check, and is shown as such: %.*s",
                  (int)strcspn(findings.at, "\n"), findings.at)));
}

static bool export_folder(Call *call, const Scenario *scenario, const Plan *plan,
                          const char *format, const char *folder) {
    int index;
    Trace trace;
    if (!word_choose(FOLDER_FORMATS, format, &index, &call->error))
        return FAILED_AT(&call->error, "format of a folder");
    return verify_quietly(&call->pool, scenario, plan, &call->control, &trace) &&
           FOLDER_EXPORTERS[index](&(Export){scenario, plan, &trace, &call->notes, &call->text},
                                   folder);
}

skf_code skf_export_folder(const skf_scenario *scenario, const skf_plan *plan, const char *format,
                           const char *folder, const skf_options *options, skf_error *error) {
    Call call;
    return call_end(&call, call_begin(&call, options, error) &&
                               call_needs(&call, scenario && plan && format && folder,
                                          "scenario, plan, format, folder") &&
                               call_as_planned(&call, &scenario, plan) &&
                               export_folder(&call, scenario, plan, format, folder));
}
