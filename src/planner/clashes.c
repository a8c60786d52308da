#include "planner/clashes.h"

#include "solve/exclusive/solve.h"

typedef enum {
    SHARED_AIR,
    EXCLUSIVE_AIR,
    ADAPTIVE_POWER,
    EXCEED,
    PAPER_METHOD,
    OTHER_METHOD,
    PAPER_CAPACITY,
    ENERGY,
    VOLUME,
    OTHER_OBJECTIVE,
    MINIMISE_EACH,
    ALIGNED,
    PARTIAL,
    REAL_RADIO,
    RATE_TABLE,
    CHANNELS,
    STREAMS,
    SEVERAL_SINKS,
    EVALUATE,
    SHARED_REPLAN,
    REPLAN,
    VOLUME_PLAN,
    PARTIAL_PLAN,
    FEATURES
} Feature;

static const char *const NAMES[FEATURES] = {
    [SHARED_AIR] = "--access shared",
    [EXCLUSIVE_AIR] = "--access exclusive",
    [ADAPTIVE_POWER] = "--power adaptive",
    [EXCEED] = "--exceed",
    [PAPER_METHOD] = "a --method of the paper",
    [OTHER_METHOD] = "a --method other than auto",
    [PAPER_CAPACITY] = "a --capacity other than tight",
    [ENERGY] = "--objective energy",
    [VOLUME] = "--objective volume",
    [OTHER_OBJECTIVE] = "an objective other than interference",
    [MINIMISE_EACH] = "--minimise all",
    [ALIGNED] = "--align-s",
    [PARTIAL] = "--partial",
    [REAL_RADIO] = "a real radio",
    [RATE_TABLE] = "a radio with \"rates\"",
    [CHANNELS] = "several channels",
    [STREAMS] = "a stream",
    [SEVERAL_SINKS] = "a list of sinks",
    [EVALUATE] = "evaluate",
    [SHARED_REPLAN] = "the replan of a shared plan",
    [REPLAN] = "replan",
    [VOLUME_PLAN] = "a plan for volume",
    [PARTIAL_PLAN] = "a partial plan",
};

static const struct {
    Feature one, other;
    const char *reason;
} CLASHES[] = {
    {EVALUATE, VOLUME_PLAN, "it moves other sizes than its scenario's"},
    {EVALUATE, PARTIAL_PLAN, "it moves other sizes than its scenario's"},
    {EVALUATE, SHARED_AIR,
     "one level does not fix the powers of many senders; use verify and simulate"},
    {REPLAN, VOLUME_PLAN, "its sizes are not the scenario's; put them there and plan for those"},
    {SHARED_REPLAN, EXCLUSIVE_AIR, "the windows that were flown overlap"},
    {SHARED_AIR, ENERGY, "the search for energy lets one node send at a time"},
    {SHARED_AIR, MINIMISE_EACH,
     "the limit is on the sum of all senders, so no transfer has a level of its own"},
    {SHARED_AIR, ADAPTIVE_POWER,
     "a sender cannot sense what the others add, so each power is fixed before take-off"},
    {SHARED_AIR, PAPER_METHOD, "the paper lets one node send at a time"},
    {SHARED_AIR, PAPER_CAPACITY, "the paper's estimates do not hold under interference"},
    {ENERGY, ADAPTIVE_POWER, "the plan saves energy by choosing each power before take-off"},

    {ENERGY, PAPER_CAPACITY, "water-filling needs the plain Shannon rate"},
    {ENERGY, ALIGNED, "the search moves the ends of windows freely"},
    {REAL_RADIO, ADAPTIVE_POWER,
     "a radio with \"rates\", \"min_power_dbm\" or \"power_step_db\" has scheduled power"},
    {RATE_TABLE, PAPER_CAPACITY, "those estimate the Shannon rate"},
    {EXCEED, ADAPTIVE_POWER,
     "adaptive power never exceeds the limit; --exceed needs --power scheduled"},
    {MINIMISE_EACH, OTHER_METHOD, "only method auto gives each transfer a level of its own"},
    {MINIMISE_EACH, OTHER_OBJECTIVE, "the transfers then share one limit"},
    {PARTIAL, VOLUME, "both choose the sizes"},
    {PARTIAL, PAPER_METHOD, "the paper leaves no data out"},
    {PAPER_METHOD, OTHER_OBJECTIVE,
     "the paper minimises interference only, so it needs protected nodes"},
    {PAPER_METHOD, CHANNELS, "the paper has one channel"},
    {PAPER_METHOD, STREAMS, "the paper cannot stream; give --split N"},
    {PAPER_METHOD, SEVERAL_SINKS, "the paper cannot choose among sinks; give \"to\" one node"},
};

