#include "report/verdict.h"

#include <string.h>

#include "check/whole_chance.h"
#include "core/units.h"
#include "report/wording.h"
#include "scenario/licence.h"

#define LIKELY 0.9 /* below this chance of arriving whole, the verdict points to --confidence */
#define FULL_POWER 0.99 /* of a radio's most */

enum { MOST_NAMED = 3 };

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

/* Shares are rounded down, so that 100% means all. */
static double percent_below(double share, double steps) {
    return floor(100 * share * steps + 1e-9) / steps;
}

/* Ends the first line with what a simulation makes of it. */
static void put_simulated(WholeChance chance, Text *text) {
    if (chance.runs == 0)
        text_put(text, ".\n");
    else if (chance.cut_short)
        text_add(text, "; in simulation, at most %.1f%% of the data arrives.\n",
                 percent_below(chance.share, 10));
    else if (chance.whole_runs == chance.runs)
        text_put(text, "; in simulation, 100% of the data arrives.\n");
    else
        text_add(text,
                 "; in simulation, %.1f%% of the data arrives, and all of it in %.0f%% of runs.\n",
                 lesser(percent_below(chance.share, 10), 99.9),
                 percent_below((double)chance.whole_runs / chance.runs, 1));
}

static void write_arrival(const Scenario *scenario, const Plan *plan, WholeChance chance,
                          Text *text) {
    double mbit = 0, arrival_s = NAN;
    for (int d = 0; d < plan->deliveries.count; d++) {
        mbit += delivery_mbit(&plan->deliveries.at[d]);
        arrival_s = fmax(arrival_s, delivery_arrival_s(&plan->deliveries.at[d]));
    }
    const Transfer *first = scenario->transfers.at;
    const char *reaches =
        chance.whole_runs == chance.runs && !chance.cut_short ? "reaches" : "is planned to reach";
    if (arrival_s > 100)
        arrival_s = round(arrival_s * 10) / 10;
    if (plan->status == SKF_PARTIAL)
        text_add(text, "Not everything fits, so the plan delivers %.6g of %.6g Mbit", mbit,
                 mbit + plan_left_out_mbit(plan));
    else if (isnan(arrival_s))
        text_put(text, "Everything has arrived already");
    else if (plan->deliveries.count == 1 && !only_sink(plan->deliveries.at))
        text_add(text, "\"%s\" (%.6g Mbit) %s its sinks by %.5g s, for a deadline of %g s",
                 first->id, mbit, reaches, arrival_s, first->deadline_s);
    else if (plan->deliveries.count == 1)
        text_add(text, "\"%s\" (%.6g Mbit) %s \"%s\" at %.5g s, for a deadline of %g s", first->id,
                 mbit, reaches, only_sink(plan->deliveries.at), arrival_s, first->deadline_s);
    else
        text_add(text,
                 "All %d transfers (%.6g Mbit) are planned to meet their deadlines; the last "
                 "arrives at %.5g s",
                 plan->deliveries.count, mbit, arrival_s);
    put_simulated(chance, text);
}

/* The plan's rates are means, so a transfer that is on time on average often is not. */
static void write_chance(const Plan *plan, WholeChance chance, Verdict *verdict) {
    Text *text = &verdict->sentences;
    Fact *fact = &verdict->facts[FACT_CHANCE];
    double share = (double)chance.whole_runs / chance.runs;
    text_add(text, "Everything arrives whole in %s%.0f%% of %d simulated runs",
             chance.cut_short ? "at most " : "", percent_below(share, 1), chance.runs);
    if (chance.cut_short)
        text_put(text, ", which flew only the start of this large plan; simulate flies it all");
    if (!isnan(plan->options.confidence)) {
        text_add(&fact->key, "%g%% confidence", 100 * plan->options.confidence);
        text_put(&fact->rest, "per transfer");
        if (share < LIKELY && plan->deliveries.count > 1)
            text_put(text,
                     "; --confidence holds for each transfer, so all together need a higher one");
    } else {
        text_add(&fact->key, "%s%d of %d", chance.cut_short ? "At most " : "", chance.whole_runs,
                 chance.runs);
        text_add(&fact->rest, "simulated runs deliver it all%s",
                 share < LIKELY ? "; try --confidence" : "");
        fact->is_warning = share < LIKELY;
        if (share < LIKELY)
            text_put(text, "; to make that likely, plan with --confidence 0.95");
    }
    text_put(text, ".\n");
}

