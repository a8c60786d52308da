/* Scores a draft: a plan from elsewhere, whose hops may lack their windows. */
#include <string.h>

#include "check/verify.h"
#include "core/units.h"
#include "planner/planning.h"
#include "solve/given/route_timing.h"

/* As shares, and each within what verify allows. */
#define SIZE_ROUNDING 2e-9
#define PINNED_ROUNDING 1e-6 /* of the bits in a short window, whose ends are rounded */

static int compare_windows(const void *left, const void *right) {
    return ORDER(((const Window *)left)->start_s, ((const Window *)right)->start_s);
}

/* Only routes and windows are scored. Whatever else a hop says follows from the level. */
static bool copy_routes(Pool *pool, const Piece *source, Piece *piece) {
    *piece = *source;
    piece->hops.count = piece->hops.room = 0;
    piece->hops.at = NULL;
    for (int h = 0; h < source->hops.count; h++) {
        Hop hop = {.from = source->hops.at[h].from,
                   .to = source->hops.at[h].to,
                   .interference_dbm = NAN,
                   .channel_ghz = source->hops.at[h].channel_ghz};
        TRY(ASSIGN(pool, hop.windows, source->hops.at[h].windows));
        SORT(hop.windows, compare_windows);
        TRY(PUSH(pool, piece->hops, hop));
    }
    return true;
}

/* Pieces without a size share what the others leave of the transfer. */
static bool copy_delivery(Pool *pool, const Transfer *transfer, const Delivery *source,
                          Delivery *delivery) {
    double left_mbit = transfer->size_mbit;
    int unsized = 0;
    for (int p = 0; p < source->pieces.count; p++) {
        left_mbit -= source->pieces.at[p].size_mbit;
        unsized += source->pieces.at[p].size_mbit == 0;
    }
    if (unsized && !(left_mbit > 0))
        return FAIL(pool->error, SKF_REJECTED,
                    "transfer \"%s\": nothing is left for its pieces without a size", transfer->id);
    *delivery = (Delivery){.id = source->id};
    for (int p = 0; p < source->pieces.count; p++) {
        Piece piece;
        TRY(copy_routes(pool, &source->pieces.at[p], &piece));
        if (piece.size_mbit == 0)
            piece.size_mbit = left_mbit / unsized;
        TRY(PUSH(pool, delivery->pieces, piece));
    }
    return true;
}

/* A draft may list its transfers in any order. */
static bool copy_deliveries(const Scenario *scenario, const Plan *draft, Plan *copy) {
    Error *error = copy->pool.error;
    int count = draft->deliveries.count;
    for (int t = 0; t < scenario->transfers.count; t++) {
        const Transfer *transfer = &scenario->transfers.at[t];
        const Delivery *source = NULL;
        for (int d = 0; d < count && !source; d++)
            if (strcmp(draft->deliveries.at[(t + d) % count].id, transfer->id) == 0)
                source = &draft->deliveries.at[(t + d) % count];
        if (!source)
            return FAIL(error, SKF_REJECTED, "the plan lacks the transfer \"%s\"", transfer->id);
        Delivery delivery;
        TRY(copy_delivery(&copy->pool, transfer, source, &delivery) &&
            PUSH(&copy->pool, copy->deliveries, delivery));
    }
    if (count != scenario->transfers.count)
        return FAIL(error, SKF_REJECTED, "the plan has %d transfers, and the scenario %d", count,
                    scenario->transfers.count);
    return plan_index(copy);
}

/* The draft with its gaps filled, once it keeps every rule that does not depend on the level. */
static Plan *checked_copy(const Planning *planning) {
    const Scenario *scenario = planning->request->scenario;
    Plan *copy = plan_new(planning->pool->error);
    if (!copy || !pool_defer(planning->pool, plan_free, copy))
        return NULL;
    copy->status = SKF_FEASIBLE;
    copy->is_draft = true;
    copy->options = planning->plan->options;
    copy->history = planning->plan->history;
    copy->interference_dbm =
        fmin(to_db(scenario->noise_mw), planning_limit_dbm(planning)); /* any level serves */
    Trace trace;
    bool ok =
        copy_deliveries(scenario, planning->request->draft, copy) &&
        verify_all_but_bits(planning->pool, scenario, copy, planning->problem.control, &trace);
    return ok ? copy : NULL;
}

