/* Turns a timetable into a plan. */
#include "check/verify.h"
#include "core/units.h"
#include "planner/planning.h"

#define LEAST_LEFT_OUT 1e-9 /* of a transfer; less is rounding */

static void count_left_out(const Transfer *transfer, Delivery *delivery) {
    double missing_mbit = transfer->size_mbit - delivery_mbit(delivery);
    if (missing_mbit > LEAST_LEFT_OUT * transfer->size_mbit)
        delivery->left_out_mbit = missing_mbit;
}
static double departure_s(const Piece *piece) {
    return piece->hops.count && piece->hops.at[0].windows.count
               ? piece->hops.at[0].windows.at[0].start_s
               : -INFINITY;
}

/* Pieces of one part may stand in any order. */
static int compare_pieces(const void *left, const void *right) {
    const Piece *a = left, *b = right;
    if (a->offset_mbit != b->offset_mbit)
        return ORDER(a->offset_mbit, b->offset_mbit);
    return ORDER(departure_s(a), departure_s(b));
}

/* Sorts the pieces of a produced transfer by their offsets, and marks the gaps between them. */
static void order_pieces(const Transfer *transfer, Delivery *delivery) {
    if (!transfer->produced)
        return;
    SORT(delivery->pieces, compare_pieces);
    double listed_mbit = 0;
    for (int p = 0; p < delivery->pieces.count && delivery->left_out_mbit > 0; p++) {
        Piece *piece = &delivery->pieces.at[p];
        if (piece->offset_mbit - listed_mbit > LEAST_LEFT_OUT * transfer->size_mbit)
            piece->skipped_mbit = piece->offset_mbit - listed_mbit;
        listed_mbit += piece->skipped_mbit + piece->size_mbit;
    }
}

static bool add_pieces(Plan *plan, const TimedPiece *pieces, int count) {
    for (int i = 0; i < count; i++)
        TRY(PUSH(&plan->pool, plan->deliveries.at[pieces[i].transfer].pieces, pieces[i].piece));
    return true;
}

static bool add_deliveries(const Planning *planning, const Timetable *timetable) {
    const Scenario *scenario = planning->problem.scenario;
    Plan *plan = planning->plan;
    for (int t = 0; t < scenario->transfers.count; t++)
        TRY(PUSH(&plan->pool, plan->deliveries, (Delivery){.id = scenario->transfers.at[t].id}));
    TRY(add_pieces(plan, timetable->pieces.at, timetable->pieces.count));
    TRY(add_pieces(plan, planning->arrived.at, planning->arrived.count));
    for (int t = 0; t < scenario->transfers.count; t++) {
        if (plan->options.partial == true)
            count_left_out(&scenario->transfers.at[t], &plan->deliveries.at[t]);
        order_pieces(&scenario->transfers.at[t], &plan->deliveries.at[t]);
    }
    return plan_index(plan);
}

static void set_figures(const Planning *planning, const Timetable *timetable) {
    const Problem *problem = &planning->problem;
    Plan *plan = planning->plan;
    double value = timetable->value, mbit = problem_bits(problem) / BITS_PER_MBIT;
    /* A bound on direct sending says nothing of plans with relays. */
    double bound =
        isfinite(timetable->bound) && !problem->direct_only ? lesser(timetable->bound, value) : NAN;
    double limit_dbm = planning_limit_dbm(planning);
    plan->interference_dbm = limit_dbm;
    switch (plan->options.objective) {
    case OBJECTIVE_INTERFERENCE:
        plan->interference_dbm = level_to_dbm(value);
        plan->lower_bound_dbm = level_to_dbm(bound);
        if (!isnan(plan->options.confidence) && isfinite(planning->plain_value) &&
            plan_left_out_mbit(plan) == 0)
            plan->confidence_cost_db = level_to_dbm(greater(0, value - planning->plain_value));
        break;
    case OBJECTIVE_TIME:
        plan->objective_value = value;
        plan->objective_bound = bound;
        break;
    case OBJECTIVE_VOLUME:
        plan->objective_value = mbit * exp(-value);
        plan->objective_bound = mbit * exp(-bound);
        break;
    default:
        plan->interference_dbm = fmin(level_to_dbm(timetable->level_log_mw), limit_dbm);
        plan->objective_value = value / MJ_PER_J;
        plan->objective_bound = bound / MJ_PER_J;
    }
    if (!protected_count(problem->scenario))
        plan->interference_dbm = NAN;
    plan->headroom_db = greater(limit_dbm - plan->interference_dbm, 0);
    if (isnan(limit_dbm))
        plan->headroom_db = NAN;
}

/* Marks the flown windows that the plan makes no use of. */
static bool mark_abandoned(const Scenario *scenario, Plan *plan) {
    SCRATCH(scratch, plan->pool.error);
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

bool publish(const Planning *planning, const Timetable *timetable) {
    const Scenario *scenario = planning->problem.scenario;
    Plan *plan = planning->plan;
    plan->status = SKF_UNKNOWN;
    plan->deliveries.count = plan->airings.count = plan->hop_count = plan->limited_by.count = 0;
    plan->interference_dbm = plan->lower_bound_dbm = plan->confidence_cost_db = NAN;
    plan->objective_value = plan->objective_bound = plan->headroom_db = NAN;
    TRY(ASSIGN(&plan->pool, plan->iterations_dbm, planning->answer.iterations));
    for (int i = 0; i < plan->iterations_dbm.count; i++)
        plan->iterations_dbm.at[i] = level_to_dbm(plan->iterations_dbm.at[i]);
    if (!timetable_exists(timetable))
        return true;
    TRY(add_deliveries(planning, timetable));
    if (timetable->pieces.count)
        set_figures(planning, timetable);
    if (plan_left_out_mbit(plan) > 0)
        plan->status = SKF_PARTIAL;
    else
        plan->status = plan_is_proven(plan) ? SKF_OPTIMAL : SKF_FEASIBLE;
    for (int i = 0; i < timetable->limiting.count; i++)
        TRY(PUSH(&plan->pool, plan->limited_by, plan->deliveries.at[timetable->limiting.at[i]].id));
    return !planning->request->previous || mark_abandoned(scenario, plan);
}

bool timetable_holds(const Planning *planning, const Timetable *timetable, bool *holds) {
    SCRATCH(scratch, planning->pool->error);
    const Problem *problem = &planning->problem;
    Trace trace;
    TRY(publish(planning, timetable));
    *holds = verify_quietly(&scratch, problem->scenario, planning->plan, problem->control, &trace);
    return *holds || scratch.error->code == SKF_REJECTED;
}

bool measure_energy(const Planning *planning, Timetable *timetable) {
    SCRATCH(scratch, planning->pool->error);
    Trace trace;
    TRY(publish(planning, timetable));
    TRY(trace_plan(&scratch, planning->problem.scenario, planning->plan, planning->problem.control,
                   &trace));
    timetable->value = trace_energy_mj(&trace);
    return true;
}