static void put_cause_of_peak(const Plan *plan, const Site *exposed, Text *text) {
    int count = plan->limited_by.count;
    if (count && count < plan->deliveries.count) {
        text_put(text, "set by ");
        put_names(text, plan->limited_by.at, count, count > MOST_NAMED ? 1 : MOST_NAMED, "");
    } else if (count > 1) {
        text_put(text, "set by all transfers");
    } else {
        text_add(text, "at %s", exposed->id);
    }
}

static void write_interference(const Scenario *scenario, const Plan *plan, const Trace *trace,
                               Verdict *verdict) {
    Exposed worst = most_exposed(trace);
    if (worst.site < 0)
        return;
    Text *text = &verdict->sentences;
    Fact *fact = &verdict->facts[FACT_INTERFERENCE];
    const Site *site = &scenario->sites.at[worst.site];
    bool at_full_power = sends_at_full_power(scenario, plan, trace); /* and so below the limit */
    double dbm = at_full_power ? to_db(worst.heard_mw) : plan->interference_dbm;
    if (at_full_power)
        text_add(
            text,
            "The radios send at full power, within the limit of %.2f dBm. Apart from fading, the",
            plan->interference_dbm);
    else
        text_put(text, "The");
    text_add(text,
             " worst interference is %.2f dBm%s; the most exposed protected node is \"%s\".\n", dbm,
             licence_is_by_node(scenario) ? ", counted against the strictest limit" : "", site->id);
    if (!isnan(plan->headroom_db) && !at_full_power)
        text_add(text, "The headroom is %.2f dB.\n", plan->headroom_db);
    if (site->extra_protection_db != 0 && site->limit_weight_db == 0)
        text_add(text, "That counts its extra protection of %+g dB; it receives %.2f dBm.\n",
                 site->extra_protection_db, dbm - site->extra_protection_db);
    text_add(&fact->key, "%.2f dBm", dbm);
    text_put(&fact->rest, "worst interference, ");
    put_cause_of_peak(plan, site, &fact->rest);
}

static const struct {
    const char *unit, *betters;
} OBJECTIVES[] = {[OBJECTIVE_INTERFERENCE] = {"dBm", "interferes less"},
                  [OBJECTIVE_TIME] = {"s", "delivers earlier"},
                  [OBJECTIVE_VOLUME] = {"Mbit", "carries more"},
                  [OBJECTIVE_ENERGY] = {"J", "radiates less"}};

static void write_energy(const Scenario *scenario, const Plan *plan, Verdict *verdict) {
    if (plan->options.objective != OBJECTIVE_ENERGY || isnan(plan->objective_value))
        return;
    text_add(&verdict->facts[FACT_ENERGY].key, "%.4g J", plan->objective_value);
    text_put(&verdict->facts[FACT_ENERGY].rest, "radiated");
    text_add(&verdict->sentences, "The radios radiate %.6g joules%s%s.\n", plan->objective_value,
             plan_is_replan(plan) ? " from the replan on" : "",
             scenario->radio.acknowledged ? ", acknowledgements included" : "");
}

/* Which plans a proof covers. In a plan of release 1.1, a bound holds only for its link margin. */
static const char *scope_of_proof(const Plan *plan) {
    if (plan->confidence_margin_db > 0)
        return plan_is_shared(plan) ? " among plans with its link margin"
                                    : " among plans with its link margin and one sender at a time";
    return plan_is_shared(plan) ? "" : " among plans with one sender at a time";
}

