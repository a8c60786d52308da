/* Replanning: what has happened stays fixed, and the rest is planned again. */
#include <string.h>

#include "core/units.h"
#include "planner/past.h"
#include "solve/exclusive/parts.h"
#include "solve/exclusive/solve.h"

/* Of a transfer: less than this is rounding, and too little to time a window for. */
#define CRUMB 1e-9
#define SAME_SIZE 1e-8   /* as verify allows */
#define TOKEN_BITS 1e-30 /* so that a hop whose link has died keeps its place in the order */

/* What is left of an old piece: data at one node, which was to go on by hops `next` and later. */
typedef struct Remnant {
    const Piece *piece;
    int first_hop; /* the piece's number among the old plan's hops */
    int transfer, next;
    const char *holder;
    double mbit, ahead_mbit;
    double offset_mbit; /* within its transfer */
    int seed_piece;     /* its number in the schedule that continues the old plan, or -1 */
} Remnant;

typedef struct Replan {
    Planning *planning;
    Pool *pool;
    const Plan *old;
    Past past;
    VEC(Remnant) remnants;
    bool unchanged; /* every piece can go on as it was planned */
} Replan;

static int split_of(const Planning *planning, int transfer) {
    return transfer_split(&planning->plan->options,
                          &planning->problem.scenario->transfers.at[transfer]);
}

/* What is still to come of an old hop. A window that is under way keeps the guard time it has paid.
 */
static bool continue_hop(Replan *r, const Hop *old, Hop *hop) {
    double resume_s = r->past.resume_s, guard_s = r->planning->problem.links->guard_s;
    *hop = (Hop){old->from,
                 old->to,
                 hop_limit_dbm(r->old, old),
                 .powers = old->powers,
                 .modes = old->modes,
                 .ack_powers = old->ack_powers,
                 .channel_ghz = old->channel_ghz};
    for (int w = 0; w < old->windows.count; w++) {
        Window window = old->windows.at[w];
        if (window.end_s <= resume_s)
            continue;
        double paid_s = window.start_s == r->old->history.at_s ? old->guard_paid_s : 0;
        if (window.start_s <= resume_s)
            hop->guard_paid_s = lesser(paid_s + (resume_s - window.start_s), guard_s);
        TRY(PUSH(r->planning->pool, hop->windows,
                 (Window){greater(window.start_s, resume_s), window.end_s}));
    }
    return true;
}

/* Adds a remnant to the rest of the old plan, on the hops that it had. */
static bool continue_piece(Replan *r, const Remnant *rest) {
    const Scenario *scenario = r->planning->problem.scenario;
    const char *source = site_id(scenario, scenario->transfers.at[rest->transfer].from);
    Piece piece = {rest->mbit, strcmp(rest->holder, source) == 0 ? NULL : rest->holder,
                   rest->ahead_mbit, .offset_mbit = rest->offset_mbit};
    for (int h = rest->next; h < rest->piece->hops.count; h++) {
        Hop hop;
        TRY(continue_hop(r, &rest->piece->hops.at[h], &hop) &&
            PUSH(r->planning->pool, piece.hops, hop));
    }
    return !piece.hops.count || PUSH(r->planning->pool, r->planning->old_plan.pieces,
                                     (TimedPiece){rest->transfer, piece});
}

/* Its level is that of its loudest hop, and the hops at that level need none of their own. */
static void score_old_plan(Timetable *rest, int objective) {
    double dbm = -INFINITY, end_s = 0;
    for (int p = 0; p < rest->pieces.count; p++) {
        const Piece *piece = &rest->pieces.at[p].piece;
        for (const Hop *hop = piece->hops.at; hop <= &LAST(piece->hops); hop++) {
            dbm = fmax(dbm, hop->interference_dbm);
            end_s = hop->windows.count ? greater(end_s, LAST(hop->windows).end_s) : end_s;
        }
    }
    for (int p = 0; p < rest->pieces.count; p++) {
        const Piece *piece = &rest->pieces.at[p].piece;
        for (Hop *hop = piece->hops.at; hop <= &LAST(piece->hops); hop++)
            if (hop->interference_dbm == dbm)
                hop->interference_dbm = NAN;
    }
    rest->level_log_mw = dbm_to_level(dbm);
    rest->value = objective == OBJECTIVE_TIME ? end_s : rest->level_log_mw;
}

