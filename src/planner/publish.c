/* Turns a solver's answer into a plan. */
#include "planner/planning.h"

#include "core/units.h"
#include "planner/energy.h"
#include "planner/hop_windows.h"
#include "solve/schedule/trim.h"

#define TRIM_SHARE 0.5 /* of the gap within which a plan is optimal: what trimming may cost */

static const char *own_id(const Problem *problem, Plan *plan, const char **ids, int node) {
    if (!ids[node])
        ids[node] = pool_string(&plan->pool, site_id(problem->scenario, node));
    return ids[node];
}

/* Fills `hop_of`, by stop, with the hop that leaves it. */
static bool add_piece(const Problem *problem, const Schedule *schedule,
                      const ScheduledPiece *scheduled, const char **ids, Hop **hop_of, Plan *plan) {
    const Demand *demand = &problem->demands.at[scheduled->demand];
    const int *route = &schedule->stops.at[scheduled->first];
    Piece piece = {.size_mbit = scheduled->bits * schedule->point.scale / BITS_PER_MBIT};
    piece.offset_mbit = demand_offset_mbit(problem->scenario, demand);
    piece.sent_mbit =
        (scheduled->bits - hop_bits(demand, route[0], route[1], scheduled->bits)) / BITS_PER_MBIT;
    if (route[0] != demand->origin)
        TRY(piece.held_by = own_id(problem, plan, ids, route[0]));
    TRY(RESERVE(&plan->pool, piece.hops, scheduled->hops));
    for (int h = 0; h < scheduled->hops; h++) {
        Hop hop = {own_id(problem, plan, ids, route[h]), own_id(problem, plan, ids, route[h + 1]),
                   .interference_dbm = NAN};
        TRY(hop.from && hop.to && PUSH(&plan->pool, piece.hops, hop));
        hop_of[scheduled->first + h] = &LAST(piece.hops);
    }
    return PUSH(&plan->pool, plan->deliveries.at[demand->transfer].pieces, piece);
}

static bool add_deliveries(const Problem *problem, const Schedule *schedule, Hop **hop_of,
                           Plan *plan) {
    SCRATCH(scratch, problem->error);
    const Scenario *scenario = problem->scenario;
    const char **ids;
    TRY(ALLOC(&scratch, ids, scenario->node_count));
    plan->deliveries.count = 0;
    for (int t = 0; t < scenario->transfers.count; t++) {
        Delivery delivery = {.id = pool_string(&plan->pool, scenario->transfers.at[t].id)};
        TRY(delivery.id && PUSH(&plan->pool, plan->deliveries, delivery));
    }
    /* Pieces are numbered in the order in which they set out. */
    for (int b = 0; b < schedule->windows.count; b++) {
        const ScheduledWindow *window = &schedule->windows.at[b];
        int stop = window_stop(schedule, window);
        if (!hop_of[stop])
            TRY(add_piece(problem, schedule, &schedule->pieces.at[window->piece], ids, hop_of,
                          plan));
        if (window->end_s > window->start_s)
            TRY(hop_add_window(problem, schedule, window, plan, hop_of[stop]));
    }
    return true;
}

static bool add_arrived(const Planning *planning) {
    const Scenario *scenario = planning->problem.scenario;
    Plan *plan = planning->plan;
    for (int i = 0; i < planning->arrived.count; i++) {
        const Arrived *arrived = &planning->arrived.at[i];
        Piece piece = {arrived->size_mbit,
                       pool_string(&plan->pool, site_id(scenario, arrived->sink)),
                       .offset_mbit = arrived->offset_mbit};
        TRY(piece.held_by &&
            PUSH(&plan->pool, plan->deliveries.at[arrived->transfer].pieces, piece));
    }
    for (int t = 0; t < plan->deliveries.count; t++) {
        if (plan->options.partial == true)
            count_left_out(&scenario->transfers.at[t], &plan->deliveries.at[t]);
        order_pieces(&scenario->transfers.at[t], &plan->deliveries.at[t]);
    }
    return plan_index(plan);
}

bool publish_deliveries(const Planning *planning, const Schedule *schedule, Hop **hop_of) {
    return add_deliveries(&planning->problem, schedule, hop_of, planning->plan) &&
           add_arrived(planning);
}

bool publish_figures(Planning *planning, const Answer *answer) {
    const Problem *problem = &planning->problem;
    const Schedule *schedule = &answer->schedule;
    Plan *plan = planning->plan;
    TRY(add_arrived(planning));
    bool partial = plan_left_out_mbit(plan) > 0;
    plan->status = partial ? SKF_PARTIAL : SKF_OPTIMAL;
    if (!problem->demands.count)
        return true; /* nothing is left to send */
    /* A bound on direct sending says nothing of plans with relays. */
    double bound = isfinite(answer->bound) && !problem->direct_only
                       ? lesser(answer->bound, answer->value)
                       : NAN;
    plan->interference_dbm = protected_count(problem->scenario) ? plan->options.limit_dbm : NAN;
    if (answer->objective->is_level) {
        plan->interference_dbm = level_to_dbm(answer->value);
        plan->lower_bound_dbm = level_to_dbm(bound);
    } else {
        double mbit = problem_bits(problem) / BITS_PER_MBIT;
        plan->objective_value =
            answer->objective->is_end ? answer->value : mbit * schedule->point.scale;
        plan->objective_bound = answer->objective->is_end ? bound : mbit * exp(-bound);
    }
    if (!partial && !plan_is_proven(plan))
        plan->status = SKF_FEASIBLE;
    return true;
}

static bool publish_answer(Planning *planning, Answer *answer) {
    const Problem *problem = &planning->problem;
    Schedule *schedule = &answer->schedule;
    SCRATCH(scratch, problem->error);
    Hop **hop_of;
    double slack;
    return ALLOC(&scratch, hop_of, schedule->stops.count) &&
           schedule_lay_out(problem, schedule, schedule->point, &slack) &&
           add_deliveries(problem, schedule, hop_of, planning->plan) &&
           publish_figures(planning, answer) && publish_limiting(problem, answer, planning->plan);
}

/* How high trimming may take the value. It never costs a plan its proof. */
static double most_trimmed_value(const Problem *problem, const Answer *answer) {
    const Objective *objective = answer->objective;
    double proof_gap = objective->is_level ? dbm_to_level(OPTIMAL_DB)
                                           : objective_gap(objective, OPTIMAL_SHARE, answer->value);
    double gap = greater(0, answer->value - answer->bound);
    double most = answer->value + TRIM_SHARE * (gap < proof_gap ? proof_gap - gap : proof_gap);
    return objective->is_level ? lesser(most, problem->levels.highest) : most;
}

bool publish(Planning *planning) {
    const Problem *problem = &planning->problem;
    if (planning->plan->options.objective == OBJECTIVE_ENERGY && problem->demands.count)
        return publish_least_energy(planning);
    if (!problem->scenario->radio.mode_count || !problem->demands.count)
        return publish_answer(planning, &planning->answer);
    SCRATCH(scratch, problem->error);
    Answer trimmed = planning->answer;
    trimmed.schedule = (Schedule){.pool = &scratch};
    bool ok = schedule_copy(&trimmed.schedule, &planning->answer.schedule) &&
              trim_answer(problem, &trimmed, most_trimmed_value(problem, &trimmed)) &&
              publish_answer(planning, &trimmed);
    problem->links->trim = (Trim){0};
    return ok;
}
