/* --access shared: island by island where the fleet falls apart, and otherwise all together. */
#include "core/units.h"
#include "planner/planning.h"
#include "solve/exclusive/parts.h"
#include "solve/exclusive/solve.h"
#include "solve/joint/relax_and_route.h"
#include "solve/joint/simple_bounds.h"
#include "solve/schedule/channels.h"
#include "solve/schedule/finish.h"
#include "solve/shared/islands.h"
#include "solve/shared/shared_solve.h"

#define EXCLUSIVE_TIME_SHARE 0.3 /* of an island's time */

/* What islands leave to each other, of the limit and of each SNR. The first costs 0.02 dB. */
static const double RESERVES[] = {0.002, 0.012, 0.06};

/* One sender at a time on an island, with the other radios off and the reserve held back. */
static bool plan_exclusively(const Island *island, double reserve, Answer *answer,
                             Timetable *timetable) {
    SCRATCH(scratch, island->problem.error);
    Problem problem = island->problem;
    double held_back = -log1p(-reserve),
           margin_db = problem.links->margin_db + level_to_dbm(held_back);
    TRY(problem.links = links_among(&scratch, problem.links, &island->sites));
    TRY(problem.links = links_with_margin(&scratch, problem.links, margin_db));
    problem.levels.highest -= held_back;
    double limit_s = control_shorten(problem.control, EXCLUSIVE_TIME_SHARE);
    bool solved = solve(&problem, problem.links->options->method, answer);
    problem.control->limit_s = limit_s;
    if (!solved || isinf(answer->value))
        return solved;
    TRY(cut_at_channels(&problem, &answer->schedule) && finish_answer(&problem, answer, timetable));
    if (answer->objective->is_level)
        timetable->value += held_back;
    return true;
}

static bool plan_each_island(const Planning *planning, const Islands *islands, double reserve,
                             Timetable *all) {
    Control *control = planning->problem.control;
    for (int i = 0; i < islands->count; i++) {
        SCRATCH(scratch, planning->pool->error);
        const Island *island = &islands->at[i];
        Answer exclusive = answer_like(&scratch, &planning->answer);
        SharedRequest request = {&island->problem, &island->sites, &exclusive, reserve, true};
        Timetable part = timetable_start(planning->pool);
        double limit_s = control_shorten(control, 1.0 / (islands->count - i + 1));
        bool ok =
            plan_exclusively(island, reserve, &exclusive, &part) && shared_solve(&request, &part);
        control->limit_s = limit_s;
        TRY(ok);
        part.bound = -INFINITY; /* it holds only for the island's own nodes */
        if (i == 0 || !timetable_exists(&part))
            *all = part;
        else
            TRY(timetable_merge(all, exclusive.objective, &part));
        if (!timetable_exists(all))
            break;
    }
    return true;
}

/* `apart` says whether the islands proved so far apart that planning them together is no use. */
static bool plan_islands(Planning *planning, bool *apart) {
    SCRATCH(scratch, planning->pool->error);
    Islands islands;
    bool holds = false;
    *apart = false;
    TRY(find_islands(&scratch, &planning->problem, &islands));
    for (int r = 0; islands.count > 1 && r < COUNT_OF(RESERVES) && !holds; r++) {
        Timetable joined = timetable_start(planning->pool);
        TRY(plan_each_island(planning, &islands, RESERVES[r], &joined));
        if (joined.value >= planning->timetable.value)
            return true;
        TRY(timetable_holds(planning, &joined, &holds));
        if (holds)
            planning->timetable = joined;
        *apart = holds && r == 0;
    }
    return true;
}

/* Sharing does not help a source, which sends on one link at a time, nor a whole piece, which takes
 * its hops in turn. Unlike the solver's bound, this one knows modes, acknowledgements and guards.
 */
static bool bound_by_lone_links(const Planning *planning, double *bound) {
    SCRATCH(scratch, planning->pool->error);
    Answer lone = answer_like(&scratch, &planning->answer);
    Problem relaxed;
    Ints everyone = {0};
    bool has_one_source_each = true;
    *bound = -INFINITY;
    if (!lone.objective->is_level || is_too_large_to_search(&planning->problem))
        return true;
    TRY(parts_relax(&scratch, &planning->problem, &relaxed));
    TRY(relaxed.links = links_alone_in_shared_air(&scratch, relaxed.links));
    for (int d = 0; d < relaxed.demands.count; d++) {
        has_one_source_each &= relaxed.demands.at[d].sources.count == 1;
        TRY(PUSH(&scratch, everyone, d));
    }
    lone.bound = relaxed.levels.lowest;
    EarliestArrival *search = earliest_arrival_new(&scratch, &relaxed);
    bool ok = search && (!has_one_source_each || source_bound(&relaxed, &lone)) &&
              piece_bound(&relaxed, search, &everyone, &lone);
    if (lone.bound > relaxed.levels.lowest)
        *bound = lone.bound;
    return ok || was_stopped(scratch.error);
}

bool share_the_air(Planning *planning, bool has_time) {
    SCRATCH(scratch, planning->pool->error);
    Problem *problem = &planning->problem;
    Island all;
    bool apart;
    if (isfinite(planning->answer.value))
        TRY(finish_answer(problem, &planning->answer, &planning->timetable));
    else
        TRY(parts_cut_finely(planning->pool, problem));
    if (!has_time || control_expired(problem->control))
        return true;
    double lone_bound;
    TRY(bound_by_lone_links(planning, &lone_bound));
    if (planning->timetable.value > lone_bound + planning->answer.objective->proof_gap)
        TRY(plan_islands(planning, &apart) && island_of_all(&scratch, problem, &all) &&
            shared_solve(&(SharedRequest){problem, &all.sites, &planning->answer, 0, !apart},
                         &planning->timetable));
    planning->timetable.bound = greater(planning->timetable.bound, lone_bound);
    return true;
}
