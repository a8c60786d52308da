/* The options of a plan: what is asked, what an earlier plan passes on, and what they imply. */
#include "core/units.h"
#include "planner/clashes.h"
#include "radiomap/series.h"
#include "scenario/licence.h"

#define MOST_TIMING_SLOTS 2000

/* An evaluation seeks only the least peak at which the draft delivers on average. */
static bool inherit_from_draft(const Request *request, PlanOptions *options, Error *error) {
    if (!protected_count(request->scenario))
        return BAD_INPUT(error, "%s: nothing is protected, so there is no interference to score",
                         request->scenario->name);
    if (request->options->plan.power == POWER_ADAPTIVE)
        options->exceed = request->options->plan.exceed;
    if (!isnan(options->confidence))
        TRY(note(request->notes, "evaluate scores what holds on average, and leaves out the "
                                 "plan's confidence; --margin-db gives a margin"));
    options->method = METHOD_AUTO;
    options->objective = OBJECTIVE_INTERFERENCE;
    options->minimise = MINIMISE_PEAK;
    options->partial = -1;
    options->confidence = NAN;
    if (!licence_is_by_node(request->scenario)) /* or else it weighs the nodes against each other */
        options->limit_dbm = NAN;
    options->time_limit_s = request->options->plan.time_limit_s;
    return true;
}

static bool check_power_is_limited(const Request *request, const PlanOptions *options,
                                   Error *error) {
    const Scenario *scenario = request->scenario;
    if (protected_count(scenario)) {
        bool needs_limit =
            options->objective == OBJECTIVE_TIME || options->objective == OBJECTIVE_VOLUME;
        if (needs_limit && isnan(licence_strictest_dbm(scenario, options->limit_dbm)))
            return BAD_INPUT(error, "--objective %s needs --limit-dbm",
                             option_word(options, "objective"));
        return true;
    }
    for (int n = 0; n < scenario->node_count; n++) {
        const Site *site = &scenario->sites.at[n];
        bool sends = site->relay;
        for (int t = 0; t < scenario->transfers.count; t++)
            sends |=
                scenario->transfers.at[t].from == n ||
                (scenario->radio.acknowledged && ints_contain(&scenario->transfers.at[t].sinks, n));
        if (sends && isinf(site->max_power_mw))
            return BAD_INPUT(error,
                             "%s: nothing is protected and \"%s\" has no max_power_dbm, so nothing "
                             "limits its power",
                             scenario->name, site->id);
    }
    return true;
}

/* Whatever an earlier plan did. If that goes against what is asked, the table of clashes says so.
 */
static void set_implied(const Request *request, PlanOptions *options) {
    const Scenario *scenario = request->scenario;
    if (options->access != ACCESS_SHARED)
        options->access = -1; /* a plan's options name the access only if it is shared */
    if (options->access == ACCESS_SHARED || options->objective == OBJECTIVE_ENERGY ||
        scenario_scheduling_key(scenario))
        options->power = POWER_SCHEDULED;
    if (scenario->radio.mode_count)
        options->capacity = CAPACITY_TIGHT;
    if (options->method != METHOD_PAPER)
        options->backtracking = options->start_seed = NAN;
    options_complete(options);
}

static int choose_minimise(const Request *request, const PlanOptions *options) {
    if (options->objective != OBJECTIVE_INTERFERENCE || options->method != METHOD_AUTO)
        return -1;
    if (options->access == ACCESS_SHARED)
        return MINIMISE_PEAK;
    if (options->minimise >= 0)
        return options->minimise;
    return request->brief ? MINIMISE_PEAK : MINIMISE_ALL;
}

PlanOptions exclusive_options(const Request *request, const PlanOptions *shared) {
    PlanOptions options = *shared;
    options.access = -1;
    options.minimise = request->options->plan.minimise;
    options.minimise = choose_minimise(request, &options);
    return options;
}

bool planner_slots(const Scenario *scenario, double wanted_s, Slots *slots, Error *error) {
    if (!isnan(scenario->slot_s) && !isnan(wanted_s) && wanted_s != scenario->slot_s)
        return BAD_INPUT(error, "%s: slot_s is set in the scenario, so --slot-s cannot change it",
                         scenario->name);
    if (!series_check(scenario, error) || !scenario_slots(scenario, wanted_s, slots, error))
        return FAILED_AT(error, "%s", scenario->name);
    return true;
}

bool planner_options(const Request *request, PlanOptions *options, Slots *slots, Error *error) {
    const Scenario *scenario = request->scenario;
    const Plan *given = request->draft ? request->draft : request->previous;
    if (given)
        *options = given->options;
    if (given && !isnan(scenario->slot_s))
        options->slot_s = NAN;
    options_overlay(options, &request->options->plan);
    if (request->draft)
        TRY(inherit_from_draft(request, options, error));
    set_implied(request, options);
    if (!protected_count(scenario) && options->objective == OBJECTIVE_INTERFERENCE) {
        options->objective = OBJECTIVE_TIME;
        TRY(note(request->notes, "nothing is protected, so the plan is for the earliest delivery"));
    }
    TRY(refuse_clashes(request, options, error) && check_power_is_limited(request, options, error));
    options->minimise = choose_minimise(request, options);
    TRY(planner_slots(scenario, options->slot_s, slots, error));
    options->slot_s = slots->length_s;
    if (!request->brief)
        TRY(series_review(scenario, *slots, request->notes));
    if (options->align_s > scenario->horizon_s)
        return BAD_INPUT(error, "--align-s %g is longer than the horizon of %g s", options->align_s,
                         scenario->horizon_s);
    const PlanOptions *asked = &request->options->plan;
    if (options->method != METHOD_PAPER && (asked->backtracking >= 0 || asked->start_seed >= 0))
        TRY(note(request->notes, "--backtracking and --start-seed change only --method paper"));
    if (options->overhead > 1)
        TRY(note(request->notes, "--overhead is a share, so %g adds %g%% to the data",
                 options->overhead, 100 * options->overhead));
    for (int s = 0; s < scenario->sites.count; s++)
        if (scenario->sites.at[s].timing_error_s > MOST_TIMING_SLOTS * slots->length_s)
            return BAD_INPUT(error,
                             "%s: timing_error_s of \"%s\" spans more than the limit of %d slots",
                             scenario->name, site_id(scenario, s), MOST_TIMING_SLOTS);
    return true;
}
