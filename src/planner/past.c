#include "planner/past.h"

#include <string.h>

#include "check/trace.h"
#include "core/units.h"
#include "formats/flight/sent_log.h"

/* The planner's tabulated rates may lie this far above the exact ones. What a hop lacks for that
 * reason counts as sent, or its rest could miss a window that the old plan just fills. */
#define RATE_ROUNDING 1e-6
#define EARLY_END_SHARE                                                                            \
    0.15 /* of a window, which a node that is ahead of its pace leaves unused                      \
          */

double past_cut_s(const Past *past, const skf_window *window) {
    bool broken = plan_has_lost(past->planning->plan, window->from) ||
                  plan_has_lost(past->planning->plan, window->to);
    return clamp(broken ? past->at_s : past->resume_s, window->start_s, window->end_s);
}

static double flown_mbit(const Scenario *scenario, const Moment *moment, double until_s) {
    const Site *from = &scenario->sites.at[moment->from], *to = &scenario->sites.at[moment->to];
    double start_s = greater(moment->start_s, greater(from->active_from_s, to->active_from_s));
    double end_s =
        lesser(lesser(moment->end_s, until_s), lesser(from->active_to_s, to->active_to_s));
    return fmax(0, moment->rate_bps * (end_s - start_s)) / BITS_PER_MBIT;
}

static bool is_over(const Past *past, int number) {
    return past->flown_s[number] >= past->total_s[number] * (1 - 1e-12);
}

static bool is_in_fleet(const Scenario *scenario, const char *id) {
    int node = scenario_find(scenario, id);
    return node >= 0 && node < scenario->node_count;
}

/* A changed scenario may say that a finished hop fell short. Only the user knows whether it
 * describes the past. If it does, or a log says so, the piece got no further. */
static bool review_piece(Past *past, const char *transfer, const Piece *piece, int first_hop) {
    const Request *request = past->planning->request;
    for (int h = 0; h < piece->hops.count && is_over(past, first_hop + h); h++) {
        const Hop *hop = &piece->hops.at[h];
        if (past->flown_mbit[first_hop + h] >= hop_mbit(piece, h) * (1 - 1e-4) ||
            !hop->windows.count || !is_in_fleet(request->scenario, hop->from) ||
            !is_in_fleet(request->scenario, hop->to))
            continue;
        if (request->options->recount != true && !past->logged[first_hop + h])
            return note(request->notes,
                        "under this scenario, \"%s\" did not fully reach \"%s\" in the windows "
                        "already flown. It is taken to have done so, as planned; if the scenario "
                        "describes the past too, replan the old plan with --recount",
                        transfer, hop->to);
        for (int later = h; later < piece->hops.count; later++) {
            past->recounted[first_hop + later] = true;
            past->flown_mbit[first_hop + later] *= later == h;
        }
        break;
    }
    return true;
}

static bool review_flown(Past *past) {
    int first_hop = 0;
    for (int d = 0; d < past->old->deliveries.count; d++) {
        const Delivery *delivery = &past->old->deliveries.at[d];
        for (int p = 0; p < delivery->pieces.count;
             first_hop += delivery->pieces.at[p++].hops.count)
            TRY(review_piece(past, delivery->id, &delivery->pieces.at[p], first_hop));
    }
    return true;
}

static double logged_mbit(const Scenario *scenario, const LoggedLines *lines,
                          const skf_window *window, double until_s) {
    int from = scenario_find(scenario, window->from), to = scenario_find(scenario, window->to);
    int transfer = scenario_find_transfer(scenario, window->transfer);
    double bytes = 0;
    for (int i = 0; i < lines->count; i++) {
        const LoggedLine *line = &lines->at[i];
        double middle_s = (line->start_s + line->end_s) / 2;
        if (line->node == from && line->to == to && line->transfer == transfer && !line->is_ack &&
            middle_s >= window->start_s && middle_s < until_s)
            bytes += line->file_bytes;
    }
    return 8 * bytes / BITS_PER_MBIT;
}

