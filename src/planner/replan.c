/* Replanning: what has happened stays fixed, and the rest is planned again. */
#include <string.h>

#include "check/trace.h"
#include "core/units.h"
#include "planner/planning.h"

#define CRUMB                                                                                      \
    1e-9 /* of a transfer: less than this is rounding, and too little to time a window for */

/* What is left of an old piece: data at one node, which was to go on by hops `next` and later. */
typedef struct Remnant {
    const Piece *piece;
    int first_hop; /* the piece's number among the old plan's hops */
    int transfer, next;
    const char *holder;
    double mbit, ahead_mbit;
    int parcel;
} Remnant;

typedef struct Replan {
    Planning *planning;
    Pool *pool;
    const Plan *old;
    double at_s, resume_s;                  /* they differ where windows are aligned */
    double *flown_mbit, *flown_s, *total_s; /* by hop of the old plan */
    bool *recounted;                        /* the same: it moved only what was flown */
    double *airing_mbit;                    /* flown, by airing */
    VEC(Remnant) remnants;
    bool unchanged; /* every piece can go on as it was planned */
} Replan;

/* A window under way runs on to the grid, unless one of its ends is lost. */
static double cut_s(const Replan *r, const skf_window *window) {
    bool broken = plan_has_lost(r->planning->plan, window->from) ||
                  plan_has_lost(r->planning->plan, window->to);
    return clamp(broken ? r->at_s : r->resume_s, window->start_s, window->end_s);
}

static double flown_mbit(const Scenario *scenario, const Moment *moment, double until_s) {
    const Site *from = &scenario->sites.at[moment->from], *to = &scenario->sites.at[moment->to];
    double start_s = greater(moment->start_s, greater(from->active_from_s, to->active_from_s));
    double end_s =
        lesser(lesser(moment->end_s, until_s), lesser(from->active_to_s, to->active_to_s));
    return fmax(0, moment->rate_bps * (end_s - start_s)) / BITS_PER_MBIT;
}

static bool is_over(const Replan *r, int number) {
    return r->flown_s[number] >= r->total_s[number] * (1 - 1e-12);
}

static bool is_in_fleet(const Scenario *scenario, const char *id) {
    int node = scenario_find(scenario, id);
    return node >= 0 && node < scenario->node_count;
}

/* A changed scenario may say that a finished hop fell short. Only the user knows whether it
 * describes the past. If it does, the piece got no further. */
static bool review_piece(Replan *r, const char *transfer, const Piece *piece, int first_hop) {
    const Request *request = r->planning->request;
    for (int h = 0; h < piece->hops.count && is_over(r, first_hop + h); h++) {
        const Hop *hop = &piece->hops.at[h];
        if (r->flown_mbit[first_hop + h] >= hop_mbit(piece, h) * (1 - 1e-4) ||
            !hop->windows.count || !is_in_fleet(request->scenario, hop->from) ||
            !is_in_fleet(request->scenario, hop->to))
            continue;
        if (request->options->recount != true)
            return note(request->notes,
                        "under this scenario, \"%s\" did not fully reach \"%s\" in the windows "
                        "already flown. It is taken to have done so, as planned; if the scenario "
                        "describes the past too, replan the old plan with --recount",
                        transfer, hop->to);
        for (int later = h; later < piece->hops.count; later++) {
            r->recounted[first_hop + later] = true;
            r->flown_mbit[first_hop + later] *= later == h;
        }
        break;
    }
    return true;
}

static bool review_flown(Replan *r) {
    int first_hop = 0;
    for (int d = 0; d < r->old->deliveries.count; d++) {
        const Delivery *delivery = &r->old->deliveries.at[d];
        for (int p = 0; p < delivery->pieces.count;
             first_hop += delivery->pieces.at[p++].hops.count)
            TRY(review_piece(r, delivery->id, &delivery->pieces.at[p], first_hop));
    }
    return true;
}

