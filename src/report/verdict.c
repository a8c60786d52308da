#include "report/verdict.h"

#include <string.h>

#include "core/units.h"
#include "report/sharing.h"
#include "report/traffic.h"

#define LIKELY 0.9 /* below this chance of arriving whole, the verdict points to --confidence */
#define FULL_POWER 0.99 /* of a radio's most */

/* Who hears the most, of data or of acknowledgements. */
typedef struct Exposed {
    int site; /* or -1 */
    double heard_mw;
} Exposed;

static Exposed most_exposed(const Trace *trace) {
    Exposed worst = {-1, -INFINITY};
    for (int i = 0; i < trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i];
        Exposed ends[] = {{moment->exposed, moment->exposed_mw},
                          {moment->ack_exposed, moment->ack_exposed_mw}};
        for (int e = 0; e < COUNT_OF(ends); e++)
            if (ends[e].site >= 0 && ends[e].heard_mw > worst.heard_mw * (1 + 1e-9))
                worst = ends[e];
    }
    return worst;
}

/* A plan for time or volume has its limit given, and its radios may be too weak to reach that. */
static bool sends_at_full_power(const Scenario *scenario, const Plan *plan, const Trace *trace) {
    int objective = plan->options.objective;
    if (plan_is_shared(plan) || (objective != OBJECTIVE_TIME && objective != OBJECTIVE_VOLUME))
        return false;
    for (int i = 0; i < trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i];
        if (moment->power_mw <= FULL_POWER * scenario->sites.at[moment->from].max_power_mw)
            return false;
    }
    return true;
}

bool verdict_find(const Scenario *scenario, const Plan *plan, const Trace *trace,
                  Findings *findings, Error *error) {
    *findings = (Findings){.exposed = -1, .worst_dbm = NAN};
    if (!trace || !trace->moments.count)
        return true;
    Exposed worst = most_exposed(trace);
    if (worst.site >= 0) {
        findings->exposed = worst.site;
        findings->at_full_power = sends_at_full_power(scenario, plan, trace);
        findings->worst_dbm =
            findings->at_full_power ? to_db(worst.heard_mw) : plan->interference_dbm;
    }
    return whole_chance(scenario, plan, trace, &findings->chance, error);
}

/* The sink that gets all of a transfer; NULL if its pieces end at several. */
static const char *only_sink(const Delivery *delivery) {
    const char *sink = NULL;
    for (int p = 0; p < delivery->pieces.count; p++) {
        const Piece *piece = &delivery->pieces.at[p];
        const char *end = piece->hops.count ? LAST(piece->hops).to : piece->held_by;
        if (sink && strcmp(sink, end) != 0)
            return NULL;
        sink = end;
    }
    return sink;
}

static void write_arrival(const Scenario *scenario, const Plan *plan, Text *text) {
    double mbit = 0, arrival_s = NAN;
    for (int d = 0; d < plan->deliveries.count; d++) {
        mbit += delivery_mbit(&plan->deliveries.at[d]);
        arrival_s = fmax(arrival_s, delivery_arrival_s(&plan->deliveries.at[d]));
    }
    const Transfer *first = scenario->transfers.at;
    if (arrival_s > 100)
        arrival_s = round(arrival_s * 10) / 10;
    if (isnan(arrival_s))
        text_put(text, "Everything has arrived already.\n");
    else if (plan->deliveries.count == 1 && !only_sink(plan->deliveries.at))
        text_add(text, "\"%s\" (%.6g Mbit) reaches its sinks by %.5g s, for a deadline of %g s.\n",
                 first->id, mbit, arrival_s, first->deadline_s);
    else if (plan->deliveries.count == 1)
        text_add(text, "\"%s\" (%.6g Mbit) reaches \"%s\" at %.5g s, for a deadline of %g s.\n",
                 first->id, mbit, only_sink(plan->deliveries.at), arrival_s, first->deadline_s);
    else
        text_add(text,
                 "All %d transfers (%.6g Mbit) are planned to meet their deadlines; the last "
                 "arrives at %.5g s.\n",
                 plan->deliveries.count, mbit, arrival_s);
}

/* The plan's rates are means, so a transfer that is on time on average often is not. */
static void write_chance(const Plan *plan, WholeChance chance, Text *text) {

    double share = (double)chance.whole_runs / chance.runs;
    text_add(text, "Everything arrives whole in %s%.0f%% of %d simulated runs",
             chance.cut_short ? "at most " : "",
             chance.whole_runs < chance.runs ? lesser(100 * share, 99) : 100, chance.runs);
    if (chance.cut_short)
        text_put(text, ", which flew only the start of this large plan; simulate flies it all");
    if (share < LIKELY && plan->options.partial == true)
        text_put(text, "; to make that likely, plan with --margin-db");
    else if (share < LIKELY && isnan(plan->options.confidence))
        text_put(text, "; to make that likely, plan with --confidence 0.95");
    else if (share < LIKELY && plan->deliveries.count > 1)
        text_put(text, "; --confidence holds for each transfer, so all together need a higher one");
    text_put(text, ".\n");
}

