#include "audit/audit.h"

#include <string.h>

#include "core/limits.h"
#include "radiomap/series.h"
#include "scenario/licence.h"

static bool check_hop(const Audit *audit, const Hop *hop) {
    const Scenario *scenario = audit->scenario;
    Error *error = audit->pool->error;
    int from, to;
    TRY(scenario_require(scenario, hop->from, &from, error) &&
        scenario_require(scenario, hop->to, &to, error));
    if (imax(from, to) >= scenario->node_count)
        return BAD_INPUT(error, "\"%s\" is not a node of the fleet",
                         site_id(scenario, imax(from, to)));
    if (hop->channel_ghz > 0 && hop_channel(scenario, hop, from, to) < 0)
        return BAD_INPUT(error, "the scenario has no channel at %g GHz", hop->channel_ghz);
    if (scenario->channel_count > 1 && !(hop->channel_ghz > 0))
        TRY(note(audit->notes, "a hop without channel_ghz takes the lowest channel of its link"));
    if (!hop->windows.count)
        return note(audit->notes, "a hop without windows carries nothing; evaluate can time it");
    bool is_set = protected_count(scenario) ? !isnan(hop_limit_dbm(audit->plan, hop))
                                            : isfinite(scenario->sites.at[from].max_power_mw);
    if (!hop->powers.count && !is_set)
        return BAD_INPUT(error, "it has neither power_dbm nor an interference_dbm to keep to");
    for (int w = 0; w < hop->windows.count; w++)
        if (hop->windows.at[w].start_s < 0 ||
            hop->windows.at[w].end_s > scenario->horizon_s * (1 + 1e-9))
            return note(audit->notes,
                        "what is sent outside the scenario's 0 to %g s is not counted",
                        scenario->horizon_s);
    return true;
}

static bool check_plan(const Audit *audit) {
    for (int d = 0; d < audit->plan->deliveries.count; d++) {
        const Delivery *delivery = &audit->plan->deliveries.at[d];
        if (scenario_find_transfer(audit->scenario, delivery->id) < 0)
            return BAD_INPUT(audit->pool->error, "the plan has a transfer \"%s\", which %s has not",
                             delivery->id, audit->scenario->name);
        for (int before = 0; before < d; before++)
            if (strcmp(audit->plan->deliveries.at[before].id, delivery->id) == 0)
                return BAD_INPUT(audit->pool->error, "the plan lists the transfer \"%s\" twice",
                                 delivery->id);
        for (int p = 0; p < delivery->pieces.count; p++)
            for (int h = 0; h < delivery->pieces.at[p].hops.count; h++)
                if (!check_hop(audit, &delivery->pieces.at[p].hops.at[h]))
                    return FAILED_AT(audit->pool->error,
                                     "the plan's transfer \"%s\", piece %d, hop %d", delivery->id,
                                     p + 1, h + 1);
    }
    return !plan_is_replan(audit->plan) ||
           note(audit->notes,
                "this is a replan, which has no powers before %g s; what it has moved "
                "by then is taken as it says",
                audit->plan->history.at_s);
}

/* Gives the plan pieces and hops of its own, and lists them by number. A draft's pieces without a
 * size share what the others leave. */
static bool own_hops(const Audit *audit, Plan *plan, Hop **hops) {
    Pool *pool = audit->pool;
    TRY(plan->deliveries.at =
            pool_copy(pool, plan->deliveries.at, plan->deliveries.count, sizeof(Delivery)));
    for (int d = 0; d < plan->deliveries.count; d++) {
        Delivery *delivery = &plan->deliveries.at[d];
        int count = delivery->pieces.count, sizeless = 0;
        double rest_mbit =
            audit->scenario->transfers.at[scenario_find_transfer(audit->scenario, delivery->id)]
                .size_mbit -
            delivery->left_out_mbit - delivery_mbit(delivery);
        TRY(delivery->pieces.at = pool_copy(pool, delivery->pieces.at, count, sizeof(Piece)));
        for (int p = 0; p < count; p++)
            sizeless += delivery->pieces.at[p].size_mbit == 0;
        for (Piece *piece = delivery->pieces.at; piece < delivery->pieces.at + count; piece++) {
            if (piece->size_mbit == 0)
                piece->size_mbit = greater(rest_mbit, 0) / sizeless;
            TRY(piece->hops.at = pool_copy(pool, piece->hops.at, piece->hops.count, sizeof(Hop)));
            for (int h = 0; h < piece->hops.count; h++)
                *hops++ = &piece->hops.at[h];
        }
    }
    plan->pool = (Pool){NULL, pool->error};
    plan->airings.at = NULL;
    plan->airings.room = 0;
    return pool_adopt(pool, &plan->pool) && plan_index(plan);
}

static bool senders_meet(const Plan *plan, double slack_s) {
    for (int a = 1; a < plan->airings.count; a++)
        if (plan->airings.at[a].window.start_s < plan->airings.at[a - 1].window.end_s - slack_s)
            return true;
    return false;
}

/* A scheduled power that a plan leaves to its scenario was still fixed before take-off. */
static bool fix_powers(const Audit *audit, Plan *plan, Hop **hops) {
    SCRATCH(scratch, audit->pool->error);
    bool *open, any = false;
    Trace trace = {0};
    TRY(ALLOC(&scratch, open, plan->hop_count));
    for (int h = 0; h < plan->hop_count; h++)
        any |= open[h] = !hops[h]->powers.count;
    if (!any) /* a draft need not say so */
        plan->options.power = POWER_SCHEDULED;
    if (any && plan->options.power == POWER_SCHEDULED)
        TRY(trace_plan(&scratch, audit->scenario, plan, audit->control, &trace));
    for (int i = 0; i < trace.moments.count; i++) {
        const Moment *moment = &trace.moments.at[i];
        int h = plan->airings.at[moment->airing].hop_number;
        if (open[h])
            TRY(steps_add(audit->pool, &hops[h]->powers, moment->start_s, to_db(moment->power_mw)));
    }
    for (int h = 0; audit->scenario->radio.acknowledged && h < plan->hop_count; h++) {
        if (hops[h]->ack_powers.count || hops[h]->modes.count)
            continue;
        hops[h]->ack_powers = hops[h]->powers;
        TRY(note(audit->notes,
                 "a hop with neither mode nor ack_power_dbm is answered at its own power"));
    }
    return true;
}