static bool follow_piece(Replan *r, int transfer, const Piece *piece, int first_hop) {
    const Scenario *scenario = r->planning->problem.scenario;
    Remnant rest = {piece,
                    first_hop,
                    transfer,
                    0,
                    piece->held_by ? piece->held_by
                                   : site_id(scenario, scenario->transfers.at[transfer].from),
                    piece->size_mbit,
                    .offset_mbit = piece->offset_mbit};
    double crumb_mbit = CRUMB * scenario->transfers.at[transfer].size_mbit;
    for (; rest.next < piece->hops.count; rest.next++) {
        double left_mbit = hop_mbit(piece, rest.next) -
                           past_moved_mbit(&r->past, piece, rest.next, first_hop + rest.next);
        rest.ahead_mbit = left_mbit > crumb_mbit ? piece->size_mbit - left_mbit : 0;
        if (left_mbit > crumb_mbit)
            break;
        rest.holder = piece->hops.at[rest.next].to;
    }
    /* The part of a stream that has crossed the hop can go on by itself, though on a grid that
     * takes steps of its own. The sink keeps its part of a whole piece if the sender is lost. */
    bool lost = plan_has_lost(r->planning->plan, rest.holder);
    bool parts = split_of(r->planning, transfer) == SPLIT_STREAM
                     ? lost || r->planning->problem.align_s == 0
                     : lost && rest.next + 1 == piece->hops.count;
    if (rest.ahead_mbit <= crumb_mbit || !parts)
        return continue_piece(r, &rest) && PUSH(r->pool, r->remnants, rest);
    bool has_arrived = rest.next + 1 == piece->hops.count;
    if (!has_arrived) /* the old windows carry both parts as one piece */
        TRY(continue_piece(r, &rest));
    Remnant crossed = {piece,
                       first_hop,
                       transfer,
                       rest.next + 1,
                       piece->hops.at[rest.next].to,
                       rest.ahead_mbit,
                       .offset_mbit = rest.offset_mbit};
    rest.offset_mbit += rest.ahead_mbit;
    rest.mbit -= rest.ahead_mbit;
    rest.ahead_mbit = 0;
    if (has_arrived)
        TRY(continue_piece(r, &rest));
    return PUSH(r->pool, r->remnants, crossed) && PUSH(r->pool, r->remnants, rest);
}

/* Data that no old piece carries starts from the source. */
static bool add_unplanned(Replan *r, int t, double offset_mbit, double mbit) {
    const Scenario *scenario = r->planning->problem.scenario;
    const Transfer *transfer = &scenario->transfers.at[t];
    if (mbit <= SAME_SIZE * transfer->size_mbit)
        return true;
    /* A part of a piece is left where a node was lost after the sink had the rest. */
    int pieces =
        imax(1, (int)ceil(split_of(r->planning, t) * (mbit / transfer->size_mbit - SAME_SIZE)));
    double full_mbit =
        split_of(r->planning, t) ? transfer->size_mbit / split_of(r->planning, t) : mbit;
    r->unchanged = false;
    for (int p = 0; p < pieces; p++)
        TRY(PUSH(r->pool, r->remnants,
                 (Remnant){.transfer = t,
                           .holder = site_id(scenario, transfer->from),
                           .mbit = lesser(full_mbit, mbit - p * full_mbit),
                           .offset_mbit = offset_mbit + p * full_mbit}));
    return true;
}

/* What a partial plan left out gets another chance. */
static bool offer_left_out(Replan *r, int t, const Delivery *delivery) {
    double left_mbit = delivery->left_out_mbit;
    for (int p = 0; p < delivery->pieces.count; p++) {
        const Piece *piece = &delivery->pieces.at[p];
        TRY(add_unplanned(r, t, piece->offset_mbit - piece->skipped_mbit, piece->skipped_mbit));
        left_mbit -= piece->skipped_mbit;
    }
    return add_unplanned(r, t, r->planning->problem.scenario->transfers.at[t].size_mbit - left_mbit,
                         left_mbit);
}