static void write_interference(const Scenario *scenario, const Plan *plan, const Findings *findings,
                               Text *text) {
    if (findings->exposed < 0)
        return;
    const Site *site = &scenario->sites.at[findings->exposed];
    double dbm = findings->worst_dbm, over_db = dbm - to_db(scenario->noise_mw);
    if (findings->at_full_power)
        text_add(text,
                 "The radios send at full power, within the limit of %.2f dBm. Apart from fading, "
                 "the",
                 plan->interference_dbm);
    else
        text_put(text, "The");
    text_add(text,
             " worst interference is %.2f dBm, %.1f dB %s the noise floor; the most exposed "
             "protected node is \"%s\".\n",
             dbm, fabs(over_db), over_db > 0 ? "above" : "below", site->id);
    if (site->extra_protection_db != 0)
        text_add(text, "That counts its extra protection of %+g dB; it receives %.2f dBm.\n",
                 site->extra_protection_db, dbm - site->extra_protection_db);
}

static const char *const OBJECTIVE_UNITS[] = {
    [OBJECTIVE_TIME] = "s", [OBJECTIVE_VOLUME] = "Mbit", [OBJECTIVE_ENERGY] = "J"};

static void write_energy(const Scenario *scenario, const Plan *plan, Text *text) {
    if (plan->options.objective != OBJECTIVE_ENERGY || isnan(plan->objective_value))
        return;
    text_add(text, "The radios radiate %.6g joules%s%s.\n", plan->objective_value,
             plan_is_replan(plan) ? " from the replan on" : "",
             scenario->radio.acknowledged ? ", acknowledgements included" : "");
}

/* Which plans a proof covers. Another plan may reach the same confidence with less margin. */
static const char *scope_of_proof(const Plan *plan) {
    if (plan->confidence_margin_db > 0)
        return plan_is_shared(plan) ? " among plans with its link margin"
                                    : " among plans with its link margin and one sender at a time";
    return plan_is_shared(plan) ? "" : " among plans with one sender at a time";
}

static void write_quality(const Plan *plan, Text *text) {
    int objective = plan->options.objective;
    if (plan_backed_status(plan) == SKF_OPTIMAL)
        text_add(text, "The plan is optimal%s: it is proven that none %s.\n", scope_of_proof(plan),
                 objective == OBJECTIVE_TIME     ? "delivers earlier"
                 : objective == OBJECTIVE_VOLUME ? "carries more"
                 : objective == OBJECTIVE_ENERGY ? "radiates less"
                                                 : "interferes less");
    else if (objective == OBJECTIVE_INTERFERENCE && !isnan(plan->lower_bound_dbm))
        text_add(
            text,
            "The plan is feasible, with a gap of %.2f dB to the proven lower bound of %.2f dBm.\n",
            plan->interference_dbm - plan->lower_bound_dbm, plan->lower_bound_dbm);
    else if (objective != OBJECTIVE_INTERFERENCE && !isnan(plan->objective_bound))
        text_add(text,
                 "The plan is feasible, with a gap of %.2f%% to the proven bound of %.6g %s.\n",
                 100 * fabs(plan->objective_value / plan->objective_bound - 1),
                 plan->objective_bound, OBJECTIVE_UNITS[objective]);
    else if (plan->status == SKF_OPTIMAL)
        text_put(text, "The plan is feasible; its file holds no bound to prove more.\n");
    else if (plan->options.method == METHOD_AUTO)
        text_put(text, "The plan is feasible, and comes with no bound.\n");
    else
        text_add(text, "The plan is feasible; method %s proves no bound.\n",
                 option_word(&plan->options, "method"));

    double gain_db = plan->direct_dbm - plan->interference_dbm;
    if (isinf(gain_db))
        text_put(text, "Sending directly would not deliver in time.\n");
    else if (fabs(gain_db) < 0.05)
        text_put(text, "Sending directly is as good.\n");
    else if (!isnan(gain_db))
        text_add(text, "That is %.1f dB %s than sending directly (%.2f dBm).\n", fabs(gain_db),
                 gain_db > 0 ? "less" : "more", plan->direct_dbm);
}

