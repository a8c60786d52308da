#include "solve/exclusive/parts.h"

#include "core/limits.h"
#include "core/units.h"
#include "solve/exclusive/solve.h"

#define CLOSE_LEVEL (0.01 * NATS_PER_DB) /* this near its bound, a plan is called optimal */
#define CLOSE_SHARE 1e-4
#define SHORTEST_PART 1e-4 /* of the time that a transfer is produced in */

#define WIDE_GAP (0.4 * NATS_PER_DB)
enum { SUBPARTS = 4, MOST_REFINEMENTS = 3, MOST_LIMITING_PARTS = 60 };

typedef struct Cutting {
    int parts; /* equal ones, of a whole transfer */
    /* A part is halved while its production takes more than this share of the time that its first
     * bit has to arrive. */
    double longest_share;
} Cutting;

/* The first is only for where windows cost time, since each hop of each part needs its own. */
static const Cutting CUTTINGS[] = {{4, 0.75}, {20, 0.5}, {100, 0.25}};

static bool can_be_cut(const Demand *demand) {
    return demand->produced && demand->split == SPLIT_STREAM;
}

bool problem_has_parts(const Problem *problem) {
    for (int d = 0; d < problem->demands.count; d++)
        if (can_be_cut(&problem->demands.at[d]))
            return true;
    return false;
}

/* Adds the data of `whole` that is produced between two times. */
static bool add_parts(Pool *pool, Problem *finer, const Demand *whole, Cutting cutting,
                      double from_s, double to_s) {
    const Production *made = &whole->production;
    double length_s = to_s - from_s, has_s = lesser(made->max_age_s, made->deadline_s - from_s);
    double shortest_s =
        greater(finer->align_s,
                SHORTEST_PART * production_s(&finer->scenario->transfers.at[whole->transfer]));
    if (has_s > 0 && length_s > cutting.longest_share * has_s && length_s >= 2 * shortest_s) {
        double middle_s = (from_s + to_s) / 2;
        return add_parts(pool, finer, whole, cutting, from_s, middle_s) &&
               add_parts(pool, finer, whole, cutting, middle_s, to_s);
    }
    if (finer->demands.count >= MAX_PIECES)
        return BAD_INPUT(finer->error,
                         "%s: the produced data makes more parts than the limit of %d; give a "
                         "longer max_age_s, or fewer transfers",
                         finer->scenario->name, MAX_PIECES);
    Demand part = *whole;
    part.bits = whole->bits * (length_s / (made->to_s - made->from_s));
    demand_take_part(&part, from_s, to_s);
    return problem_add(pool, finer, part);
}

/* Cuts fall on one grid for the whole transfer, so that cutting twice changes nothing. */
static bool cut_stream(Pool *pool, Problem *finer, const Demand *demand, Cutting cutting) {
    const Transfer *transfer = &finer->scenario->transfers.at[demand->transfer];
    double from_s = demand->production.from_s, to_s = demand->production.to_s,
           least_s = greater(finer->align_s, SHORTEST_PART * production_s(transfer));
    for (int k = 1; k < cutting.parts; k++) {
        double cut_s = produced_at_s(transfer, (double)k / cutting.parts);
        if (cut_s < from_s + least_s || cut_s > to_s - least_s)
            continue;
        TRY(add_parts(pool, finer, demand, cutting, from_s, cut_s));
        from_s = cut_s;
    }
    return add_parts(pool, finer, demand, cutting, from_s, to_s);
}

static bool cut(Pool *pool, const Problem *problem, Cutting cutting, Problem *finer) {
    *finer = *problem;
    finer->demands.at = NULL;
    finer->demands.count = finer->demands.room = 0;
    for (const Demand *demand = problem->demands.at; demand <= &LAST(problem->demands); demand++) {
        if (can_be_cut(demand))
            TRY(cut_stream(pool, finer, demand, cutting));
        else
            TRY(PUSH(pool, finer->demands, *demand));
    }
    return true;
}

bool parts_cut_finely(Pool *pool, Problem *problem) {
    Problem whole = *problem;
    return cut(pool, &whole, CUTTINGS[problem->align_s > 0 ? 1 : COUNT_OF(CUTTINGS) - 1], problem);
}

bool parts_relax(Pool *pool, const Problem *problem, Problem *relaxed) {
    TRY(problem_copy(pool, problem, relaxed));
    for (Demand *demand = relaxed->demands.at; demand <= &LAST(relaxed->demands); demand++) {
        const Production *made = &demand->production;
        if (!can_be_cut(demand))
            continue;
        demand->release_s = align_up(problem, greater(made->release_s, made->from_s));
        demand->deadline_s =
            align_down(problem, lesser(made->deadline_s, made->to_s + made->max_age_s));
    }
    return true;
}