/* Does the old plan's delivery have the size, split and source that the transfer has now? */
static bool check_same_data(Replan *r, int t, const Delivery *delivery, bool *same) {
    const Scenario *scenario = r->planning->problem.scenario;
    const Transfer *transfer = &scenario->transfers.at[t];
    const char *source = site_id(scenario, transfer->from);
    int split = split_of(r->planning, t);
    double old_mbit = delivery_mbit(delivery) + delivery->left_out_mbit, missing_mbit;
    bool *used;
    TRY(ALLOC(r->pool, used, r->old->history.windows.count) &&
        history_trace(&r->old->history, delivery, source, used, &missing_mbit, r->pool->error));
    *same = fabs(old_mbit / transfer->size_mbit - 1) < SAME_SIZE &&
            (split == SPLIT_STREAM || delivery_is_split(r->old, delivery, split)) &&
            missing_mbit < 1e-6 * transfer->size_mbit;
    for (int p = 0; p < delivery->pieces.count; p++) {
        const Piece *piece = &delivery->pieces.at[p];
        bool leaves_source = piece->hops.count && strcmp(piece->hops.at->from, source) == 0;
        if (!piece->held_by && !leaves_source)
            *same = false;
    }
    return true;
}

static int count_hops(const Delivery *delivery) {
    int count = 0;
    for (int p = 0; p < delivery->pieces.count; p++)
        count += delivery->pieces.at[p].hops.count;
    return count;
}

static bool follow_delivery(Replan *r, int t, const Delivery *delivery, int first_hop) {
    for (int p = 0; p < delivery->pieces.count; p++) {
        TRY(follow_piece(r, t, &delivery->pieces.at[p], first_hop));
        first_hop += delivery->pieces.at[p].hops.count;
    }
    return offer_left_out(r, t, delivery);
}

/* Finds the old plan's pieces of a transfer, unless it is new or is no longer the same data. */
static bool follow_transfer(Replan *r, int t) {
    const Transfer *transfer = &r->planning->problem.scenario->transfers.at[t];
    int first_hop = 0;
    for (int d = 0; d < r->old->deliveries.count; d++) {
        const Delivery *delivery = &r->old->deliveries.at[d];
        if (strcmp(delivery->id, transfer->id) == 0) {
            bool same;
            TRY(check_same_data(r, t, delivery, &same));
            if (same)
                return follow_delivery(r, t, delivery, first_hop);
            TRY(note(r->planning->request->notes,
                     "transfer \"%s\" has another size, split or source now, so it starts again",
                     transfer->id));
        }
        first_hop += count_hops(delivery);
    }
    return add_unplanned(r, t, 0, transfer->size_mbit);
}

static bool can_join(const Replan *r, const Demand *first, const Demand *next) {
    if (first->transfer != next->transfer || first->sources.at[0] != next->sources.at[0] ||
        first->ahead_bits + next->ahead_bits > 0 || !first->split != !next->split)
        return false;
    if (!next->produced)
        return next->split == SPLIT_STREAM ||
               fabs(first->bits / first->split / next->bits - 1) <= CRUMB;
    const Transfer *transfer = &r->planning->problem.scenario->transfers.at[next->transfer];
    return next->split == SPLIT_STREAM && fabs(next->production.from_s - first->production.to_s) <=
                                              SAME_SIZE * production_s(transfer);
}

/* Like remnants of one transfer at one node make one demand. Returns its number in `index`. */
static bool add_demand(Replan *r, Demand demand, int *index) {
    Problem *problem = &r->planning->problem;
    for (*index = 0; *index < problem->demands.count; ++*index) {
        Demand *other = &problem->demands.at[*index];
        if (!can_join(r, other, &demand))
            continue;
        other->bits += demand.bits;
        other->split += demand.split;
        if (demand.produced) { /* the solver cuts it anew, so the old windows are no seed */
            other->production.to_s = demand.production.to_s;
            other->release_s = align_up(problem, demand.release_s);
            r->unchanged = false;
        }
        return true;
    }
    return problem_add(r->planning->pool, problem, demand);
}