/* What a sender logged takes the place of the plan, for as long as its log speaks. */
static bool follow_logs(Past *past, const Trace *trace) {
    const Request *request = past->planning->request;
    const Scenario *scenario = past->planning->problem.scenario;
    LoggedLines lines = {0};
    Ids unlogged = {0};
    double start_unix_s;
    TRY(sent_logs_read(past->pool, scenario, request->sent, request->sent_count, request->notes,
                       &lines, &start_unix_s));
    for (int i = 0; i < lines.count; i++)
        if (!lines.at[i].is_ack && isnan(lines.at[i].file_bytes))
            return BAD_INPUT(
                past->pool->error,
                "%s: the line for %g s has no file_bytes, so it does not say what was sent",
                lines.at[i].path, lines.at[i].start_s);
    for (int a = 0; a < past->old->airings.count; a++) {
        const Airing *airing = &past->old->airings.at[a];
        const skf_window *window = &airing->window;
        double end_s = past_cut_s(past, window), outside_mbit = 0;
        if (end_s <= window->start_s)
            continue;
        Window span = logged_span(&lines, scenario_find(scenario, window->from));
        for (int m = trace->first_moment[a]; m < trace->first_moment[a + 1]; m++) {
            const Moment *moment = &trace->moments.at[m];
            outside_mbit += flown_mbit(scenario, moment, end_s) -
                            fmax(0, flown_mbit(scenario, moment, lesser(end_s, span.end_s)) -
                                        flown_mbit(scenario, moment, span.start_s));
        }
        if (outside_mbit > EARLY_END_SHARE * past->airing_mbit[a])
            TRY(ids_add(past->pool, &unlogged, window->from));
        past->logged[airing->hop_number] |= window->start_s < span.end_s && end_s > span.start_s;
        double mbit = outside_mbit + logged_mbit(scenario, &lines, window, end_s);
        past->flown_mbit[airing->hop_number] += mbit - past->airing_mbit[a];
        past->airing_mbit[a] = mbit;
    }
    for (int i = 0; i < unlogged.count; i++)
        TRY(note(request->notes,
                 "the logs do not cover all that \"%s\" was to send by now; for the rest it is "
                 "taken to have sent as planned",
                 unlogged.at[i]));
    return true;
}

static bool measure_flown(Past *past) {
    const Plan *old = past->old;
    Trace trace;
    TRY(trace_plan(past->pool, past->planning->problem.scenario, old,
                   past->planning->problem.control, &trace) &&
        ALLOC(past->pool, past->flown_mbit, old->hop_count) &&
        ALLOC(past->pool, past->total_mbit, old->hop_count) &&
        ALLOC(past->pool, past->flown_s, old->hop_count) &&
        ALLOC(past->pool, past->total_s, old->hop_count) &&
        ALLOC(past->pool, past->recounted, old->hop_count) &&
        ALLOC(past->pool, past->logged, old->hop_count) &&
        ALLOC(past->pool, past->airing_mbit, old->airings.count));
    for (int a = 0; a < old->airings.count; a++) {
        const Airing *airing = &old->airings.at[a];
        double end_s = past_cut_s(past, &airing->window);
        for (const Moment *moment = &trace.moments.at[trace.first_moment[a]];
             moment < &trace.moments.at[trace.first_moment[a + 1]]; moment++) {
            past->airing_mbit[a] += flown_mbit(past->planning->problem.scenario, moment, end_s);
            past->total_mbit[airing->hop_number] +=
                flown_mbit(past->planning->problem.scenario, moment, INFINITY);
        }
        past->flown_mbit[airing->hop_number] += past->airing_mbit[a];
        past->flown_s[airing->hop_number] += end_s - airing->window.start_s;
        past->total_s[airing->hop_number] += airing->window.end_s - airing->window.start_s;
    }
    if (past->planning->request->sent_count)
        TRY(follow_logs(past, &trace));
    return review_flown(past);
}

double past_moved_mbit(const Past *past, const Piece *piece, int hop, int number) {
    bool over = (is_over(past, number) && !past->recounted[number]) ||
                past->flown_mbit[number] >= hop_mbit(piece, hop) * (1 - 1e-9);
    if (over)
        return hop_mbit(piece, hop);
    double lacking_mbit = hop_mbit(piece, hop) - past->total_mbit[number];
    bool is_rounding = lacking_mbit > 0 && lacking_mbit < RATE_ROUNDING * hop_mbit(piece, hop);
    if (past->flown_mbit[number] > 0 && is_rounding)
        return past->flown_mbit[number] + lacking_mbit;
    return past->flown_mbit[number];
}