static bool raise_bound_by_relaxation(const Problem *problem, int method, Answer *answer) {
    SCRATCH(scratch, problem->error);
    Problem relaxed;
    TRY(parts_relax(&scratch, problem, &relaxed));
    relaxed.seeks_bound = true;
    Answer best = answer_like(&scratch, answer);
    best.bound = answer->bound;
    TRY(solve(&relaxed, method, &best));
    answer_raise_bound(answer, best.bound);
    return true;
}

bool parts_correct_bound(const Problem *problem, int method, Answer *answer) {
    if (!problem_has_parts(problem))
        return true;
    answer->bound = -INFINITY;
    return raise_bound_by_relaxation(problem, method, answer);
}

static bool is_settled(const Answer *answer) {
    if (answer->bound == INFINITY)
        return true;
    double gap = answer->objective->is_level
                     ? CLOSE_LEVEL
                     : objective_gap(answer->objective, CLOSE_SHARE, answer->value);
    return isfinite(answer->value) && answer->value <= answer->bound + gap;
}

/* Solves `finer`, and makes it the problem unless an earlier cutting did better. It is
 * `fine_enough` if its own bound is that of every cutting, and more parts would cost more windows.
 */
static bool try_cutting(const Problem *finer, int method, Problem *problem, Answer *answer,
                        bool *fine_enough) {
    SCRATCH(scratch, problem->error);
    Answer trial = answer_like(&scratch, answer);
    trial.bound = answer->bound;
    if (finer->demands.count == problem->demands.count && isfinite(answer->value)) {
        trial.value = answer->value; /* nothing was cut, so an old plan can go on */
        TRY(schedule_copy(&trial.schedule, &answer->schedule));
    }
    TRY(solve(finer, method, &trial));
    if (isfinite(trial.value) && trial.value <= answer->value) {
        *problem = *finer;
        answer->value = trial.value;
        TRY(schedule_copy(&answer->schedule, &trial.schedule) &&
            ASSIGN(answer->schedule.pool, answer->limiting, trial.limiting));
    }
    if (is_settled(answer))
        return true;
    TRY(raise_bound_by_relaxation(finer, method, answer));
    *fine_enough = windows_cost_time(problem) && answer->objective->is_level &&
                   isfinite(answer->value) && trial.bound < answer->bound + CLOSE_LEVEL;
    return true;
}

/* Cuts the parts that set the level again. Where a few seconds of the flight do, that gains most.
 */
static bool cut_limiting(Pool *pool, const Problem *problem, const Answer *answer, Problem *finer) {
    *finer = *problem;
    finer->demands.at = NULL;
    finer->demands.count = finer->demands.room = 0;
    for (int d = 0; d < problem->demands.count; d++) {
        const Demand *demand = &problem->demands.at[d];
        if (!can_be_cut(demand) || !ints_contain(&answer->limiting, d)) {
            TRY(PUSH(pool, finer->demands, *demand));
            continue;
        }
        double from_s = demand->production.from_s, length_s = demand->production.to_s - from_s;
        for (int k = 0; k < SUBPARTS; k++)
            TRY(add_parts(pool, finer, demand, (Cutting){1, INFINITY},
                          from_s + length_s * k / SUBPARTS,
                          k + 1 < SUBPARTS ? from_s + length_s * (k + 1) / SUBPARTS
                                           : demand->production.to_s));
    }
    return true;
}

static bool refine_limiting(Pool *pool, Problem *problem, int method, Answer *answer) {
    for (int round = 0; round < MOST_REFINEMENTS && !control_expired(problem->control); round++) {
        Problem finer;
        bool fine_enough = false;
        int count = problem->demands.count;
        if (!answer->objective->is_level || isinf(answer->value) || problem->align_s > 0 ||
            method_is_published(method) || answer->value - answer->bound < WIDE_GAP ||
            answer->limiting.count > MOST_LIMITING_PARTS || count > MAX_PIECES / SUBPARTS)
            break;
        TRY(cut_limiting(pool, problem, answer, &finer));
        if (finer.demands.count > count)
            TRY(try_cutting(&finer, method, problem, answer, &fine_enough));
        if (fine_enough || problem->demands.count == count)
            break;
    }
    return true;
}

bool solve_in_parts(Pool *pool, Problem *problem, int method, Answer *answer) {
    if (!problem_has_parts(problem))
        return solve(problem, method, answer);
    const Problem whole = *problem;
    int tried_count = 0;
    for (int i = windows_cost_time(problem) ? 0 : 1; i < COUNT_OF(CUTTINGS); i++) {
        Problem finer;
        bool fine_enough = false;
        TRY(cut(pool, &whole, CUTTINGS[i], &finer));
        if (finer.demands.count != tried_count)
            TRY(try_cutting(&finer, method, problem, answer, &fine_enough));
        tried_count = finer.demands.count;
        if (fine_enough || is_settled(answer) || control_expired(problem->control))
            return true;
    }
    return refine_limiting(pool, problem, method, answer);
}
