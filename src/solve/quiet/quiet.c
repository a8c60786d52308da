#include "solve/quiet/quiet.h"

#include "core/units.h"
#include "solve/joint/relax_and_route.h"
#include "solve/joint/stages.h"
#include "solve/problem/tolerances.h"
#include "solve/quiet/make_way.h"
#include "solve/quiet/residual.h"
#include "solve/schedule/spells.h"

/* Each round is a solve of the transfers that are left. A small problem can afford them all. A
 * larger one stops once they add up to this many solves of the whole, unless they still gain much;
 * and after that it lowers the rest one at a time. */
#define SMALL_PROBLEM 1000.0 /* pieces times slots */
#define MOST_SOLVES 1.0
#define LARGE_GAIN (3 * NATS_PER_DB)
enum { MOST_ROUNDS = 16, MOST_LONE_SOLVES_IN_LARGE_FLEET = 24 };
#define NOTABLY_LOWER (0.1 * NATS_PER_DB)
#define LEAST_IDLE_SHARE 0.01 /* of a transfer's own airtime: with less, it has nothing to gain */

typedef struct Quieting {
    const Problem *problem;
    int transfers;
    Itinerary itinerary;
    bool *free; /* by transfer: its level is not fixed yet */
    bool *done; /* it was last lowered alone, or has nothing to send */
    double solves;
    bool changed;
} Quieting;

static bool is_small(const Problem *problem) {
    return problem_piece_slots(problem) <= SMALL_PROBLEM;
}

static double share_of_demands(const Problem *problem, const bool *group) {
    double count = 0;
    for (int d = 0; d < problem->demands.count; d++)
        count += group[problem->demands.at[d].transfer];
    return count / problem->demands.count;
}

/* Lets the group have the time of the others' movable hops, moves those to where it hurts least,
 * and plans the group around them. `ideal_log_mw` is what it would reach if they took no time. */
static bool replan_with_way_made(Pool *pool, Quieting *q, const bool *group, Replanned *result,
                                 double *ideal_log_mw) {
    bool *movable, any = false;
    Replanned wished;
    Itinerary moved;
    *ideal_log_mw = result->level_log_mw = INFINITY;
    TRY(ALLOC(pool, movable, q->itinerary.schedule.stops.count));
    if (!windows_cost_time(q->problem))
        TRY(find_movable_hops(&q->itinerary, group, movable, &any));
    if (!any)
        return true;
    q->solves += 2 * share_of_demands(q->problem, group);
    TRY(replan_group(pool, &q->itinerary, group, movable, &wished));
    *ideal_log_mw = wished.level_log_mw;
    if (isinf(wished.level_log_mw))
        return true;
    return itinerary_start(pool, q->problem, &moved) && itinerary_copy(&moved, &q->itinerary) &&
           make_way(&moved, group, movable, &wished.itinerary) &&
           replan_group(pool, &moved, group, NULL, result);
}

/* Lowers a group if it can, and copies to `limiting` those of it that then set its level. */
static bool lower(Quieting *q, const bool *group, bool moves_others, bool *limiting) {
    SCRATCH(scratch, q->problem->error);
    Replanned moved = {.level_log_mw = INFINITY}, in_place, *best = &moved;
    double ideal_log_mw = INFINITY;
    if (moves_others)
        TRY(replan_with_way_made(&scratch, q, group, &moved, &ideal_log_mw));
    if (!(moved.level_log_mw - ideal_log_mw < WORTH_MORE_WINDOWS)) {
        q->solves += share_of_demands(q->problem, group);
        TRY(replan_group(&scratch, &q->itinerary, group, NULL, &in_place));
        if (!(moved.level_log_mw < in_place.level_log_mw - WORTH_MORE_WINDOWS))
            best = &in_place;
    }
    copy_items(limiting, best->limiting, q->transfers, sizeof(bool));
    if (isinf(best->level_log_mw))
        return true;
    q->changed = true;
    return itinerary_copy(&q->itinerary, &best->itinerary);
}

/* Would a transfer's windows carry it at a lower level too? Power caps and steps can make it so,
 * however hard it competes for airtime. */