static bool record_history(const Past *past) {
    Plan *plan = past->planning->plan;
    const Plan *old = past->old;
    plan->history.at_s = past->resume_s;
    plan->history.late = past->planning->request->late;
    plan->history.previous_dbm = old->interference_dbm;
    plan->history.interference_dbm = old->history.interference_dbm;
    for (int i = 0; i < old->history.windows.count; i++)
        TRY(PUSH(&plan->pool, plan->history.windows, old->history.windows.at[i]));
    for (int a = 0; a < old->airings.count; a++) {
        const Airing *airing = &old->airings.at[a];
        const skf_window *window = &airing->window;
        int number = airing->hop_number;
        double end_s = past_cut_s(past, window);
        if (end_s <= window->start_s)
            continue;
        double share = past->flown_mbit[number] > 0
                           ? past->airing_mbit[a] / past->flown_mbit[number]
                           : (end_s - window->start_s) / past->flown_s[number];
        TRY(PUSH(&plan->pool, plan->history.windows,
                 (Flown){window->transfer, window->from, window->to, window->start_s, end_s,
                         share * past_moved_mbit(past, airing_piece(old, airing), airing->hop,
                                                 number)}));
        plan->history.interference_dbm =
            fmax(plan->history.interference_dbm, hop_limit_dbm(old, airing_hop(old, airing)));
    }
    return true;
}

static bool old_plan_names(const Plan *old, const char *id) {
    for (int a = 0; a < old->airings.count; a++)
        if (strcmp(old->airings.at[a].window.from, id) == 0 ||
            strcmp(old->airings.at[a].window.to, id) == 0)
            return true;
    return plan_has_lost(old, id);
}

/* A node that the old plan uses and the scenario no longer has is lost too. */
static bool list_lost(const Past *past) {
    const Request *request = past->planning->request;
    const Scenario *scenario = request->scenario;
    Plan *plan = past->planning->plan;
    Error *error = past->pool->error;
    for (int i = 0; i < past->old->history.lost.count; i++)
        TRY(ids_add(&plan->pool, &plan->history.lost, past->old->history.lost.at[i]));
    for (int i = 0, node; i < request->lost_count; i++) {
        if (!old_plan_names(past->old, request->lost[i])) {
            if (!scenario_require(scenario, request->lost[i], &node, error))
                return FAILED_AT(error, "--lost");
            if (node >= scenario->node_count)
                return BAD_INPUT(error, "--lost: \"%s\" is protected, not a node of the fleet",
                                 request->lost[i]);
        }
        TRY(ids_add(&plan->pool, &plan->history.lost, request->lost[i]));
    }
    for (int i = 0; i < 2 * past->old->airings.count; i++) {
        const char *id = i % 2 ? past->old->airings.at[i / 2].window.to
                               : past->old->airings.at[i / 2].window.from;
        if (!is_in_fleet(scenario, id) && !plan_has_lost(plan, id))
            TRY(ids_add(&plan->pool, &plan->history.lost, id) &&
                note(request->notes, "\"%s\" is no longer in the fleet, so it counts as lost", id));
    }
    return true;
}

bool resume_links(Planning *planning) {
    const Plan *plan = planning->plan;
    const Scenario *scenario = planning->problem.scenario;
    const Links **links = &planning->problem.links;
    Ints left = {0};
    OpenLinks open = {0};
    for (int n = 0; n < scenario->node_count; n++)
        if (!plan_has_lost(plan, site_id(scenario, n)))
            TRY(PUSH(planning->pool, left, n));
    for (int i = 0; (*links)->guard_s > 0 && i < plan->history.windows.count; i++) {
        const Flown *flown = &plan->history.windows.at[i];
        if (flown->end_s < plan->history.at_s)
            continue;
        double paid_s =
            lesser(history_on_air_s(&plan->history, flown->from, flown->to), (*links)->guard_s);
        TRY(PUSH(planning->pool, open,
                 (OpenLink){scenario_find(scenario, flown->from),
                            scenario_find(scenario, flown->to), plan->history.at_s, paid_s}));
    }
    TRY(*links = links_among(planning->pool, *links, &left));
    TRY(*links = links_resuming(planning->pool, *links, open));
    return true;
}

bool past_start(Pool *pool, Planning *planning, Past *past) {
    const Request *request = planning->request;
    *past = (Past){planning, pool, request->previous, request->at_s,
                   align_up(&planning->problem, request->at_s)};
    return list_lost(past) && measure_flown(past) && record_history(past) && resume_links(planning);
}
