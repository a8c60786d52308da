#include "report/html/report.h"

#include <string.h>

#include "check/verify.h"
#include "core/units.h"
#include "formats/text/escape.h"
#include "planner/planner.h"
#include "report/html/scene.h"
#include "report/html/series.h"
#include "report/page.h"
#include "report/verdict.h"

static bool put_words(const Scenario *scenario, const Plan *plan, const Trace *trace, Text *json) {
    SCRATCH(scratch, json->pool->error);
    Text verdict = {.pool = &scratch}, assumptions = {.pool = &scratch};
    TRY(verdict_write(scenario, plan, trace, &verdict));
    verdict_assumptions(scenario, plan, trace, &assumptions);
    size_t folder = strrchr(scenario->name, '/')
                        ? (size_t)(strrchr(scenario->name, '/') + 1 - scenario->name)
                        : 0;
    for (int i = 0; i < scenario->notes.lines.count;
         i++) { /* the page is for others, who have no use for our folders */
        const char *line = scenario->notes.lines.at[i];
        text_add(&assumptions, "%s\n",
                 line + (strncmp(line, scenario->name, folder) == 0 ? folder : 0));
    }
    TRY(text_done(&verdict) && text_done(&assumptions));
    text_put(json, "{\"name\": ");
    put_json_string(json, scenario->name + folder);
    text_put(json, ", \"verdict\": ");
    put_json_string(json, verdict.at);
    text_put(json, ", \"assumptions\": ");
    put_json_string(json, assumptions.at);
    return true;
}

static void put_figures(const Scenario *scenario, const Plan *plan, Text *json) {
    /* The verdict then speaks of a few transfers, and figures for all of them would confuse. */
    bool has_remedy = !isnan(plan->remedy.size_mbit) || !isnan(plan->remedy.deadline_s);
    const struct {
        const char *key;
        double value;
    } figures[] = {{"horizon_s", scenario->horizon_s},
                   {"noise_dbm", to_db(scenario->noise_mw)},
                   {"interference_dbm", plan->interference_dbm},
                   {"lower_bound_dbm", plan->lower_bound_dbm},
                   {"replan_s", plan->history.at_s},
                   {"largest_size_mbit", has_remedy ? NAN : plan->largest_size_mbit},
                   {"earliest_deadline_s", has_remedy ? NAN : plan->earliest_deadline_s}};
    text_add(json, ", \"version\": \"%s\", \"status\": \"%s\", \"power\": \"%s\"", SKF_VERSION,
             STATUS_NAMES[plan_backed_status(plan)], option_word(&plan->options, "power"));
    for (int i = 0; i < COUNT_OF(figures); i++) {
        text_add(json, ", \"%s\": ", figures[i].key);
        put_json_number(json, figures[i].value);
    }
}

static void put_rival(const char *method, const Plan *plan, const char *refusal, Text *json) {
    bool exists = plan && plan_exists(plan);
    text_add(json, "{\"method\": \"%s\", \"dbm\": ", method);
    put_json_number(json, exists ? plan->interference_dbm : NAN);
    text_add(json, ", \"hops\": %d, \"route\": [", exists ? plan->hop_count : 0);
    const Delivery *only =
        exists && plan->deliveries.count == 1 && plan->deliveries.at->pieces.count == 1
            ? plan->deliveries.at
            : NULL;
    for (int h = 0; only && h <= only->pieces.at->hops.count && only->pieces.at->hops.count; h++) {
        text_put(json, h ? ", " : "");
        put_json_string(json,
                        h ? only->pieces.at->hops.at[h - 1].to : only->pieces.at->hops.at->from);
    }
    text_put(json, "], \"refusal\": ");
    put_json_string(json, refusal);
    text_put(json, "}");
}

/* The rivals keep the plan's radio settings, and send whole what it streams. */
static bool put_rivals(const Scenario *scenario, const Plan *plan, const Options *given,
                       Text *json) {
    static const int METHODS[] = {METHOD_AUTO, METHOD_PAPER, METHOD_AGGREGATE, METHOD_SPACETIME,
                                  METHOD_DIRECT};
    SCRATCH(scratch, json->pool->error);
    if (plan->options.objective != OBJECTIVE_INTERFERENCE || plan_is_replan(plan))
        return BAD_INPUT(scratch.error, "--compare needs a first plan for the least interference, "
                                        "which is all that the other methods make");
    Notes notes = {.pool = &scratch};
    Options options = *given;
    bool streams = plan->options.split == SPLIT_STREAM;
    for (int t = 0; plan->options.split < 0 && t < scenario->transfers.count; t++)
        streams |= scenario->transfers.at[t].split == SPLIT_STREAM;
    options_overlay(&options.plan, &plan->options);
    options.plan.limit_dbm = NAN;
    options.plan.minimise = MINIMISE_PEAK;
    options.plan.split = streams ? 1 : options.plan.split;
    text_add(json, ", \"rivals_whole\": %s, \"rivals\": [", streams ? "true" : "false");
    put_rival("this plan", plan, "", json);
    for (int m = 0; m < COUNT_OF(METHODS); m++) {
        options.plan.method = METHODS[m];
        if (options.plan.method == plan->options.method && !streams)
            continue;
        Plan *rival = planner_run(
            &(Request){.scenario = scenario, .options = &options, .notes = &notes, .brief = true},
            scratch.error);
        TRY(rival || scratch.error->code == SKF_BAD_INPUT);
        text_put(json, ", ");
        put_rival(option_word(&options.plan, "method"), rival, rival ? "" : scratch.error->message,
                  json);
        plan_free(rival);
    }
    text_put(json, "]");
    return true;
}

bool report_write(const Scenario *scenario, const Plan *plan, const Options *options, Text *html) {
    SCRATCH(scratch, html->pool->error);
    Text json = {.pool = &scratch};
    Trace trace;
    Control control;
    control_start(&control, options);
    bool exists = plan_exists(plan);
    TRY((!exists || verify_quietly(&scratch, scenario, plan, &control, &trace)) &&
        put_words(scenario, plan, exists ? &trace : NULL, &json));
    put_figures(scenario, plan, &json);
    text_put(&json, ", \"tiles\": ");
    put_json_string(&json, options->tiles);
    TRY(scene_write(scenario, &json) &&
        series_write(scenario, plan, exists ? &trace : NULL, &json) &&
        (options->compare <= 0 || put_rivals(scenario, plan, options, &json)));
    text_put(&json, "}");
    return text_done(&json) && page_write("report.html", json.at, html);
}