static bool could_be_lower(const Quieting *q, int transfer, bool *lower_too) {
    const Itinerary *itinerary = &q->itinerary;
    *lower_too = true;
    for (int w = 0; *lower_too && w < itinerary->schedule.windows.count; w++) {
        const ScheduledWindow *window = &itinerary->schedule.windows.at[w];
        if (piece_transfer(itinerary, window->piece) != transfer)
            continue;
        Use use = itinerary_use(itinerary, window->piece, window->hop,
                                (Span){window->start_s, window->end_s});
        double bits;
        use.level_log_mw -= NOTABLY_LOWER;
        TRY(links_capacity(q->problem->links, use, &bits));
        *lower_too = bits >= window->bits * (1 - PINNED_SLACK);
    }
    return true;
}

static bool clear_false_limits(const Quieting *q, bool *limiting) {
    for (int t = 0; t < q->transfers; t++) {
        bool lower_too = false;
        if (q->free[t] && limiting[t])
            TRY(could_be_lower(q, t, &lower_too));
        limiting[t] = limiting[t] && !lower_too;
    }
    return true;
}

/* Fixes the free transfers that are limiting. Returns how many are left, or 0 if none was fixed. */
static int fix_levels(Quieting *q, const bool *limiting) {
    int fixed = 0, left = 0;
    for (int t = 0; t < q->transfers; t++) {
        fixed += q->free[t] && limiting[t];
        q->free[t] = q->free[t] && !limiting[t];
        left += q->free[t];
    }
    return fixed ? left : 0;
}

static double free_level(const Quieting *q) {
    double level_log_mw = -INFINITY;
    for (int t = 0; t < q->transfers; t++)
        if (q->free[t])
            level_log_mw = greater(level_log_mw, q->itinerary.level_log_mw[t]);
    return level_log_mw;
}

static bool lower_in_rounds(Quieting *q, bool *limiting) {
    double gain = 0;
    for (int round = 0; round < MOST_ROUNDS && !control_expired(q->problem->control); round++) {
        TRY(clear_false_limits(q, limiting));
        int left = fix_levels(q, limiting);
        double cost = share_of_demands(q->problem, q->free);
        bool affordable = is_small(q->problem) || round == 0 || q->solves + cost <= MOST_SOLVES;
        if (!left || !(affordable || gain > LARGE_GAIN))
            break;
        double before_log_mw = free_level(q);
        TRY(lower(q, q->free, is_small(q->problem) || cost <= MOST_SOLVES / 2, limiting));
        gain = before_log_mw - free_level(q);
        for (int t = 0; left == 1 && t < q->transfers; t++)
            q->done[t] |= q->free[t];
    }
    return true;
}

/* Is there time between a transfer's release and deadline in which nobody sends? */
static bool has_idle_time(const Quieting *q, int transfer) {
    const Schedule *schedule = &q->itinerary.schedule;
    Span allowed = {INFINITY, 0};
    for (const Demand *demand = q->problem->demands.at; demand <= &LAST(q->problem->demands);
         demand++)
        if (demand->transfer == transfer)
            allowed = (Span){lesser(allowed.start_s, demand->release_s),
                             greater(allowed.end_s, demand->deadline_s)};
    double idle_s = allowed.end_s - allowed.start_s, own_s = 0;
    for (int w = 0; w < schedule->windows.count; w++) {
        const ScheduledWindow *window = &schedule->windows.at[w];
        idle_s -= greater(0, lesser(window->end_s, allowed.end_s) -
                                 greater(window->start_s, allowed.start_s));
        if (piece_transfer(&q->itinerary, window->piece) == transfer)
            own_s += window->end_s - window->start_s;
    }
    return idle_s > LEAST_IDLE_SHARE * own_s;
}

/* The loudest transfer that may yet gain from being lowered alone, or -1. In a small problem that
 * includes the fixed ones, since the duals that named them were only approximate. */
static int next_to_lower(const Quieting *q) {
    const double *level_log_mw = q->itinerary.level_log_mw;
    int next = -1;
    for (int t = 0; t < q->transfers; t++)
        if (!q->done[t] && (q->free[t] || is_small(q->problem)) &&
            (next < 0 || level_log_mw[t] > level_log_mw[next]))
            next = t;
    return next;
}

static bool lower_one_at_a_time(Quieting *q, bool *limiting) {
    SCRATCH(scratch, q->problem->error);
    int most = is_too_large_to_search(q->problem) ? MOST_LONE_SOLVES_IN_LARGE_FLEET : q->transfers;
    bool *group;
    TRY(ALLOC(&scratch, group, q->transfers));
    for (int t, solved = 0; solved < most && (t = next_to_lower(q)) >= 0;) {
        if (control_expired(q->problem->control))
            break;
        q->done[t] = true;
        bool may_gain = has_idle_time(q, t);
        if (!may_gain)
            TRY(could_be_lower(q, t, &may_gain));
        if (!may_gain)
            continue;
        group[t] = true;
        TRY(lower(q, group, false, limiting));
        group[t] = false;
        solved++;
    }
    return true;
}

