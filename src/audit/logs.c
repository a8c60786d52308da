/* What the nodes logged takes the place of the plan, for as long as each log speaks. */
#include "audit/account.h"

/* A node that is ahead of its pace stops this much before its last window does. */
#define EARLY_END_S 1.0
#define EARLY_END_SHARE 0.15

static double outside_s(const Moment *moment, Window span) {
    return moment_s(moment) -
           greater(0, lesser(moment->end_s, span.end_s) - greater(moment->start_s, span.start_s));
}

/* A log does not say when it began or ended, so one that stops early may have been cut. */
static bool find_span(Audit *audit, const Trace *planned_air, int node) {
    Window span = logged_span(&audit->lines, node);
    double airtime_s = 0, unlogged_s = 0;
    for (int i = 0; i < planned_air->moments.count; i++) {
        const Moment *moment = &planned_air->moments.at[i];
        airtime_s += moment->from == node ? moment_s(moment) : 0;
        unlogged_s += moment->from == node ? outside_s(moment, span) : 0;
    }
    const char *id = site_id(audit->scenario, node);
    if (isinf(span.start_s))
        return airtime_s == 0 ||
               note(audit->notes, "no log is of \"%s\", so it is taken to have sent as planned",
                    id);
    bool is_whole = unlogged_s <= lesser(EARLY_END_S, EARLY_END_SHARE * airtime_s);
    audit->nodes[node].logged = is_whole ? (Window){0, audit->scenario->horizon_s} : span;
    return is_whole || note(audit->notes,
                            "the log of \"%s\" covers only %.2f to %.2f s; in its other %.2f s of "
                            "airtime it is taken to have sent as planned",
                            id, span.start_s, span.end_s, unlogged_s);
}

/* The logged steps, between the planned ones before the first and after `until_s`. */
static bool splice(Pool *pool, Steps *steps, const Steps *logged, double until_s) {
    Steps all = {0};
    if (!logged->count)
        return true;
    for (int i = 0; i < steps->count && steps->at[i].start_s < logged->at[0].start_s; i++)
        TRY(PUSH(pool, all, steps->at[i]));
    for (int i = 0; i < logged->count; i++)
        TRY(PUSH(pool, all, logged->at[i]));
    for (int i = 0; i < steps->count; i++)
        if (steps->at[i].start_s >= until_s)
            TRY(PUSH(pool, all, steps->at[i]));
    *steps = all;
    return true;
}

static bool follow_log(const Audit *audit, const char *transfer_id, Hop *hop) {
    Pool *pool = audit->pool;
    int from = scenario_find(audit->scenario, hop->from),
        to = scenario_find(audit->scenario, hop->to);
    int transfer = scenario_find_transfer(audit->scenario, transfer_id);
    Window span = {hop->windows.at[0].start_s, LAST(hop->windows).end_s},
           logged = audit->nodes[from].logged;
    Steps powers = {0}, modes = {0};
    double until_s = -INFINITY;
    for (const LoggedLine *line = audit->lines.at; line < audit->lines.at + audit->lines.count;
         line++) {
        if (line->node != from || line->to != to || line->transfer != transfer || line->is_ack ||
            line->end_s <= span.start_s || line->start_s >= span.end_s)
            continue;
        TRY(steps_add(pool, &powers, line->start_s, line->power_dbm) &&
            (isnan(line->mode) || steps_add(pool, &modes, line->start_s, line->mode)));
        until_s = greater(until_s, line->end_s);
    }
    if (powers.count || span.start_s < logged.start_s || span.end_s > logged.end_s)
        return splice(pool, &hop->powers, &powers, until_s) &&
               splice(pool, &hop->modes, &modes, until_s);
    hop->powers = (Steps){0};
    return steps_add(pool, &hop->powers, 0, SILENT_DBM) &&
           note(audit->notes,
                "the log of \"%s\" has nothing for \"%s\" in its window at %.2f s, which so "
                "carried nothing",
                hop->from, hop->to, span.start_s);
}

bool audit_logs(Audit *audit, const Trace *planned_air, const Plan *plan, Hop **hops) {
    bool *followed;
    TRY(ALLOC(audit->pool, followed, plan->hop_count));
    for (int n = 0; audit->sent_count && n < audit->scenario->node_count; n++)
        TRY(find_span(audit, planned_air, n));
    for (int a = 0; audit->sent_count && a < plan->airings.count; a++) {
        const Airing *airing = &plan->airings.at[a];
        if (!followed[airing->hop_number])
            TRY(follow_log(audit, airing->window.transfer, hops[airing->hop_number]));
        followed[airing->hop_number] = true;
    }
    return true;
}

double audit_logged_mbit(const Audit *audit, int transfer) {
    double bytes = 0;
    for (const LoggedLine *line = audit->lines.at; line < audit->lines.at + audit->lines.count;
         line++)
        if (line->transfer == transfer &&
            ints_contain(&audit->scenario->transfers.at[transfer].sinks, line->to))
            bytes += given_or(line->file_bytes, 0);
    return 8 * bytes / BITS_PER_MBIT;
}

/* What lies outside the time for which the sender's log speaks. */
static bool add_unlogged(const Audit *audit, Moment moment, Trace *air) {
    Window logged = audit->nodes[moment.from].logged;
    Moment before = moment, after = moment;
    before.end_s = lesser(moment.end_s, logged.start_s);
    after.start_s = greater(moment.start_s, logged.end_s);
    return (moment_s(&before) <= 0 || PUSH(audit->pool, air->moments, before)) &&
           (moment_s(&after) <= 0 || PUSH(audit->pool, air->moments, after));
}

static bool add_line(const Audit *audit, const LoggedLine *line, Trace *air) {
    double slot_s = air->slots.length_s;
    Moment moment = {.airing = LOGGED,
                     .from = line->node,
                     .to = line->to,
                     .channel = line->channel,
                     .limit_mw = NAN,
                     .power_mw = from_db(line->power_dbm)};
    for (moment.slot = (int)(greater(line->start_s, 0) / slot_s);
         moment.slot < air->slots.count && moment.slot * slot_s < line->end_s; moment.slot++) {
        moment.start_s = greater(line->start_s, moment.slot * slot_s);
        moment.end_s = lesser(line->end_s, (moment.slot + 1) * slot_s);
        if (moment_s(&moment) > SLIVER_S)
            TRY(PUSH(audit->pool, air->moments, moment));
    }
    return true;
}

bool audit_air(const Audit *audit, const Plan *plan, const Trace *trace, bool logged, Trace *air) {
    *air = (Trace){trace->slots};
    for (int i = 0; i < trace->moments.count; i++) {
        Moment data = trace->moments.at[i], ack = data;
        if (airing_hop(plan, &plan->airings.at[data.airing])->powers.count)
            data.limit_mw = NAN;
        ack.from = data.to;
        ack.to = data.from;
        ack.limit_mw = NAN;
        ack.power_mw = data.ack_power_mw;
        data.ack_power_mw = ack.ack_power_mw = 0;
        TRY(add_unlogged(audit, data, air) && (ack.power_mw == 0 || add_unlogged(audit, ack, air)));
    }
    for (int i = 0; logged && i < audit->lines.count; i++)
        TRY(add_line(audit, &audit->lines.at[i], air));
    return true;
}
