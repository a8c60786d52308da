#include "planner/shared.h"

#include "check/verify.h"
#include "core/units.h"
#include "solve/exclusive/parts.h"
#include "solve/exclusive/solve.h"
#include "solve/partial/selection.h"
#include "solve/shared/islands.h"
#include "solve/shared/shared_solve.h"

/* Of what is left of a time limit. */
#define EXCLUSIVE_TIME_SHARE 0.3
#define SELECTION_TIME_SHARE 0.5

/* What islands leave to each other, of the limit and of each SNR. The first costs 0.02 dB. */
static const double RESERVES[] = {0.002, 0.012, 0.06};

bool suit_access(const Request *request, PlanOptions *options, Error *error) {
    const PlanOptions *asked = &request->options->plan;
    if (options->access != ACCESS_SHARED) {
        options->access = -1; /* a plan's options name the access only if it is shared */
        if (request->previous && plan_is_shared(request->previous))
            return BAD_INPUT(error, "the old plan shares the air, so its replan cannot have "
                                    "--access exclusive");
        return true;
    }
    if (request->draft)
        return BAD_INPUT(error,
                         "evaluate scores plans with one sender at a time, not with --access "
                         "shared; verify and simulate check a shared plan as it stands");
    if (options->objective == OBJECTIVE_ENERGY)
        return BAD_INPUT(error, "--objective energy plans for one sender at a time, so it cannot "
                                "have --access shared");
    if (asked->minimise == MINIMISE_ALL)
        return BAD_INPUT(error, "--access shared minimises the peak only, so it cannot have "
                                "--minimise all");
    options->minimise = MINIMISE_PEAK;
    if (asked->power == POWER_ADAPTIVE)
        return BAD_INPUT(error, "--access shared fixes each power before take-off, so it cannot "
                                "have --power adaptive");
    options->power = POWER_SCHEDULED;
    if (options->method > METHOD_AUTO && options->method != METHOD_DIRECT)
        return BAD_INPUT(error,
                         "method %s plans for one sender at a time; use method auto with "
                         "--access shared",
                         option_word(options, "method"));
    if (options->capacity > CAPACITY_TIGHT)
        return BAD_INPUT(error,
                         "--capacity %s does not hold under interference; use --capacity "
                         "tight with --access shared",
                         option_word(options, "capacity"));
    return true;
}

/* `pool` is for cutting produced data, and NULL if the demands are to stay as they are. */
static bool solve_exclusively(Pool *pool, Problem *problem, Answer *answer) {
    int method = problem->links->options->method;
    control_describe(problem->control, "planning for one sender at a time");
    double limit_s = control_shorten(problem->control, EXCLUSIVE_TIME_SHARE);
    bool ok = pool ? solve_in_parts(pool, problem, method, answer) : solve(problem, method, answer);
    problem->control->limit_s = limit_s;
    return ok;
}

/* Keeps the better of `outcome` and a search from the exclusive answer. */
static bool improve_by_sharing(const Planning *planning, const SharedRequest *request,
                               Outcome *outcome) {
    SCRATCH(scratch, planning->pool->error);
    SharedAnswer answer;
    TRY(shared_solve(&scratch, request, &answer));
    if (answer.schedule.pieces.count && answer.value < outcome->value)
        TRY(outcome_of_shared(planning->plan, request->problem, &answer, outcome));
    outcome->bound = answer.bound;
    return true;
}

/* One sender at a time on an island, with the other radios off and the reserve held back. */
static bool plan_island_exclusively(const Planning *planning, Island *island, double reserve,
                                    Answer *answer, Outcome *outcome) {
    SCRATCH(scratch, planning->pool->error);
    Problem *problem = &island->problem;
    Links *links = problem->links;
    double *off_s = pool_copy(&scratch, links->off_s, links->node_count, sizeof *off_s);
    double margin_db = links->margin_db, held_back = -log1p(-reserve);
    Interval levels = problem->levels;
    TRY(off_s);
    for (int site = 0; site < links->node_count; site++)
        if (!ints_contain(&island->sites, site))
            links->off_s[site] = links->on_s[site];
    links_set_margin(links, margin_db + level_to_dbm(held_back));
    problem->levels.highest -= held_back;
    bool ok = solve_exclusively(NULL, problem, answer) &&
              outcome_of_exclusive(planning, problem, answer, outcome);
    problem->levels = levels;
    links_set_margin(links, margin_db);
    copy_items(links->off_s, off_s, links->node_count, sizeof *off_s);
    if (answer->objective->is_level)
        outcome->value += held_back;
    return ok;
}

static bool plan_each_island(const Planning *planning, const Islands *islands, double reserve,
                             Outcome *outcome) {
    Control *control = planning->problem.control;
    for (int i = 0; i < islands->count; i++) {
        SCRATCH(scratch, planning->pool->error);
        Island *island = &islands->at[i];
        Answer exclusive = answer_like(&scratch, &planning->answer);
        SharedRequest request = {&island->problem, &island->sites, &exclusive, reserve, true};
        Outcome part;
        double limit_s = control_shorten(control, 1.0 / (islands->count - i + 1));
        bool ok = plan_island_exclusively(planning, island, reserve, &exclusive, &part) &&
                  improve_by_sharing(planning, &request, &part);
        control->limit_s = limit_s;
        TRY(ok);
        if (i == 0 || isinf(part.value))
            *outcome = part;
        else
            TRY(outcome_merge(planning, outcome, &part));
        if (isinf(part.value))
            return true;
    }
    return true;
}

