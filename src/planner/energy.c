#include "planner/energy.h"

#include "core/limits.h"
#include "core/units.h"
#include "planner/hop_windows.h"
#include "solve/energy/least_energy.h"
#include "solve/exclusive/solve.h"
#include "solve/joint/greedy.h"
#include "solve/schedule/buffers.h"

#define FIRST_PLAN_SHARE 0.5 /* of the time limit */
#define BURST_GAP 1e-13 /* as a share of the time: bursts this near follow each other at once */

/* The option that the objective cannot take, or NULL. */
static const char *clashing_option(const Request *request, const PlanOptions *options) {
    if (request->options->plan.power == POWER_ADAPTIVE)
        return "--power adaptive";
    if (options->method > METHOD_AUTO)
        return "a --method other than auto";
    if (options->capacity > CAPACITY_TIGHT)
        return "a --capacity other than tight";
    if (options->align_s > 0)
        return "--align-s";
    if (options->partial == true)
        return "--partial";
    if (!isnan(options->confidence))
        return "--confidence; use --margin-db";
    return NULL;
}

bool suit_energy(const Request *request, PlanOptions *options, Error *error) {
    if (options->objective != OBJECTIVE_ENERGY)
        return true;
    const char *clash = clashing_option(request, options);
    if (clash)
        return BAD_INPUT(error, "--objective energy cannot be combined with %s", clash);
    const Scenario *scenario = request->scenario;
    for (int t = 0; t < scenario->transfers.count; t++)
        if (scenario->transfers.at[t].produced)
            return BAD_INPUT(error,
                             "%s: --objective energy cannot plan \"%s\", which has produced_s; "
                             "cut it into transfers with their own release_s",
                             scenario->name, scenario->transfers.at[t].id);
    options->power = POWER_SCHEDULED;
    return true;
}

static bool offer_greedy_plan(const Problem *problem, Answer *answer) {
    SCRATCH(scratch, problem->error);
    EarliestArrival *search = earliest_arrival_new(&scratch, problem);
    return search && greedy_plan(problem, search, INFINITY, answer);
}

/* A greedy plan will do, unless buffers may leave the search for energy with nothing better. */
bool find_first_plan(const Problem *problem, Answer *answer) {
    if (!problem_is_single(problem) && problem_pieces(problem) <= MAX_PIECES &&
        !buffers_can_fill(problem, 1)) {
        TRY(offer_greedy_plan(problem, answer));
        if (isfinite(answer->value))
            return true;
    }
    double limit_s = control_shorten(problem->control, FIRST_PLAN_SHARE);
    bool solved = solve(problem, METHOD_AUTO, answer);
    problem->control->limit_s = limit_s;
    return solved;
}

/* A pause ends the window, unless a new one would cost a guard time. */
static bool add_burst(const Links *links, Burst burst, bool is_first, Pool *pool, Hop *hop) {
    const Radio *radio = &links->scenario->radio;
    bool follows =
        hop->windows.count && burst.start_s <= LAST(hop->windows).end_s * (1 + BURST_GAP);
    if (links->guard_s > 0 ? is_first : !follows)
        TRY(PUSH(pool, hop->windows, (Window){greater(0, burst.start_s - links->guard_s)}));
    else if (!follows)
        TRY(steps_add(pool, &hop->powers, LAST(hop->windows).end_s, SILENT_DBM));
    LAST(hop->windows).end_s = burst.end_s;
    Setting setting = burst.setting;
    TRY(steps_add(pool, &hop->powers, burst.start_s, planned_dbm(setting.power_mw)));
    if (radio->mode_count)
        TRY(steps_add(pool, &hop->modes, burst.start_s, setting.mode));
    if (radio->acknowledged)
        TRY(steps_add(pool, &hop->ack_powers, burst.start_s, planned_dbm(setting.ack_power_mw)));
    return true;
}

/* Raises `limit_mw` to the least limit on interference that allows this power. */
static bool raise_limit(Links *links, int node, int slot, double power_mw, double *limit_mw) {
    const double *per_limit = power_per_limit(links->power, links->asker, node, slot / BLOCK);
    TRY(per_limit);
    *limit_mw = greater(*limit_mw, power_mw / per_limit[slot % BLOCK]);
    return true;
}

/* Gives the hops their windows and settings, and the plan the interference that these cause. */
static bool add_bursts(const Problem *problem, const EnergyAnswer *answer, Hop **hop_of,
                       Plan *plan) {
    const Schedule *schedule = &answer->schedule;
    double limit_mw = 0;
    for (int b = 0; b < answer->bursts.count; b++) {
        Burst burst = answer->bursts.at[b];
        int stop = window_stop(schedule, &schedule->windows.at[burst.window]);
        bool is_first = b == 0 || answer->bursts.at[b - 1].window != burst.window;
        TRY(add_burst(problem->links, burst, is_first, &plan->pool, hop_of[stop]) &&
            raise_limit(problem->links, schedule->stops.at[stop], burst.slot,
                        burst.setting.power_mw, &limit_mw) &&
            raise_limit(problem->links, schedule->stops.at[stop + 1], burst.slot,
                        burst.setting.ack_power_mw, &limit_mw));
    }
    if (protected_count(problem->scenario))
        plan->interference_dbm = fmin(to_db(limit_mw), plan->options.limit_dbm);
    return plan_index(plan);
}

bool publish_least_energy(Planning *planning) {
    const Problem *problem = &planning->problem;
    Plan *plan = planning->plan;
    SCRATCH(scratch, problem->error);
    Schedule *first = &planning->answer.schedule;
    EnergyAnswer answer;
    double slack;
    TRY(schedule_lay_out(problem, first, first->point, &slack) &&
        solve_least_energy(&scratch, problem, first, &answer));
    if (isinf(answer.energy_mj))
        return BAD_INPUT(problem->error,
                         "%s: the transfers only just fit at full power, which leaves no energy "
                         "to save; plan for time instead",
                         problem->scenario->name);
    for (int w = 0; w < answer.schedule.windows.count; w++)
        answer.schedule.windows.at[w].start_s = answer.schedule.windows.at[w].end_s = 0;
    Hop **hop_of;
    TRY(ALLOC(&scratch, hop_of, answer.schedule.stops.count) &&
        publish_deliveries(planning, &answer.schedule, hop_of) &&
        add_bursts(problem, &answer, hop_of, plan));
    plan->objective_value = answer.energy_mj / MJ_PER_J;
    if (answer.bound_mj > 0)
        plan->objective_bound = lesser(answer.bound_mj, answer.energy_mj) / MJ_PER_J;
    plan->status = plan_is_proven(plan) ? SKF_OPTIMAL : SKF_FEASIBLE;
    return true;
}