static void write_proof(const Plan *plan, Verdict *verdict) {
    Text *text = &verdict->sentences;
    Fact *fact = &verdict->facts[FACT_PROOF];
    int objective = plan->options.objective;
    const char *carried = plan->status == SKF_PARTIAL ? " for what it carries" : "";
    if (plan_backed_status(plan) == SKF_OPTIMAL) {
        text_add(text, "The plan is optimal%s: it is proven that none %s.\n", scope_of_proof(plan),
                 OBJECTIVES[objective].betters);
        text_put(&fact->key, "Proven optimal");
        text_put(&fact->rest, plan_is_shared(plan) ? "" : "for one sender at a time");
        if (plan->confidence_margin_db > 0)
            text_add(&fact->rest, "%s %.1f dB of margin", fact->rest.size ? " and" : "for",
                     plan->confidence_margin_db);
    } else if (objective == OBJECTIVE_INTERFERENCE && !isnan(plan->lower_bound_dbm)) {
        double gap_db = plan->interference_dbm - plan->lower_bound_dbm;
        text_add(
            text,
            "The plan is feasible, with a gap of %.2f dB to the proven lower bound of %.2f dBm.\n",
            gap_db, plan->lower_bound_dbm);
        text_add(&fact->key, "Within %.2f dB", greater(gap_db, OPTIMAL_DB));
        text_add(&fact->rest, "of the proven bound%s", carried);
    } else if (objective != OBJECTIVE_INTERFERENCE && !isnan(plan->objective_bound)) {
        double percent = 100 * fabs(plan->objective_value / plan->objective_bound - 1);
        text_add(text,
                 "The plan is feasible, with a gap of %.2f%% to the proven bound of %.6g %s.\n",
                 percent, plan->objective_bound, OBJECTIVES[objective].unit);
        text_add(&fact->key, "%.3g%%", percent);
        text_add(&fact->rest, "from the proven bound%s", carried);
    } else {
        text_put(&fact->key, "No proven bound");
        if (plan->status == SKF_OPTIMAL)
            text_put(text, "The plan is feasible; its file holds no bound to prove more.\n");
        else if (plan->options.method == METHOD_AUTO)
            text_put(text, "The plan is feasible, and comes with no bound.\n");
        else
            text_add(text, "The plan is feasible; method %s proves no bound.\n",
                     option_word(&plan->options, "method"));
    }
}

static void write_direct(const Plan *plan, Text *text) {
    double gain_db = plan->direct_dbm - plan->interference_dbm;
    if (isinf(gain_db))
        text_put(text, "Sending directly would not deliver in time.\n");
    else if (fabs(gain_db) < 0.05)
        text_put(text, "Sending directly is as good.\n");
    else if (!isnan(gain_db))
        text_add(text, "That is %.1f dB %s than sending directly (%.2f dBm).\n", fabs(gain_db),
                 gain_db > 0 ? "less" : "more", plan->direct_dbm);
}

static void write_confidence(const Plan *plan, Text *text) {
    if (isnan(plan->options.confidence))
        return;
    text_add(text, "Each transfer arrives whole with a confidence of %g%%",
             100 * plan->options.confidence);
    if (plan->confidence_margin_db > 0)
        text_add(text, ", with a link margin of %.1f dB", plan->confidence_margin_db);
    if (!isnan(plan->confidence_cost_db))
        text_add(text, "; that costs %.1f dB of interference", plan->confidence_cost_db);
    text_put(text, ".\n");
}

static void write_ids(Text *text, const char *heading, const Ids *ids) {
    enum { MOST_IDS = 12 };
    text_add(text, "%s: %s", heading, ids->count ? "" : "none");
    for (int i = 0; i < imin(ids->count, MOST_IDS); i++)
        text_add(text, "%s\"%s\"", i ? ", " : "", ids->at[i]);
    if (ids->count > MOST_IDS)
        text_add(text, " and %d more", ids->count - MOST_IDS);
    text_put(text, ".\n");
}

static void write_changes(const Plan *plan, Text *text) {
    const History *history = &plan->history;
    for (int i = 0; i < history->late.count; i++)
        text_add(text, "\"%s\" runs %g s late.\n", history->late.at[i].id,
                 history->late.at[i].late_s);
    if (!isnan(history->previous_dbm) && !isnan(plan->interference_dbm))
        text_add(text,
                 "The interference was %.2f dBm in the old plan, and is now %.2f dBm (%+.2f dB).\n",
                 history->previous_dbm, plan->interference_dbm,
                 plan->interference_dbm - history->previous_dbm);
    if (isnan(history->previous_dbm) && !history->rescheduled.count)
        return; /* as in a replan of release 1.1, which does not say */
    write_ids(text, "Transfers that moved", &history->moved);
    write_ids(text, "Radios that need a new schedule", &history->rescheduled);
}