/* A pinned hop's last window answers for all of its bits. It asks for a hair less than that, since
 * a window that was made to fit exactly may round either way. */
static bool add_windows(Schedule *schedule, const Hop *hop, int number, double bits) {
    int piece = schedule->pieces.count - 1;
    if (!hop->windows.count)
        return schedule_add_window(schedule, piece, number, bits);
    for (int w = 0; w < hop->windows.count; w++)
        TRY(PUSH(schedule->pool, schedule->windows,
                 (ScheduledWindow){.piece = piece,
                                   .hop = number,
                                   .pinned = true,
                                   .start_s = hop->windows.at[w].start_s,
                                   .end_s = hop->windows.at[w].end_s}));
    LAST(schedule->windows).bits = bits * (1 - PINNED_ROUNDING);
    return true;
}

/* A piece's times follow from sizes that were added up, so they are eased by that rounding. */
static void take_produced_part(const Transfer *transfer, const Piece *piece, Demand *demand) {
    double ease_s = SIZE_ROUNDING * production_s(transfer);
    demand_take_part(
        demand, produced_at_s(transfer, piece->offset_mbit / transfer->size_mbit),
        produced_at_s(transfer, (piece->offset_mbit + piece->size_mbit) / transfer->size_mbit));
    demand->release_s = greater(transfer->release_s, demand->release_s - ease_s);
    demand->deadline_s = lesser(transfer->deadline_s, demand->deadline_s + ease_s);
}

static bool read_route(Pool *pool, const Scenario *scenario, const Piece *piece, Ints *route) {
    TRY(PUSH(pool, *route, scenario_find(scenario, piece->hops.at[0].from)));
    for (int h = 0; h < piece->hops.count; h++)
        TRY(PUSH(pool, *route, scenario_find(scenario, piece->hops.at[h].to)));
    return true;
}

static bool piece_demand_of(Planning *planning, int transfer, const Piece *piece, Demand *demand) {
    const Scenario *scenario = planning->problem.scenario;
    TRY(transfer_demand(planning->pool, &planning->problem, transfer, demand) &&
        read_route(planning->pool, scenario, piece, &demand->route));
    demand->sources.at[0] = demand->route.at[0];
    demand->sinks = (Ints){.at = &LAST(demand->route), .count = 1};
    demand->bits = piece->size_mbit * BITS_PER_MBIT;
    if (demand->split != SPLIT_STREAM || !planning->problem.has_routes || piece->sent_mbit > 0)
        demand->split = 1;
    if (demand->produced)
        take_produced_part(&scenario->transfers.at[transfer], piece, demand);
    demand->release_s = greater(demand->release_s, given_or(planning->plan->history.at_s, 0));
    demand->ahead_node = piece->sent_mbit > 0 ? demand->route.at[1] : -1;
    demand->ahead_bits = piece->sent_mbit * BITS_PER_MBIT;
    return true;
}

/* An earlier demand that the schedule's last piece can stream together with, or -1. */
static int find_same_stream(const Problem *problem, const Schedule *schedule, const Demand *own) {
    const ScheduledPiece *last = &LAST(schedule->pieces);
    for (const ScheduledPiece *piece = schedule->pieces.at; piece < last; piece++) {
        const Demand *other = &problem->demands.at[piece->demand];
        if (own->split == SPLIT_STREAM && other->split == SPLIT_STREAM && !own->produced &&
            own->transfer == other->transfer && ints_equal(&own->route, &other->route) &&
            memcmp(&schedule->channels.at[piece->first], &schedule->channels.at[last->first],
                   last->hops * sizeof(unsigned)) == 0)
            return piece->demand;
    }
    return -1;
}

/* Each piece is a demand of its own, except for those of a stream on one route. */
static bool add_piece(Planning *planning, int transfer, const Piece *piece, Schedule *schedule) {
    Problem *problem = &planning->problem;
    if (!piece->hops.count)
        return PUSH(planning->pool, planning->arrived, (TimedPiece){transfer, *piece});
    Demand demand;
    TRY(piece_demand_of(planning, transfer, piece, &demand) &&
        schedule_add_piece(schedule, problem->demands.count, demand.bits, demand.route.at,
                           piece->hops.count));
    for (int h = 0; h < piece->hops.count; h++) {
        int channel = scenario_find_channel(problem->scenario, piece->hops.at[h].channel_ghz);
        if (channel >= 0)
            schedule->channels.at[LAST(schedule->pieces).first + h] = 1U << channel;
        TRY(add_windows(schedule, &piece->hops.at[h], h, hop_mbit(piece, h) * BITS_PER_MBIT));
    }
    int same = find_same_stream(problem, schedule, &demand);
    if (same < 0)
        return problem_add(planning->pool, problem, demand);
    LAST(schedule->pieces).demand = same;
    problem->demands.at[same].bits += demand.bits;
    return true;
}