static bool holds(Planning *planning, const Outcome *outcome, bool *passes) {
    SCRATCH(scratch, planning->pool->error);
    Trace trace;
    TRY(publish_outcome(planning, outcome));
    if (planning->request->previous)
        TRY(replan_finish(planning));
    *passes = verify_quietly(&scratch, planning->problem.scenario, planning->plan,
                             planning->problem.control, &trace);
    return *passes || scratch.error->code == SKF_REJECTED;
}

/* `apart` says whether the islands proved so far apart that planning them together is no use. */
static bool plan_islands(Planning *planning, Outcome *best, bool *apart) {
    SCRATCH(scratch, planning->pool->error);
    Islands islands;
    bool passes = false;
    *apart = false;
    TRY(find_islands(&scratch, &planning->problem, &islands));
    for (int r = 0; islands.count > 1 && r < COUNT_OF(RESERVES) && !passes; r++) {
        Outcome outcome;
        TRY(plan_each_island(planning, &islands, RESERVES[r], &outcome));
        if (outcome.value >= best->value)
            return true;
        TRY(holds(planning, &outcome, &passes));
        if (passes)
            *best = outcome;
        *apart = passes && r == 0;
    }
    return true;
}

/* Starts from the exclusive answer that `planning` holds. */
static bool share_the_air(Planning *planning, Outcome *outcome) {
    SCRATCH(scratch, planning->pool->error);
    Problem *problem = &planning->problem;
    Island all;
    bool apart;
    TRY(outcome_of_exclusive(planning, problem, &planning->answer, outcome));
    if (control_expired(problem->control))
        return true;
    TRY(plan_islands(planning, outcome, &apart) && island_of_all(&scratch, problem, &all));
    return improve_by_sharing(
        planning, &(SharedRequest){problem, &all.sites, &planning->answer, 0, !apart}, outcome);
}

bool find_shared_outcome(Planning *planning, Outcome *outcome) {
    TRY(solve_exclusively(planning->pool, &planning->problem, &planning->answer));
    if (isinf(planning->answer.value))
        TRY(parts_cut_finely(planning->pool, &planning->problem));
    return share_the_air(planning, outcome);
}

/* Narrows the problem to the most data that fits, which may be none, and plans that. */
static bool find_partial_outcome(Planning *planning, Outcome *outcome) {
    Problem all = planning->problem, *problem = &planning->problem;
    Answer *answer = &planning->answer;
    Selections tied;
    control_describe(all.control, "choosing what fits");
    double limit_s = control_shorten(all.control, SELECTION_TIME_SHARE);
    bool ok = select_most(planning->pool, &all, &tied);
    all.control->limit_s = limit_s;
    TRY(ok && selection_problem(planning->pool, &all, tied.at->bits, problem));
    *answer = answer_like(planning->pool, answer);
    if (!problem->demands.count)
        return true;
    if (tied.at->schedule.pieces.count)
        TRY(answer_offer(problem, answer, &tied.at->schedule,
                         objective_guess(answer->objective, problem), 0));
    return solve_exclusively(NULL, problem, answer) && share_the_air(planning, outcome);
}

static void publish_failure(Planning *planning, const Outcome *outcome) {
    Plan *plan = planning->plan;
    bool proven = outcome->bound == INFINITY && !planning->problem.direct_only;
    plan->status = proven ? SKF_INFEASIBLE : SKF_UNKNOWN;
    plan->deliveries.count = plan->airings.count = plan->hop_count = plan->limited_by.count = 0;
    plan->interference_dbm = plan->lower_bound_dbm = NAN;
    plan->objective_value = plan->objective_bound = NAN;
    if (plan->reason)
        return;
    if (proven)
        plan->reason = "even with shared air, the data cannot all arrive in time within the power "
                       "caps and the limit; --objective volume shows how much can";
    else if (control_expired(planning->problem.control))
        plan->reason = "stopped before any plan was found";
    else
        plan->reason = "no shared plan was found, though none is ruled out; --objective volume "
                       "shows how much can be carried, and --split stream may carry more";
}

bool plan_shared(Planning *planning) {
    Outcome outcome;
    TRY(find_shared_outcome(planning, &outcome));
    if (isinf(outcome.value) && planning->plan->options.partial == true &&
        !control_cancelled(planning->problem.control))
        TRY(find_partial_outcome(planning, &outcome));
    if (!planning->problem.demands.count)
        return publish(planning);
    if (isfinite(outcome.value) && !isnan(planning->plan->options.confidence))
        TRY(meet_shared_confidence(planning, &outcome));
    if (isfinite(outcome.value))
        return publish_outcome(planning, &outcome);
    publish_failure(planning, &outcome);
    return true;
}
