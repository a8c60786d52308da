/* Turns the answers of both kinds of solver into the pieces of a shared plan. */
#include "planner/shared.h"

#include "core/units.h"
#include "planner/hop_windows.h"

bool outcome_of_exclusive(const Planning *planning, const Problem *problem, const Answer *answer,
                          Outcome *outcome) {
    Plan *plan = planning->plan;
    Planning part = {planning->request, planning->pool, plan, *problem, *answer};
    *outcome = (Outcome){NULL, INFINITY, -INFINITY};
    if (isinf(answer->value))
        return true;
    TRY(publish(&part));
    outcome->value = answer->objective->is_level ? dbm_to_level(plan->interference_dbm)
                     : answer->objective->is_end
                         ? plan->objective_value
                         : log(problem_bits(problem) / BITS_PER_MBIT / plan->objective_value);
    /* What is left out is counted again once the plan is whole. */
    for (int t = 0; t < plan->deliveries.count; t++)
        for (int p = 0; p < plan->deliveries.at[t].pieces.count; p++)
            plan->deliveries.at[t].pieces.at[p].skipped_mbit = 0;
    outcome->deliveries =
        pool_copy(&plan->pool, plan->deliveries.at, plan->deliveries.count, sizeof(Delivery));
    return outcome->deliveries != NULL;
}

/* On a grid, a window covers whole steps, and is silent outside its bursts. `before` may be NULL.
 */
static bool add_burst(const Problem *problem, const Burst *before, const Burst *burst, Pool *pool,
                      Hop *hop) {
    const Radio *radio = &problem->scenario->radio;
    Window window = {align_down(problem, burst->start_s), align_up(problem, burst->end_s)};
    if (before && LAST(hop->windows).end_s >= window.start_s)
        LAST(hop->windows).end_s = window.end_s;
    else
        TRY(PUSH(pool, hop->windows, window));
    double quiet_s = before ? before->end_s : window.start_s;
    if (problem->align_s > 0 && quiet_s < burst->start_s)
        TRY(steps_add(pool, &hop->powers, quiet_s, SILENT_DBM));
    TRY(steps_add(pool, &hop->powers, burst->start_s, planned_dbm(burst->power_mw)));
    if (radio->mode_count)
        TRY(steps_add(pool, &hop->modes, burst->start_s, burst->mode));
    if (radio->acknowledged)
        TRY(steps_add(pool, &hop->ack_powers, burst->start_s, planned_dbm(burst->ack_power_mw)));
    return true;
}

static bool add_piece(const Problem *problem, const SharedSchedule *schedule,
                      const SharedPiece *shared, const char **ids, Pool *pool,
                      Delivery *deliveries) {
    const Demand *demand = &problem->demands.at[shared->demand];
    const SharedHop *hops = &schedule->hops.at[shared->first_hop];
    Piece piece = {shared->bits / BITS_PER_MBIT,
                   hops->from == demand->origin ? NULL : ids[hops->from]};
    piece.offset_mbit = demand_offset_mbit(problem->scenario, demand);
    piece.sent_mbit =
        (shared->bits - hop_bits(demand, hops->from, hops->to, shared->bits)) / BITS_PER_MBIT;
    for (int h = 0; h < shared->hop_count; h++) {
        Hop hop = {ids[hops[h].from], ids[hops[h].to], .interference_dbm = NAN};
        const Burst *bursts = &schedule->bursts.at[hops[h].first_burst], *last = NULL;
        for (int b = 0; b < hops[h].burst_count; last = &bursts[b++])
            TRY(add_burst(problem, last, &bursts[b], pool, &hop));
        if (last && last->end_s < LAST(hop.windows).end_s)
            TRY(steps_add(pool, &hop.powers, last->end_s, SILENT_DBM));
        TRY(PUSH(pool, piece.hops, hop));
    }
    return PUSH(pool, deliveries[demand->transfer].pieces, piece);
}

bool outcome_of_shared(Plan *plan, const Problem *problem, const SharedAnswer *answer,
                       Outcome *outcome) {
    SCRATCH(scratch, problem->error);
    const Scenario *scenario = problem->scenario;
    const char **ids;
    *outcome = (Outcome){NULL, answer->value, -INFINITY};
    TRY(ALLOC(&scratch, ids, scenario->node_count) &&
        ALLOC(&plan->pool, outcome->deliveries, scenario->transfers.count));
    for (int n = 0; n < scenario->node_count; n++)
        TRY(ids[n] = pool_string(&plan->pool, site_id(scenario, n)));
    for (int t = 0; t < scenario->transfers.count; t++)
        TRY(outcome->deliveries[t].id = pool_string(&plan->pool, scenario->transfers.at[t].id));
    for (int p = 0; p < answer->schedule.pieces.count; p++)
        TRY(add_piece(problem, &answer->schedule, &answer->schedule.pieces.at[p], ids, &plan->pool,
                      outcome->deliveries));
    return true;
}

/* A volume is the same multiple of every size, so the part that could carry more carries less. */
static void lower_volume(const Scenario *scenario, Outcome *outcome, double value) {
    for (int t = 0; t < scenario->transfers.count; t++)
        for (int p = 0; p < outcome->deliveries[t].pieces.count; p++)
            outcome->deliveries[t].pieces.at[p].size_mbit *= exp(outcome->value - value);
}

bool outcome_merge(const Planning *planning, Outcome *outcome, Outcome *part) {
    const Scenario *scenario = planning->problem.scenario;
    double value = greater(outcome->value, part->value);
    if (planning->answer.objective->is_scale) {
        lower_volume(scenario, outcome, value);
        lower_volume(scenario, part, value);
    }
    outcome->value = value;
    for (int t = 0; t < scenario->transfers.count; t++)
        for (int p = 0; p < part->deliveries[t].pieces.count; p++)
            TRY(PUSH(&planning->plan->pool, outcome->deliveries[t].pieces,
                     part->deliveries[t].pieces.at[p]));
    return true;
}

bool publish_outcome(Planning *planning, const Outcome *outcome) {
    Plan *plan = planning->plan;
    plan->deliveries.count = plan->limited_by.count = 0;
    for (int t = 0; t < planning->problem.scenario->transfers.count; t++) {
        Delivery delivery = {outcome->deliveries[t].id};
        TRY(ASSIGN(&plan->pool, delivery.pieces, outcome->deliveries[t].pieces) &&
            PUSH(&plan->pool, plan->deliveries, delivery));
    }
    Answer figures = {planning->answer.objective, .value = outcome->value, .bound = outcome->bound};
    figures.schedule.point.scale = figures.objective->is_scale ? exp(-outcome->value) : 1;
    return publish_figures(planning, &figures);
}