typedef struct DraftKind {
    bool has_windows, has_free_hops, has_powers;
    bool has_loop; /* a route that comes to a node twice */
} DraftKind;

static void add_kind(const Piece *piece, DraftKind *kind) {
    for (const Hop *hop = piece->hops.at; hop && hop <= &LAST(piece->hops); hop++) {
        kind->has_windows |= hop->windows.count > 0;
        kind->has_free_hops |= !hop->windows.count;
        kind->has_powers |= hop->powers.count > 0;
        for (const Hop *earlier = piece->hops.at; earlier < hop; earlier++)
            kind->has_loop |= strcmp(earlier->from, hop->to) == 0;
    }
}

static DraftKind kind_of(const Plan *draft) {
    DraftKind kind = {0};
    for (int t = 0; t < draft->deliveries.count; t++)
        for (int p = 0; p < draft->deliveries.at[t].pieces.count; p++)
            add_kind(&draft->deliveries.at[t].pieces.at[p], &kind);
    return kind;
}

static bool explain(Planning *planning, const Schedule *given, int hopeless_piece) {
    const Problem *problem = &planning->problem;
    Plan *plan = planning->plan;
    if (hopeless_piece < 0) {
        plan->reason = "no timing of these routes was found that meets every deadline, at any "
                       "interference; none is proven impossible";
        return true;
    }
    const ScheduledPiece *piece = &given->pieces.at[hopeless_piece];
    const char *id =
        problem->scenario->transfers.at[problem->demands.at[piece->demand].transfer].id;
    Text reason = {.pool = &plan->pool};
    text_add(&reason, "the plan does not deliver \"%s\" %s: along ", id,
             isnan(planning_limit_dbm(planning)) ? "at any interference" : "within the limits");
    for (int i = 0; i <= piece->hops; i++)
        text_add(&reason, "%s%s", i ? " -> " : "",
                 site_id(problem->scenario, given->stops.at[piece->first + i]));
    text_add(&reason, ", the time, the power caps or the buffers are too small for %s Mbit",
             digits_rounded(piece->bits / BITS_PER_MBIT, 6).text);
    TRY(text_done(&reason) && PUSH(&plan->pool, plan->limited_by, id));
    plan->reason = reason.at;
    return true;
}

bool evaluate_draft(Planning *planning) {
    if (!planning->request->draft->deliveries.count)
        return FAIL(planning->pool->error, SKF_REJECTED, "the plan has no transfers to score");
    planning->plan->history = planning->request->draft->history;
    TRY(resume_links(planning));
    const Plan *draft = checked_copy(planning);
    TRY(draft);
    Schedule given = {.pool = planning->pool};
    DraftKind kind = kind_of(planning->request->draft);
    planning->problem.has_routes = !kind.has_windows && !kind.has_loop;
    if (kind.has_powers)
        TRY(note(planning->request->notes,
                 "evaluate sets the powers itself, and ignores those of the plan; audit tells what "
                 "the plan does with its own"));
    for (int t = 0; t < draft->deliveries.count; t++)
        for (int p = 0; p < draft->deliveries.at[t].pieces.count; p++)
            TRY(add_piece(planning, t, &draft->deliveries.at[t].pieces.at[p], &given));

    if (!given.pieces.count)
        return true; /* everything arrived before a replan */
    if (kind.has_free_hops && given.pieces.count > 1)
        TRY(note(planning->request->notes,
                 "several pieces share the air, so their timing is the best that a search found; "
                 "give windows to score a timing of your own"));
    int hopeless_piece;
    TRY(route_timing_solve(&planning->problem, &given, &planning->answer, &hopeless_piece));
    return isfinite(planning->answer.value) || explain(planning, &given, hopeless_piece);
}