static bool measure_flown(Replan *r) {
    const Plan *old = r->old;
    Trace trace;
    TRY(trace_plan(r->pool, r->planning->problem.scenario, old, &trace) &&
        ALLOC(r->pool, r->flown_mbit, old->hop_count) &&
        ALLOC(r->pool, r->flown_s, old->hop_count) && ALLOC(r->pool, r->total_s, old->hop_count) &&
        ALLOC(r->pool, r->recounted, old->hop_count) &&
        ALLOC(r->pool, r->airing_mbit, old->airings.count));
    for (int a = 0; a < old->airings.count; a++) {
        const Airing *airing = &old->airings.at[a];
        double end_s = cut_s(r, &airing->window);
        for (const Moment *moment = &trace.moments.at[trace.first_moment[a]];
             moment < &trace.moments.at[trace.first_moment[a + 1]]; moment++)
            r->airing_mbit[a] += flown_mbit(r->planning->problem.scenario, moment, end_s);
        r->flown_mbit[airing->hop_number] += r->airing_mbit[a];
        r->flown_s[airing->hop_number] += end_s - airing->window.start_s;
        r->total_s[airing->hop_number] += airing->window.end_s - airing->window.start_s;
    }
    return review_flown(r);
}

/* A hop whose windows are all past has moved its piece, as the old plan promised. */
static double moved_mbit(const Replan *r, const Piece *piece, int hop, int number) {
    bool over = (is_over(r, number) && !r->recounted[number]) ||
                r->flown_mbit[number] >= hop_mbit(piece, hop) * (1 - 1e-9);
    return over ? hop_mbit(piece, hop) : r->flown_mbit[number];
}

static bool add_flown(Plan *plan, Flown flown) {
    Pool *pool = &plan->pool;
    return (flown.transfer = pool_string(pool, flown.transfer)) &&
           (flown.from = pool_string(pool, flown.from)) &&
           (flown.to = pool_string(pool, flown.to)) && PUSH(pool, plan->history.windows, flown);
}

static bool record_history(const Replan *r) {
    Plan *plan = r->planning->plan;
    const Plan *old = r->old;
    plan->history.at_s = r->resume_s;
    plan->history.interference_dbm = old->history.interference_dbm;
    for (int i = 0; i < old->history.windows.count; i++)
        TRY(add_flown(plan, old->history.windows.at[i]));
    for (int a = 0; a < old->airings.count; a++) {
        const Airing *airing = &old->airings.at[a];
        const skf_window *window = &airing->window;
        int number = airing->hop_number;
        double end_s = cut_s(r, window);
        if (end_s <= window->start_s)
            continue;
        double share = r->flown_mbit[number] > 0 ? r->airing_mbit[a] / r->flown_mbit[number]
                                                 : (end_s - window->start_s) / r->flown_s[number];
        TRY(add_flown(
            plan, (Flown){window->transfer, window->from, window->to, window->start_s, end_s,
                          share * moved_mbit(r, airing_piece(old, airing), airing->hop, number)}));
        plan->history.interference_dbm =
            fmax(plan->history.interference_dbm, old->interference_dbm);
    }
    return true;
}

static bool add_lost(Plan *plan, const char *id) {
    const char *copy = plan_has_lost(plan, id) ? id : pool_string(&plan->pool, id);
    return copy == id || (copy && PUSH(&plan->pool, plan->history.lost, copy));
}

static bool old_plan_names(const Plan *old, const char *id) {
    for (int a = 0; a < old->airings.count; a++)
        if (strcmp(old->airings.at[a].window.from, id) == 0 ||
            strcmp(old->airings.at[a].window.to, id) == 0)
            return true;
    return plan_has_lost(old, id);
}

/* A node that the old plan uses and the scenario no longer has is lost too. */
static bool list_lost(const Replan *r) {
    const Request *request = r->planning->request;
    const Scenario *scenario = request->scenario;
    Plan *plan = r->planning->plan;
    Error *error = r->pool->error;
    for (int i = 0; i < r->old->history.lost.count; i++)
        TRY(add_lost(plan, r->old->history.lost.at[i]));
    for (int i = 0, node; i < request->lost_count; i++) {
        if (!old_plan_names(r->old, request->lost[i])) {
            if (!scenario_require(scenario, request->lost[i], &node, error))
                return FAILED_AT(error, "--lost");
            if (node >= scenario->node_count)
                return BAD_INPUT(error, "--lost: \"%s\" is protected, not a node of the fleet",
                                 request->lost[i]);
        }
        TRY(add_lost(plan, request->lost[i]));
    }
    for (int i = 0; i < 2 * r->old->airings.count; i++) {
        const char *id =
            i % 2 ? r->old->airings.at[i / 2].window.to : r->old->airings.at[i / 2].window.from;
        if (!is_in_fleet(scenario, id) && !plan_has_lost(plan, id))
            TRY(add_lost(plan, id) &&
                note(request->notes, "\"%s\" is no longer in the fleet, so it counts as lost", id));
    }
    Links *links = r->planning->problem.links;
    for (int n = 0; n < scenario->node_count; n++)
        if (plan_has_lost(plan, site_id(scenario, n)))
            links->on_s[n] = links->off_s[n] = 0;
    return true;
}

