#include "report/html/report.h"

#include <string.h>

#include "check/interference.h"
#include "check/warnings.h"
#include "report/exports.h"
#include "report/html/members.h"
#include "report/html/parts.h"
#include "report/page.h"
#include "report/verdict.h"

/* The page is for others, who have no use for our folders. */
static const char *without_folder(const Scenario *scenario, const char *text) {
    const char *slash = strrchr(scenario->name, '/');
    size_t length = slash ? (size_t)(slash + 1 - scenario->name) : 0;
    return strncmp(text, scenario->name, length) == 0 ? text + length : text;
}

static bool put_notes(const Scenario *scenario, const Trace *trace, Text *json) {
    SCRATCH(scratch, json->pool->error);
    Notes notes = {.pool = &scratch};
    for (int i = 0; i < scenario->notes.lines.count; i++)
        TRY(note(&notes, "%s", without_folder(scenario, scenario->notes.lines.at[i])));
    if (trace)
        TRY(warn_of_plan(scenario, trace, &notes));
    put_strings_member(json, "notes", notes.lines.at, notes.lines.count);
    return true;
}

static bool put_verdict(const Scenario *scenario, const Plan *plan, const Trace *trace,
                        Text *json) {
    SCRATCH(scratch, json->pool->error);
    Text assumptions = {.pool = &scratch};
    Verdict verdict;
    verdict_assumptions(scenario, plan, trace, &assumptions);
    TRY(verdict_write(&scratch, scenario, plan, trace, &verdict) && text_done(&assumptions));
    put_string_member(json, "verdict", verdict.sentences.at);
    put_string_member(json, "assumptions", assumptions.at);
    for (int kind = 0; kind < FACT_KINDS; kind++) {
        const Fact *fact = &verdict.facts[kind];
        text_add(json, "%s{\"warning\": %s", kind ? ", " : ", \"facts\": [",
                 fact->is_warning ? "true" : "false");
        put_string_member(json, "key", fact->key.at);
        put_string_member(json, "rest", fact->rest.at);
        text_put(json, "}");
    }
    text_put(json, "]");
    return true;
}

static void put_figures(const Scenario *scenario, const Plan *plan, Text *json) {
    put_string_member(json, "name", without_folder(scenario, scenario->name));
    put_string_member(json, "status", STATUS_NAMES[plan_backed_status(plan)]);
    put_string_member(json, "reason", plan->reason ? plan->reason : "no reason is recorded");
    text_put(json, ", \"options\": ");
    options_write(&plan->options, json);
    put_number_member(json, "horizon_s", scenario->horizon_s);
    put_number_member(json, "modes", scenario->radio.mode_count);
    put_number_member(json, "interference_dbm", plan->interference_dbm);
    put_number_member(json, "replan_s", plan->history.at_s);
    put_strings_member(json, "lost", plan->history.lost.at, plan->history.lost.count);
}

/* `trace` is NULL when there is no plan. */
static bool put_data(const Scenario *scenario, const Plan *plan, const Trace *trace,
                     const Options *options, Control *control, const Text *findings, Text *json) {
    text_add(json, "{\"version\": \"%s\"", SKF_VERSION);
    put_string_member(json, "tiles", options->tiles);
    put_figures(scenario, plan, json);
    put_number_member(json, "most_senders",
                      trace && trace->sharing ? trace->sharing->most_senders : 1);
    if (findings->size) /* then none of the plan's claims is repeated */
        put_string_member(json, "findings", findings->at);
    else
        TRY(put_verdict(scenario, plan, trace, json) &&
            shortfall_write(scenario, plan, options, json));
    TRY(put_notes(scenario, trace, json) && scene_write(scenario, json));
    transfers_write(scenario, plan, json);
    if (trace)
        TRY(windows_write(scenario, plan, trace, json) &&
            exposure_write(scenario, plan, trace, control, json));
    if (options->compare > 0)
        TRY(rivals_write(scenario, plan, options, json));
    text_put(json, "}");
    return text_done(json);
}

/* An answer without a plan has no windows to verify, but it names the transfers at fault. */
static bool check_blame(const Scenario *scenario, const Plan *plan, Error *error) {
    for (int i = 0; i < plan->limited_by.count; i++)
        if (scenario_find_transfer(scenario, plan->limited_by.at[i]) < 0)
            return FAIL(error, SKF_REJECTED,
                        "the plan blames the transfer \"%s\", which %s does not have",
                        plan->limited_by.at[i], scenario->name);
    return true;
}

bool report_write(const Scenario *scenario, const Plan *plan, const Options *options,
                  Text *findings, Text *html) {
    SCRATCH(scratch, html->pool->error);
    Text json = {.pool = &scratch};
    Trace trace;
    Control control;
    control_start(&control, options);
    if (plan_exists(plan))
        TRY(trace_to_show(scenario, plan, &control, findings, &trace));
    else
        TRY(check_blame(scenario, plan, scratch.error));
    return put_data(scenario, plan, plan_exists(plan) ? &trace : NULL, options, &control, findings,
                    &json) &&
           page_write("report.html", json.at, html);
}