/* What has arrived of a stream at one sink is one piece, as far as it adjoins. */
static bool add_arrived(Planning *planning, const Remnant *rest, bool streamed) {
    const Transfer *transfer = &planning->problem.scenario->transfers.at[rest->transfer];
    for (int i = 0; streamed && i < planning->arrived.count; i++) {
        Piece *other = &planning->arrived.at[i].piece;
        double gap_mbit = rest->offset_mbit - other->offset_mbit - other->size_mbit;
        bool adjoins = !transfer->produced || fabs(gap_mbit) <= CRUMB * transfer->size_mbit;
        if (planning->arrived.at[i].transfer == rest->transfer &&
            strcmp(other->held_by, rest->holder) == 0 && adjoins) {
            other->size_mbit += rest->mbit;
            return true;
        }
    }
    Piece piece = {
        .size_mbit = rest->mbit, .held_by = rest->holder, .offset_mbit = rest->offset_mbit};
    return PUSH(planning->pool, planning->arrived, (TimedPiece){rest->transfer, piece});
}

/* Adds the remnant's demand, and its piece on the old route while that still stands. */
static bool place_remnant(Replan *r, Remnant *rest, Schedule *seed) {
    Problem *problem = &r->planning->problem;
    const Transfer *transfer = &problem->scenario->transfers.at[rest->transfer];
    bool streamed = split_of(r->planning, rest->transfer) == SPLIT_STREAM;
    Demand demand;
    TRY(transfer_demand(r->planning->pool, problem, rest->transfer, &demand));
    demand.sources.at[0] = scenario_find(problem->scenario, rest->holder);
    demand.bits = rest->mbit * BITS_PER_MBIT;
    demand.release_s = demand.production.release_s = greater(transfer->release_s, r->past.resume_s);
    if (demand.produced)
        demand_take_part(
            &demand, produced_at_s(transfer, rest->offset_mbit / transfer->size_mbit),
            produced_at_s(transfer, (rest->offset_mbit + rest->mbit) / transfer->size_mbit));
    demand.split = !streamed || rest->ahead_mbit > 0;
    rest->seed_piece = -1;
    if (ints_contain(&demand.sinks, demand.sources.at[0]))
        return add_arrived(r->planning, rest, streamed);
    /* Data that only a lost node held, or one that may no longer pass it on, is sent again. */
    bool stranded =
        demand.sources.at[0] != transfer->from &&
        (demand.sources.at[0] < 0 || demand.sources.at[0] >= problem->scenario->node_count ||
         !can_relay(problem, demand.sources.at[0], demand.bits));
    if (stranded)
        demand.sources.at[0] = transfer->from;
    /* Any other may be sent again too, where that is better. */
    if (demand.sources.at[0] != demand.origin)
        TRY(PUSH(r->planning->pool, demand.sources, demand.origin));
    Ints route = {0};
    TRY(PUSH(r->pool, route, demand.sources.at[0]));
    for (int h = rest->next; rest->piece && h < rest->piece->hops.count; h++) {
        int node = plan_has_lost(r->planning->plan, rest->piece->hops.at[h].to)
                       ? -1
                       : scenario_find(problem->scenario, rest->piece->hops.at[h].to);
        r->unchanged &=
            node >= 0 && node < problem->scenario->node_count &&
            (ints_contain(&demand.sinks, node) || can_relay(problem, node, demand.bits));
        TRY(PUSH(r->pool, route, node));
    }
    if (rest->ahead_mbit > 0 && !stranded && route.count > 1 && route.at[1] >= 0) {
        demand.ahead_node = route.at[1];
        demand.ahead_bits = rest->ahead_mbit * BITS_PER_MBIT;
    }
    int index;
    r->unchanged &= !stranded && route.count > 1 && ints_contain(&demand.sinks, LAST(route));
    rest->seed_piece = seed->pieces.count;
    return add_demand(r, demand, &index) &&
           schedule_add_piece(seed, index, demand.bits, route.at, route.count - 1);
}

