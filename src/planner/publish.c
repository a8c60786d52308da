/* Turns a solver's answer into a plan. */
#include "planner/planning.h"

#include "core/units.h"

#define OPTIMAL_DB 0.01
#define OPTIMAL_SHARE 1e-4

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
    piece.sent_mbit =
        (scheduled->bits - hop_bits(demand, route[0], route[1], scheduled->bits)) / BITS_PER_MBIT;
    if (route[0] != demand->origin)
        TRY(piece.held_by = own_id(problem, plan, ids, route[0]));
    TRY(RESERVE(&plan->pool, piece.hops, scheduled->hops));
    for (int h = 0; h < scheduled->hops; h++) {
        Hop hop = {
            own_id(problem, plan, ids, route[h]), own_id(problem, plan, ids, route[h + 1]), {0}};
        TRY(hop.from && hop.to && PUSH(&plan->pool, piece.hops, hop));
        hop_of[scheduled->first + h] = &LAST(piece.hops);
    }
    return PUSH(&plan->pool, plan->deliveries.at[demand->transfer].pieces, piece);
}

/* Scheduled power is fixed before take-off, so it belongs in the plan. */
static bool add_powers(const Problem *problem, int sender, double level_log_mw,
                       const ScheduledWindow *window, Hop *hop, Plan *plan) {
    Links *links = problem->links;
    double slot_s = links->slots.length_s;
    for (int slot = (int)(window->start_s / slot_s);
         slot < links->slots.count && slot * slot_s < window->end_s; slot++) {
        const double *power_mw = links_power(links, sender, slot / BLOCK, level_log_mw);
        TRY(power_mw);
        double dbm = floor(to_db(power_mw[slot % BLOCK]) * 1e8 + 1e-3) / 1e8;
        TRY((hop->powers.count && LAST(hop->powers).dbm == dbm) ||
            PUSH(&plan->pool, hop->powers, (PowerStep){slot * slot_s, dbm}));
    }
    return true;
}

static bool add_deliveries(const Problem *problem, const Schedule *schedule, Plan *plan) {
    SCRATCH(scratch, problem->error);
    const Scenario *scenario = problem->scenario;
    const char **ids;
    Hop **hop_of;
    TRY(ALLOC(&scratch, ids, scenario->node_count) &&
        ALLOC(&scratch, hop_of, schedule->stops.count));
    plan->deliveries.count = 0;
    for (int t = 0; t < scenario->transfers.count; t++) {
        Delivery delivery = {.id = pool_string(&plan->pool, scenario->transfers.at[t].id)};
        TRY(delivery.id && PUSH(&plan->pool, plan->deliveries, delivery));
    }
    /* Pieces are numbered in the order in which they set out. */
    for (int b = 0; b < schedule->windows.count; b++) {
        const ScheduledWindow *window = &schedule->windows.at[b];
        int stop = window_stop(schedule, window);
        TRY(hop_of[stop] ||
            add_piece(problem, schedule, &schedule->pieces.at[window->piece], ids, hop_of, plan));
        Hop *hop = hop_of[stop];
        if (window->end_s == window->start_s)
            continue;
        TRY(plan->options.power != POWER_SCHEDULED ||
            add_powers(problem, schedule->stops.at[stop], schedule->point.level_log_mw, window, hop,
                       plan));
        if (hop->windows.count && LAST(hop->windows).end_s == window->start_s)
            LAST(hop->windows).end_s = window->end_s;
        else
            TRY(PUSH(&plan->pool, hop->windows, (Window){window->start_s, window->end_s}));
    }
    return true;
}

static bool add_arrived(const Planning *planning) {
    const Scenario *scenario = planning->problem.scenario;
    Plan *plan = planning->plan;
    for (const Arrived *arrived = planning->arrived.at;
         arrived < planning->arrived.at + planning->arrived.count; arrived++) {
        Piece piece = {arrived->size_mbit,
                       pool_string(&plan->pool, site_id(scenario, arrived->sink))};
        TRY(piece.held_by &&
            PUSH(&plan->pool, plan->deliveries.at[arrived->transfer].pieces, piece));
    }
    return plan_index(plan);
}

bool publish(Planning *planning) {
    const Problem *problem = &planning->problem;
    Answer *answer = &planning->answer;
    Schedule *schedule = &answer->schedule;
    Plan *plan = planning->plan;
    double slack;
    TRY(schedule_lay_out(problem, schedule, schedule->point, &slack) &&
        add_deliveries(problem, schedule, plan) && add_arrived(planning));
    plan->status = SKF_OPTIMAL;
    if (!problem->demands.count)
        return true; /* nothing is left to send */
    /* A bound on direct sending says nothing of plans with relays. */
    double bound = isfinite(answer->bound) && !problem->direct_only
                       ? lesser(answer->bound, answer->value)
                       : NAN;
    bool optimal;
    plan->interference_dbm = protected_count(problem->scenario) ? plan->options.limit_dbm : NAN;
    if (answer->objective->is_level) {
        plan->interference_dbm = level_to_dbm(answer->value);
        plan->lower_bound_dbm = level_to_dbm(bound);
        optimal = plan->interference_dbm - plan->lower_bound_dbm <= OPTIMAL_DB;
    } else {
        double mbit = problem_bits(problem) / BITS_PER_MBIT;
        plan->objective_value =
            answer->objective->is_end ? answer->value : mbit * schedule->point.scale;
        plan->objective_bound = answer->objective->is_end ? bound : mbit * exp(-bound);
        optimal = fabs(plan->objective_value - plan->objective_bound) <=
                  OPTIMAL_SHARE * plan->objective_value;
    }
    plan->status = optimal ? SKF_OPTIMAL : SKF_FEASIBLE;
    return true;
}