bool clash_at(int index, Clash *clash) {
    if (index >= COUNT_OF(CLASHES))
        return false;
    *clash = (Clash){NAMES[CLASHES[index].one], NAMES[CLASHES[index].other], CLASHES[index].reason};
    return true;
}

/* An option that an earlier plan only passes on gives way, so some count only if they are asked
 * for. */
static void find_options(const PlanOptions *asked, const PlanOptions *options, bool *has) {
    has[SHARED_AIR] = options->access == ACCESS_SHARED;
    has[EXCLUSIVE_AIR] = !has[SHARED_AIR];
    has[ADAPTIVE_POWER] = asked->power == POWER_ADAPTIVE || options->power == POWER_ADAPTIVE;
    has[EXCEED] = !isnan(options->exceed);
    has[PAPER_METHOD] = method_is_published(options->method);
    has[OTHER_METHOD] = options->method != METHOD_AUTO;
    has[PAPER_CAPACITY] = asked->capacity > CAPACITY_TIGHT || options->capacity > CAPACITY_TIGHT;
    has[ENERGY] = options->objective == OBJECTIVE_ENERGY;
    has[VOLUME] = options->objective == OBJECTIVE_VOLUME;
    has[OTHER_OBJECTIVE] = options->objective != OBJECTIVE_INTERFERENCE;
    has[MINIMISE_EACH] = asked->minimise == MINIMISE_ALL;
    has[ALIGNED] = options->align_s > 0;
    has[PARTIAL] = options->partial == true;
}

static void find_inputs(const Request *request, const PlanOptions *options, bool *has) {
    const Scenario *scenario = request->scenario;
    const Plan *given = request->draft ? request->draft : request->previous;
    has[REAL_RADIO] = scenario_scheduling_key(scenario) != NULL;
    has[CHANNELS] = scenario->channel_count > 1;
    has[RATE_TABLE] = scenario->radio.mode_count > 0;
    for (int t = 0; t < scenario->transfers.count; t++) {
        const Transfer *transfer = &scenario->transfers.at[t];
        has[STREAMS] |= transfer_split(options, transfer) == SPLIT_STREAM;
        has[SEVERAL_SINKS] |= transfer->sinks.count > 1;
    }
    has[EVALUATE] = request->draft != NULL;
    has[REPLAN] = request->previous != NULL;
    has[SHARED_REPLAN] = request->previous && plan_is_shared(request->previous);
    has[VOLUME_PLAN] = given && given->options.objective == OBJECTIVE_VOLUME;
    has[PARTIAL_PLAN] = given && (given->status == SKF_PARTIAL || plan_left_out_mbit(given) > 0);
}

/* A feature's name, with the value that was given where it stands for several. */
static void put_feature(Feature feature, const PlanOptions *asked, const PlanOptions *options,
                        Text *text) {
    if (feature == PAPER_METHOD || feature == OTHER_METHOD)
        text_add(text, "--method %s", option_word(options, "method"));
    else if (feature == PAPER_CAPACITY)
        text_add(text, "--capacity %s",
                 option_word(asked->capacity > CAPACITY_TIGHT ? asked : options, "capacity"));
    else if (feature == OTHER_OBJECTIVE)
        text_add(text, "--objective %s", option_word(options, "objective"));
    else
        text_put(text, NAMES[feature]);
}

bool refuse_clashes(const Request *request, const PlanOptions *options, Error *error) {
    SCRATCH(scratch, error);
    bool has[FEATURES] = {false};
    find_options(&request->options->plan, options, has);
    find_inputs(request, options, has);
    for (int i = 0; i < COUNT_OF(CLASHES); i++) {
        if (!has[CLASHES[i].one] || !has[CLASHES[i].other])
            continue;
        Text pair = {.pool = &scratch};
        put_feature(CLASHES[i].one, &request->options->plan, options, &pair);
        text_put(&pair, " cannot be combined with ");
        put_feature(CLASHES[i].other, &request->options->plan, options, &pair);
        return text_done(&pair) &&
               BAD_INPUT(error, "%s: %s: %s", request->scenario->name, pair.at, CLASHES[i].reason);
    }
    return true;
}