static bool start(Pool *pool, Quieting *q, Answer *answer) {
    const Problem *problem = q->problem;
    const Schedule *schedule = &answer->schedule;
    double slack;
    TRY(itinerary_start(pool, problem, &q->itinerary) && ALLOC(pool, q->free, q->transfers) &&
        ALLOC(pool, q->done, q->transfers) &&
        schedule_lay_out(problem, &answer->schedule, schedule->point, &slack));
    for (int p = 0; p < schedule->pieces.count; p++) {
        int transfer = problem->demands.at[schedule->pieces.at[p].demand].transfer;
        q->free[transfer] = true;
        q->itinerary.level_log_mw[transfer] =
            schedule->point.level_log_mw - schedule->pieces.at[p].below_peak;
    }
    for (int t = 0; t < q->transfers; t++)
        q->done[t] = !q->free[t];
    return itinerary_add_schedule(&q->itinerary, schedule, NULL, &(Spans){0});
}

/* The demands at the peak; of those, the ones that the solver named, if it named any. */
static bool update_limiting(const Quieting *q, Answer *answer) {
    SCRATCH(scratch, q->problem->error);
    Ints at_peak = {0}, named = {0};
    for (int d = 0; d < q->problem->demands.count; d++) {
        int transfer = q->problem->demands.at[d].transfer;
        if (q->itinerary.level_log_mw[transfer] < answer->value - WORTH_OWN_LEVEL)
            continue;
        TRY(PUSH(&scratch, at_peak, d));
        if (ints_contain(&answer->limiting, d))
            TRY(PUSH(&scratch, named, d));
    }
    const Ints *limiting = named.count ? &named : &at_peak;
    return ASSIGN(answer->schedule.pool, answer->limiting, *limiting);
}

static bool adopt(const Quieting *q, Answer *answer) {
    SCRATCH(scratch, q->problem->error);
    Schedule schedule = {.pool = &scratch};
    double slack;
    TRY(itinerary_to_schedule(&q->itinerary, &schedule) &&
        schedule_lay_out(q->problem, &schedule, schedule.point, &slack));
    if (slack < 0)
        return true;
    answer->value = schedule.point.level_log_mw;
    return schedule_copy(&answer->schedule, &schedule) && update_limiting(q, answer);
}

static bool quieten_spell(const Problem *problem, Answer *answer) {
    SCRATCH(scratch, problem->error);
    Quieting q = {problem, problem->scenario->transfers.count};
    bool *limiting;
    bool has_others = false;
    for (int d = 1; d < problem->demands.count; d++)
        has_others |= problem->demands.at[d].transfer != problem->demands.at[0].transfer;
    if (!has_others || isinf(answer->value))
        return true;
    control_describe(problem->control, "lowering the transfers that do not set the peak");
    TRY(start(&scratch, &q, answer) && ALLOC(&scratch, limiting, q.transfers));
    for (int i = 0; i < answer->limiting.count; i++)
        limiting[problem->demands.at[answer->limiting.at[i]].transfer] = true;
    bool finished = lower_in_rounds(&q, limiting) && lower_one_at_a_time(&q, limiting);
    if (!finished && !was_stopped(problem->error))
        return false;
    if (q.changed)
        TRY(adopt(&q, answer));
    return true;
}

static bool solve_and_quieten(const Problem *problem, Answer *answer) {
    return solve_auto(problem, answer) && quieten_spell(problem, answer);
}

/* The search for the peak has left the quieter spells unfinished. */
bool quieten(const Problem *problem, Answer *answer) {
    SCRATCH(scratch, problem->error);
    Spells spells;
    if (problem->scenario->transfers.count == 1 || isinf(answer->value))
        return true;
    TRY(spells_find(&scratch, problem, answer, &spells));
    if (spells.count <= 1)
        return quieten_spell(problem, answer);
    for (int s = 0; s < spells.count && !control_expired(problem->control); s++) {
        bool sets_peak = spells.at[s].answer.value > answer->value - WORTH_OWN_LEVEL;
        TRY(spell_solve(&spells, s, sets_peak ? quieten_spell : solve_and_quieten));
    }
    return spells_join(problem, &spells, true, answer);
}