/* Gives each remnant its share of the old plan's windows that are still to come. */
static bool offer_old_windows(Replan *r, Schedule *seed) {
    Problem *problem = &r->planning->problem;
    const Plan *old = r->old;
    double *airing_bits, *hop_total;
    TRY(ALLOC(r->pool, airing_bits, old->airings.count) &&
        ALLOC(r->pool, hop_total, old->hop_count));
    double level_log_mw = given_or(dbm_to_level(old->interference_dbm), problem->levels.highest);
    for (int a = 0; a < old->airings.count; a++) {
        const skf_window *window = &old->airings.at[a].window;
        Use use = {scenario_find(problem->scenario, window->from),
                   scenario_find(problem->scenario, window->to), past_cut_s(&r->past, window),
                   window->end_s, level_log_mw};
        if (use.start_s >= use.limit_s)
            continue;
        bool usable = imin(use.from, use.to) >= 0 &&
                      imax(use.from, use.to) < problem->scenario->node_count && use.from != use.to;
        if (usable)
            TRY(links_capacity(problem->links, use, &airing_bits[a]));
        airing_bits[a] += TOKEN_BITS;
        hop_total[old->airings.at[a].hop_number] += airing_bits[a];
    }
    int windows_wanted = seed->stops.count - seed->pieces.count;
    for (int a = 0; a < old->airings.count; a++) {
        const Airing *airing = &old->airings.at[a];
        for (const Remnant *rest = r->remnants.at; airing_bits[a] > 0 && rest <= &LAST(r->remnants);
             rest++) {
            if (rest->piece != airing_piece(old, airing) || rest->seed_piece < 0 ||
                airing->hop < rest->next)
                continue;
            int stop = seed->pieces.at[rest->seed_piece].first + airing->hop - rest->next;
            double bits =
                (rest->mbit - (airing->hop == rest->next ? rest->ahead_mbit : 0)) * BITS_PER_MBIT;
            windows_wanted -= seed->spare_bits.at[stop]++ == 0;
            TRY(schedule_add_window(seed, rest->seed_piece, airing->hop - rest->next,
                                    bits * airing_bits[a] / hop_total[airing->hop_number]));
        }
    }
    return windows_wanted > 0 || answer_offer(problem, &r->planning->answer, seed, level_log_mw, 0);
}

static bool check_previous(const Request *request, Error *error) {
    const Plan *old = request->previous;
    if (!plan_exists(old))
        return FAIL(error, SKF_REJECTED,
                    "the old plan's status is \"%s\", so there is nothing to go on from",
                    STATUS_NAMES[old->status]);

    if (!(request->at_s >= 0 && request->at_s <= request->scenario->horizon_s))
        return BAD_INPUT(error, "--at-s: %g s is not within the horizon of %g s", request->at_s,
                         request->scenario->horizon_s);
    if (request->at_s < old->history.at_s)
        return BAD_INPUT(
            error,
            "--at-s: %g s is before the last replan took effect, at %g s; replan the plan "
            "before it instead",
            request->at_s, old->history.at_s);
    return true;
}

bool replan_start(Planning *planning) {
    const Request *request = planning->request;
    SCRATCH(scratch, planning->pool->error);
    Replan r = {planning, &scratch, request->previous, .unchanged = true};
    Schedule seed = {.pool = &scratch};
    TRY(check_previous(request, scratch.error) && past_start(&scratch, planning, &r.past));
    planning->old_plan = timetable_start(planning->pool);
    for (int t = 0; t < request->scenario->transfers.count; t++)
        TRY(follow_transfer(&r, t));
    score_old_plan(&planning->old_plan, planning->plan->options.objective);
    for (int i = 0; i < r.remnants.count; i++)
        TRY(place_remnant(&r, &r.remnants.at[i], &seed));
    return !r.unchanged || !seed.pieces.count || offer_old_windows(&r, &seed);
}

bool replan_bound(Planning *planning) {
    const Problem *problem = &planning->problem;
    SCRATCH(scratch, problem->error);
    Problem divided;
    bool differs = false;
    TRY(problem_copy(&scratch, problem, &divided));
    for (Demand *demand = divided.demands.at; demand <= &LAST(divided.demands); demand++) {
        if (demand->split == SPLIT_STREAM || split_of(planning, demand->transfer) != SPLIT_STREAM)
            continue;
        differs = true;
        demand->split = SPLIT_STREAM;
        demand->bits -= demand->ahead_bits;
        demand->ahead_bits = 0;
    }
    if (!differs)
        return true;
    Answer relaxed = answer_like(&scratch, &planning->answer);
    TRY(solve(&divided, METHOD_AUTO, &relaxed) &&
        parts_correct_bound(&divided, METHOD_AUTO, &relaxed));
    planning->answer.bound = relaxed.bound;
    return true;
}