void verdict_write(const Scenario *scenario, const Plan *plan, const Trace *trace,
                   const Findings *findings, Text *text) {
    if (!trace) {
        text_add(text, "No plan (%s): %s.\n", STATUS_NAMES[plan->status],
                 plan->reason ? plan->reason : "no reason is recorded");
        return;
    }
    if (plan->status == SKF_PARTIAL)
        write_left_out(plan, text);
    else
        write_arrival(scenario, plan, text);
    write_ages(scenario, plan, text);
    if (trace->moments.count)
        write_chance(plan, findings->chance, text);
    write_interference(scenario, plan, findings, text);
    write_energy(scenario, plan, text);
    if (trace->moments.count) {
        write_quality(plan, text);
        write_sharing(plan, trace, text);
    }
    write_limits(plan, text);
    if (!isnan(plan->options.confidence)) {
        text_add(text,
                 "Each transfer arrives whole with a confidence of %g%%, through a link margin of "
                 "%.1f dB",
                 100 * plan->options.confidence, given_or(plan->confidence_margin_db, 0));
        if (!isnan(plan->confidence_cost_db))
            text_add(text, "; that costs %.1f dB of interference", plan->confidence_cost_db);
        text_put(text, ".\n");
    }
    if (plan_is_replan(plan)) {
        int abandoned = 0;
        for (int i = 0; i < plan->history.windows.count; i++)
            abandoned += plan->history.windows.at[i].abandoned;
        text_add(text,
                 "This is a replan from %g s. Windows flown before then: %d, of which %d abandoned",
                 plan->history.at_s, plan->history.windows.count, abandoned);
        if (!isnan(plan->history.interference_dbm))
            text_add(text, ", at %.2f dBm", plan->history.interference_dbm);
        text_put(text, ".\n");
    }
}

static void write_radio(const Scenario *scenario, Text *text) {
    const Radio *radio = &scenario->radio;
    if (radio->acknowledged)
        text_put(text, "Receivers acknowledge in the lowest mode, and keep to the limit too.\n");
    if (radio->power_step_db > 0)
        text_add(text, "Power is set in steps of %g dB.\n", radio->power_step_db);
    if (radio->guard_s > 0)
        text_add(text, "The first %g s of each window carry no data.\n", radio->guard_s);
}

static void write_fallback(const Scenario *scenario, const Trace *trace, Text *text) {
    bool has_maps = false;
    double airtime_s = 0, link_s = 0, exposure_s = 0;
    for (int s = 0; s < scenario->sites.count; s++)
        has_maps |= scenario->sites.at[s].own_map != NULL;
    for (int i = 0; i < trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i];
        double duration_s = moment_s(moment);
        airtime_s += duration_s;
        link_s += moment->link_guessed ? duration_s : 0;
        exposure_s += moment->exposure_guessed ? duration_s : 0;
    }
    if (has_maps && airtime_s > 0)
        text_add(text,
                 "Where a node's own map has no data, the model stands in: for the data link in "
                 "%.0f%% of the airtime, and for the most exposed node in %.0f%%.\n",
                 100 * link_s / airtime_s, 100 * exposure_s / airtime_s);
}

void verdict_assumptions(const Scenario *scenario, const Plan *plan, const Trace *trace,
                         Text *text) {
    const PlanOptions *options = &plan->options;
    if (plan_is_shared(plan) && protected_count(scenario))
        text_add(text,
                 "Power is scheduled before take-off; at each protected node, the sum of all "
                 "senders exceeds the limit at most %g%% of the time.\n",
                 100 * options->exceed);
    else if (plan_is_shared(plan))
        text_put(text, "Nothing is protected, so only the links limit each other's power.\n");
    else if (!protected_count(scenario))
        text_add(text, "Nothing is protected, so the radios send at full power%s.\n",
                 scenario->radio.mode_count ? ", or the least that keeps the top mode" : "");
    else if (options->power == POWER_SCHEDULED)
        text_add(
            text,
            "Power is scheduled before take-off; the limit is exceeded at most %g%% of the time.\n",
            100 * options->exceed);
    else
        text_put(text,
                 "Power is adaptive: each radio senses its channel to the protected nodes.\n");
    if (scenario->radio.mode_count)
        text_put(text, "Rates use the radio's table of modes");
    else
        text_add(text, "Rates use the %s capacity model", option_word(options, "capacity"));
    if (isnan(options->confidence))
        text_put(text, " and hold on average");
    if (!isnan(options->slot_s))
        text_add(text, ", over slots of %.4g s", options->slot_s);
    text_put(text, ".\n");
    write_radio(scenario, text);
    if (options->margin_db > 0)
        text_add(text, "Every data link may be %g dB weaker than its map.\n", options->margin_db);
    if (options->overhead > 0)
        text_add(text, "Protocols may add %g%% to the data.\n", 100 * options->overhead);
    if (options->align_s > 0)
        text_add(text, "Windows start and end on multiples of %g s.\n", options->align_s);
    for (int j = 0; j < protected_count(scenario); j++) {
        if (protected_site(scenario, j)->extra_protection_db == 0)
            continue;
        text_put(text, "Each node's extra_protection_db is added to its interference.\n");
        break;
    }
    double timing_s = 0;
    for (int s = 0; s < scenario->sites.count; s++)
        timing_s = greater(timing_s, scenario->sites.at[s].timing_error_s);
    if (timing_s > 0)
        text_add(text, "Nodes may run early or late by their timing error, at most %g s.\n",
                 timing_s);
    if (scenario->map->per_slot)
        text_put(
            text,
            "The radio map is a seeded random field, which suits studies but not real flights.\n");
    if (trace)
        write_fallback(scenario, trace, text);
}
