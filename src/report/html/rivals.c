#include "report/html/parts.h"

#include "planner/planner.h"
#include "report/html/members.h"

#define LONGEST_EXPLANATION_S 15.0

/* The nodes of a plan that has one piece; otherwise none. */
static void put_route(const Plan *plan, Text *json) {
    if (plan->deliveries.count != 1 || plan->deliveries.at->pieces.count != 1)
        return;
    const Piece *piece = plan->deliveries.at->pieces.at;
    for (int h = 0; h < piece->hops.count; h++) {
        if (h == 0)
            put_json_string(json, piece->hops.at[h].from);
        text_put(json, ", ");
        put_json_string(json, piece->hops.at[h].to);
    }
}

/* `plan` is NULL if the method refused the task. */
static void put_rival(const char *method, const Plan *plan, const char *refusal, Text *json) {
    bool exists = plan && plan_exists(plan);
    text_add(json, "{\"method\": \"%s\", \"route\": [", method);
    if (exists)
        put_route(plan, json);
    text_put(json, "]");
    put_number_member(json, "dbm", exists ? plan->interference_dbm : NAN);
    put_string_member(json, "refusal", refusal);
    text_put(json, "}");
}

static bool has_streams(const Scenario *scenario, const Plan *plan) {
    for (int t = 0; t < scenario->transfers.count; t++)
        if (transfer_split(&plan->options, &scenario->transfers.at[t]) == SPLIT_STREAM)
            return true;
    return false;
}

/* The rivals keep the plan's radio settings. They send whole what it streams, and one at a time
 * what it sends at once. */
static Options rival_options(const Plan *plan, const Options *given, bool streams) {
    Options options = *given;
    options_overlay(&options.plan, &plan->options);
    options.plan.limit_dbm = NAN;
    options.plan.minimise = MINIMISE_PEAK;
    options.plan.access = ACCESS_EXCLUSIVE;
    if (streams)
        options.plan.split = 1;
    return options;
}

bool shortfall_write(const Scenario *scenario, const Plan *plan, const Options *given, Text *json) {
    if (plan->status != SKF_PARTIAL || plan_is_replan(plan))
        return true;
    SCRATCH(scratch, json->pool->error);
    Notes notes = {.pool = &scratch};
    Options options = *given;
    options_overlay(&options.plan, &plan->options);
    options.plan.partial = 0;
    options.plan.time_limit_s = fmin(options.plan.time_limit_s, LONGEST_EXPLANATION_S);
    Plan *whole = planner_run(
        &(Request){.scenario = scenario, .options = &options, .notes = &notes}, scratch.error);
    if (!whole)
        return scratch.error->code == SKF_BAD_INPUT;
    if (whole->status == SKF_INFEASIBLE)
        put_string_member(json, "shortfall", whole->reason);
    plan_free(whole);
    return true;
}

bool rivals_write(const Scenario *scenario, const Plan *plan, const Options *given, Text *json) {
    static const int METHODS[] = {METHOD_AUTO, METHOD_PAPER, METHOD_AGGREGATE, METHOD_SPACETIME,
                                  METHOD_DIRECT};
    SCRATCH(scratch, json->pool->error);
    if (plan->options.objective != OBJECTIVE_INTERFERENCE || plan_is_replan(plan))
        return BAD_INPUT(scratch.error, "--compare needs a first plan for the least interference, "
                                        "which is all that the other methods make");
    Notes notes = {.pool = &scratch};
    bool streams = has_streams(scenario, plan);
    Options options = rival_options(plan, given, streams);
    put_flag_member(json, "rivals_whole", streams);
    text_put(json, ", \"rivals\": [");
    put_rival("this plan", plan, "", json);
    for (int m = 0; m < COUNT_OF(METHODS); m++) {
        options.plan.method = METHODS[m];
        if (METHODS[m] == plan->options.method && !streams && !plan_is_shared(plan))
            continue;
        Plan *rival = planner_run(
            &(Request){.scenario = scenario, .options = &options, .notes = &notes, .brief = true},
            scratch.error);
        if (!rival && scratch.error->code != SKF_BAD_INPUT)
            return false;
        text_put(json, ", ");
        put_rival(option_word(&options.plan, "method"), rival, rival ? "" : scratch.error->message,
                  json);
        plan_free(rival);
    }
    text_put(json, "]");
    return true;
}