static void write_history(const History *history, Text *text) {
    int abandoned = 0;
    for (int i = 0; i < history->windows.count; i++)
        abandoned += history->windows.at[i].abandoned;
    text_add(text,
             "This is a replan from %g s. Windows flown before then: %d, of which %d abandoned",
             history->at_s, history->windows.count, abandoned);
    if (!isnan(history->interference_dbm))
        text_add(text, ", at %.2f dBm", history->interference_dbm);
    text_put(text, ".\n");
}

static bool write_plan(const Scenario *scenario, const Plan *plan, const Trace *trace,
                       Verdict *verdict) {
    Text *text = &verdict->sentences;
    WholeChance chance = {0};
    if (trace->moments.count)
        TRY(whole_chance(scenario, plan, trace, &chance, text->pool->error));
    write_arrival(scenario, plan, chance, text);
    if (plan->status == SKF_PARTIAL)
        write_left_out(plan, verdict);
    write_ages(scenario, plan, text);
    if (trace->moments.count) {
        write_chance(plan, chance, verdict);
        write_interference(scenario, plan, trace, verdict);
        write_energy(scenario, plan, verdict);
        write_proof(plan, verdict);
        write_direct(plan, text);
        write_sharing(plan, trace, verdict);
    }
    write_limits(plan, text);
    write_confidence(plan, text);
    if (plan_is_replan(plan)) {
        write_history(&plan->history, text);
        write_changes(plan, text);
    }
    return true;
}

static void write_failure(const Scenario *scenario, const Plan *plan, Verdict *verdict) {
    text_add(&verdict->sentences, "No plan (%s): %s.\n", STATUS_NAMES[plan->status],
             plan->reason ? plan->reason : "no reason is recorded");
    text_put(&verdict->facts[FACT_PROOF].key,
             plan->status == SKF_INFEASIBLE ? "Proven infeasible" : "Not proven either way");
    double limit_dbm = licence_strictest_dbm(scenario, plan->options.limit_dbm);
    if (isnan(limit_dbm))
        return;
    text_add(&verdict->facts[FACT_INTERFERENCE].key, "%.1f dBm", limit_dbm);
    text_put(&verdict->facts[FACT_INTERFERENCE].rest, "is the limit asked for");
}

bool verdict_write(Pool *pool, const Scenario *scenario, const Plan *plan, const Trace *trace,
                   Verdict *verdict) {
    *verdict = (Verdict){.sentences.pool = pool};
    for (int kind = 0; kind < FACT_KINDS; kind++)
        verdict->facts[kind] = (Fact){.key.pool = pool, .rest.pool = pool};
    if (trace)
        TRY(write_plan(scenario, plan, trace, verdict));
    else
        write_failure(scenario, plan, verdict);
    if (plan_is_replan(plan)) {
        Fact *fact = &verdict->facts[FACT_REPLAN];
        text_put(&fact->key, "A replan");
        text_add(&fact->rest, "from %.4g s%s", plan->history.at_s,
                 plan->history.lost.count ? ", without " : "");
        put_names(&fact->rest, plan->history.lost.at, plan->history.lost.count, MOST_NAMED, "");
    }
    for (int kind = 0; kind < FACT_KINDS; kind++)
        TRY(text_done(&verdict->facts[kind].key) && text_done(&verdict->facts[kind].rest));
    return text_done(&verdict->sentences);
}

static void write_radio(const Scenario *scenario, Text *text) {
    const Radio *radio = &scenario->radio;
    if (radio->acknowledged)
        text_put(text, "Receivers acknowledge, and keep to the limit too.\n");
    if (radio->sensitivity_mw > 0)
        text_add(text, "Nothing below %g dBm is received.\n", to_db(radio->sensitivity_mw));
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
    if (licence_is_by_node(scenario))
        text_put(text, "A level in dBm is that of the node with the strictest limit; every other "
                       "node may take in as "
                       "much more as its own limit is higher.\n");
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