static int split_of(const Replan *r, int transfer) {
    int split = r->planning->plan->options.split;
    return split >= 0 ? split : r->planning->problem.scenario->transfers.at[transfer].split;
}

static bool follow_piece(Replan *r, int transfer, const Piece *piece, int first_hop) {
    const Scenario *scenario = r->planning->problem.scenario;
    Remnant rest = {piece,
                    first_hop,
                    transfer,
                    0,
                    piece->held_by ? piece->held_by
                                   : site_id(scenario, scenario->transfers.at[transfer].from),
                    piece->size_mbit};
    double crumb_mbit = CRUMB * scenario->transfers.at[transfer].size_mbit;
    for (; rest.next < piece->hops.count; rest.next++) {
        double left_mbit =
            hop_mbit(piece, rest.next) - moved_mbit(r, piece, rest.next, first_hop + rest.next);
        rest.ahead_mbit = left_mbit > crumb_mbit ? piece->size_mbit - left_mbit : 0;
        if (left_mbit > crumb_mbit)
            break;
        rest.holder = piece->hops.at[rest.next].to;
    }
    /* The part of a stream that has crossed the hop can go on by itself, though on a grid that
     * takes steps of its own. The sink keeps its part of a whole piece if the sender is lost. */
    bool lost = plan_has_lost(r->planning->plan, rest.holder);
    bool parts = split_of(r, transfer) == SPLIT_STREAM ? lost || r->planning->problem.align_s == 0
                                                       : lost && rest.next + 1 == piece->hops.count;
    if (rest.ahead_mbit <= crumb_mbit || !parts)
        return PUSH(r->pool, r->remnants, rest);
    Remnant crossed = {
        piece, first_hop, transfer, rest.next + 1, piece->hops.at[rest.next].to, rest.ahead_mbit};
    rest.mbit -= rest.ahead_mbit;
    rest.ahead_mbit = 0;
    return PUSH(r->pool, r->remnants, crossed) && PUSH(r->pool, r->remnants, rest);
}

/* Finds the old plan's pieces of a transfer, unless it is new or is no longer the same data. */
static bool follow_transfer(Replan *r, int t) {
    const Scenario *scenario = r->planning->problem.scenario;
    const Transfer *transfer = &scenario->transfers.at[t];
    const char *source = site_id(scenario, transfer->from);
    int split = split_of(r, t), first_hop = 0;
    for (const Delivery *delivery = r->old->deliveries.at;
         delivery < r->old->deliveries.at + r->old->deliveries.count; delivery++) {
        bool same = strcmp(delivery->id, transfer->id) == 0, *used;
        if (same) {
            double missing_mbit;
            TRY(ALLOC(r->pool, used, r->old->history.windows.count) &&
                history_trace(&r->old->history, delivery, source, used, &missing_mbit,
                              r->pool->error));
            same = fabs(delivery_mbit(delivery) / transfer->size_mbit - 1) < 1e-9 &&
                   (split == SPLIT_STREAM || delivery_is_split(r->old, delivery, split)) &&
                   missing_mbit < 1e-6 * transfer->size_mbit;
            for (const Piece *piece = delivery->pieces.at; same && piece <= &LAST(delivery->pieces);
                 piece++)
                same = piece->held_by ||
                       (piece->hops.count && strcmp(piece->hops.at[0].from, source) == 0);
            TRY(same ||
                note(r->planning->request->notes,
                     "transfer \"%s\" has another size, split or source now, so it starts again",
                     transfer->id));
        }
        for (int p = 0; p < delivery->pieces.count;
             first_hop += delivery->pieces.at[p++].hops.count)
            TRY(!same || follow_piece(r, t, &delivery->pieces.at[p], first_hop));
        if (same)
            return true;
    }
    r->unchanged = false;
    for (int p = 0; p < imax(split, 1); p++)
        TRY(PUSH(r->pool, r->remnants,
                 (Remnant){.transfer = t,
                           .holder = source,
                           .mbit = transfer->size_mbit / imax(split, 1)}));
    return true;
}