/* The plan without the caution of its making: no margin, and the mean rate in place of a bound. */
static bool take_as_written(const Audit *audit, Plan *plan, Hop **hops) {
    *plan = *audit->plan;
    plan->options.exceed = audit->exceed;
    plan->options.slot_s = given_or(audit->scenario->slot_s, plan->options.slot_s);
    plan->interference_dbm =
        given_or(plan->interference_dbm, MOST_LIMIT_DB); /* a trace needs one */
    TRY(own_hops(audit, plan, hops) && fix_powers(audit, plan, hops));
    plan->options.margin_db = plan->confidence_margin_db = 0;
    if (plan->options.power == POWER_SCHEDULED)
        plan->options.capacity = CAPACITY_APPROX2;
    if (senders_meet(plan, 1e-12 * audit->scenario->horizon_s))
        plan->options.access = ACCESS_SHARED;
    return true;
}

/* A hop that names no mode gets the best one at each moment. */
static bool trace_best_modes(Pool *pool, const Audit *audit, const Scenario *scenario,
                             const Plan *plan, Hop **hops, Trace *trace) {
    TRY(trace_plan(pool, scenario, plan, audit->control, trace));
    Step every = {0};
    int open = 0, most_modes = 0, count;
    for (int n = 0; n < scenario->node_count; n++)
        most_modes = node_modes(scenario, n, &count) ? imax(most_modes, count) : 0;
    for (int h = 0; most_modes && h < plan->hop_count; h++)
        if (!hops[h]->modes.count && ++open)
            hops[h]->modes = (Steps){&every, 1, 1};
    for (int m = 0; open && m < most_modes; m++) {
        SCRATCH(scratch, pool->error);
        Trace other;
        every.value = m;
        TRY(trace_plan(&scratch, scenario, plan, audit->control, &other));
        for (int i = 0; i < other.moments.count; i++)
            trace->moments.at[i].rate_bps =
                greater(trace->moments.at[i].rate_bps, other.moments.at[i].rate_bps);
    }
    for (int h = 0; h < plan->hop_count; h++)
        if (hops[h]->modes.at == &every)
            hops[h]->modes = (Steps){0};
    return !open || note(audit->notes, "a hop without a mode is given the best at each moment");
}

static bool settle(Audit *audit, const Scenario *scenario, const Plan *plan, Hop **hops,
                   bool logged, Trace *air, Account *account) {
    SCRATCH(scratch, audit->pool->error);
    Trace trace;
    TRY(trace_best_modes(&scratch, audit, scenario, plan, hops, &trace) &&
        audit_transfers(audit, plan, &trace, account) &&
        audit_air(audit, plan, &trace, logged, air));
    account->energy_mj = trace_energy_mj(air);
    return audit_towers(audit, scenario, air, account);
}

/* Without any limit, the plan's own level is what it has promised. */
static bool choose_limit(Audit *audit) {
    const Plan *plan = audit->plan;
    audit->limit_dbm = given_or(audit->limit_dbm, plan->options.limit_dbm);
    TRY(licence_common_limit(audit->scenario, &audit->limit_dbm, audit->pool->error));
    audit->limit_dbm = given_or(audit->limit_dbm, plan->interference_dbm);
    return true;
}

bool audit_run(Audit *audit) {
    Scenario *scenario = scenario_copy(audit->pool, audit->scenario);
    Plan *plan;
    Hop **hops;
    Trace planned_air, flown_air;
    audit->exceed = given_or(audit->plan->options.exceed, DEFAULT_EXCEED);
    if (!series_check(audit->scenario, audit->pool->error))
        return FAILED_AT(audit->pool->error, "%s", audit->scenario->name);
    TRY(scenario && ALLOC(audit->pool, plan, 1) &&
        ALLOC(audit->pool, hops, audit->plan->hop_count) &&
        ALLOC(audit->pool, audit->nodes, scenario->node_count) && check_plan(audit) &&
        choose_limit(audit) &&
        sent_logs_read(audit->pool, scenario, audit->sent_logs, audit->sent_count, audit->notes,
                       &audit->lines, &audit->start_unix_s) &&
        take_as_written(audit, plan, hops));
    for (int s = 0; s < scenario->sites.count; s++)
        scenario->sites.at[s].timing_error_s = 0;
    TRY(settle(audit, scenario, plan, hops, false, &planned_air, &audit->planned));
    audit->flown = audit->planned;
    if (!audit->flown_count && !audit->sent_count)
        return true;
    if (plan->options.power == POWER_ADAPTIVE && protected_count(scenario) && !audit->sent_count)
        TRY(note(audit->notes, "this plan's power is adaptive, so it follows the channel and keeps "
                               "its level on any track; only --sent can show otherwise"));
    plan->options.slot_s = planned_air.slots.length_s; /* the default depends on the tracks */
    return audit_tracks(audit, scenario) && audit_logs(audit, &planned_air, plan, hops) &&
           settle(audit, scenario, plan, hops, true, &flown_air, &audit->flown);
}