/* Like remnants of one transfer at one node make one job. Returns its number in `index`. */
static bool add_job(Replan *r, Job job, int *index) {
    Problem *problem = &r->planning->problem;
    for (*index = 0; *index < problem->jobs.count; ++*index) {
        Job *other = &problem->jobs.at[*index];
        if (other->transfer != job.transfer || other->from != job.from ||
            other->ahead_bits + job.ahead_bits > 0 || !other->split != !job.split ||
            (job.split && fabs(other->bits / other->split / job.bits - 1) > 1e-9))
            continue;
        other->bits += job.bits;
        other->split += job.split;
        return true;
    }
    return problem_add(r->planning->pool, problem, job);
}

static bool add_arrived(Planning *planning, int transfer, double mbit, bool streamed) {
    if (!streamed || !planning->arrived.count || LAST(planning->arrived).transfer != transfer)
        return PUSH(planning->pool, planning->arrived, (Arrived){transfer, mbit});
    LAST(planning->arrived).size_mbit += mbit;
    return true;
}

/* Adds the remnant's job, and its parcel on the old route while that still stands. */
static bool place_remnant(Replan *r, Remnant *rest, Schedule *seed) {
    Problem *problem = &r->planning->problem;
    const Transfer *transfer = &problem->scenario->transfers.at[rest->transfer];
    bool streamed = split_of(r, rest->transfer) == SPLIT_STREAM;
    Job job = {rest->transfer,
               scenario_find(problem->scenario, rest->holder),
               transfer->to,
               rest->mbit * BITS_PER_MBIT,
               greater(transfer->release_s, r->resume_s),
               transfer->deadline_s,
               !streamed || rest->ahead_mbit > 0,
               .ahead_node = -1};
    rest->parcel = -1;
    if (job.from == job.to)
        return add_arrived(r->planning, rest->transfer, rest->mbit, streamed);
    /* Data that only a lost node held, or one that may no longer pass it on, is sent again. */
    bool stranded =
        job.from != transfer->from && (job.from < 0 || job.from >= problem->scenario->node_count ||
                                       !can_relay(problem, job.from, job.bits));
    if (stranded)
        job.from = transfer->from;
    job.held = job.from != transfer->from;
    Ints route = {0};
    TRY(PUSH(r->pool, route, job.from));
    for (int h = rest->next; rest->piece && h < rest->piece->hops.count; h++) {
        int node = plan_has_lost(r->planning->plan, rest->piece->hops.at[h].to)
                       ? -1
                       : scenario_find(problem->scenario, rest->piece->hops.at[h].to);
        r->unchanged &= node >= 0 && node < problem->scenario->node_count &&
                        (node == job.to || can_relay(problem, node, job.bits));
        TRY(PUSH(r->pool, route, node));
    }
    if (rest->ahead_mbit > 0 && !stranded && route.count > 1 && route.at[1] >= 0) {
        job.ahead_node = route.at[1];
        job.ahead_bits = rest->ahead_mbit * BITS_PER_MBIT;
    }
    int index;
    r->unchanged &= !stranded && route.count > 1 && LAST(route) == job.to;
    rest->parcel = seed->parcels.count;
    return add_job(r, job, &index) &&
           schedule_add_parcel(seed, index, job.bits, route.at, route.count - 1);
}

/* Gives each remnant its share of the old plan's windows that are still to come. */
static bool offer_old_windows(Replan *r, Schedule *seed) {
    Problem *problem = &r->planning->problem;
    const Plan *old = r->old;
    double *airing_bits, *hop_total;
    TRY(ALLOC(r->pool, airing_bits, old->airings.count) &&
        ALLOC(r->pool, hop_total, old->hop_count));
    problem->links->level = given_or(dbm_to_level(old->interference_dbm), problem->highest);
    for (int a = 0; a < old->airings.count; a++) {
        const skf_window *window = &old->airings.at[a].window;
        Use use = {scenario_find(problem->scenario, window->from),
                   scenario_find(problem->scenario, window->to), cut_s(r, window), window->end_s,
                   NULL};
        if (use.start_s >= use.limit_s)
            continue;
        bool usable = imin(use.from, use.to) >= 0 &&
                      imax(use.from, use.to) < problem->scenario->node_count && use.from != use.to;
        hop_total[old->airings.at[a].hop_number] += airing_bits[a] =
            1e-30 + (usable ? links_send(problem->links, use, INFINITY).bits : 0);
    }
    int bursts_wanted = seed->stops.count - seed->parcels.count;
    for (int a = 0; a < old->airings.count; a++) {
        const Airing *airing = &old->airings.at[a];
        for (const Remnant *rest = r->remnants.at; airing_bits[a] > 0 && rest <= &LAST(r->remnants);
             rest++) {
            if (rest->piece != airing_piece(old, airing) || rest->parcel < 0 ||
                airing->hop < rest->next)
                continue;
            int stop = seed->parcels.at[rest->parcel].first + airing->hop - rest->next;
            double bits =
                (rest->mbit - (airing->hop == rest->next ? rest->ahead_mbit : 0)) * BITS_PER_MBIT;
            bursts_wanted -= seed->spare_bits.at[stop]++ == 0;
            TRY(schedule_add_burst(seed, rest->parcel, airing->hop - rest->next,
                                   bits * airing_bits[a] / hop_total[airing->hop_number]));
        }
    }
    return bursts_wanted > 0 ||
           answer_offer(problem, &r->planning->answer, seed, problem->links->level, 0);
}

static bool check_previous(const Request *request, Error *error) {
    const Plan *old = request->previous;
    if (!plan_exists(old))
        return FAIL(error, SKF_REJECTED,
                    "the old plan's status is \"%s\", so there is nothing to go on from",
                    STATUS_NAMES[old->status]);
    if (old->options.objective == OBJECTIVE_VOLUME)
        return BAD_INPUT(error, "a plan for volume cannot be replanned; put its sizes in the "
                                "scenario and plan for those");
    if (!(request->at_s >= 0 && request->at_s <= request->scenario->horizon_s))
        return BAD_INPUT(error, "--at-s: %g s is not within the horizon of %g s", request->at_s,
                         request->scenario->horizon_s);
    return !(request->at_s < old->history.at_s) ||
           BAD_INPUT(error,
                     "--at-s: %g s is before the last replan took effect, at %g s; replan the plan "
                     "before it instead",
                     request->at_s, old->history.at_s);
}

bool replan_start(Planning *planning) {
    const Request *request = planning->request;
    SCRATCH(scratch, planning->pool->error);
    Replan r = {planning,
                &scratch,
                request->previous,
                request->at_s,
                align_up(&planning->problem, request->at_s),
                .unchanged = true};
    Schedule seed = {.pool = &scratch};
    TRY(check_previous(request, scratch.error) && list_lost(&r) && measure_flown(&r) &&
        record_history(&r));
    for (int t = 0; t < request->scenario->transfers.count; t++)
        TRY(follow_transfer(&r, t));
    for (int i = 0; i < r.remnants.count; i++)
        TRY(place_remnant(&r, &r.remnants.at[i], &seed));
    return !r.unchanged || !seed.parcels.count || offer_old_windows(&r, &seed);
}

bool replan_finish(Planning *planning) {
    SCRATCH(scratch, planning->pool->error);
    const Scenario *scenario = planning->problem.scenario;
    Plan *plan = planning->plan;
    bool *used;
    double missing_mbit;
    TRY(ALLOC(&scratch, used, plan->history.windows.count));
    for (int t = 0; t < plan->deliveries.count; t++)
        TRY(history_trace(&plan->history, &plan->deliveries.at[t],
                          site_id(scenario, scenario->transfers.at[t].from), used, &missing_mbit,
                          scratch.error));
    for (int i = 0; i < plan->history.windows.count; i++)
        plan->history.windows.at[i].abandoned = !used[i];
    return true;
}
