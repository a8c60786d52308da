#include "planner/conflict.h"

#include "core/units.h"
#include "solve/partial/feasibility.h"

enum { MOST_SHRINKING_TESTS = 64 };

static bool test_set(const Problem *problem, const Ints *transfers, Feasibility *result) {
    SCRATCH(scratch, problem->error);
    Problem part;
    return problem_of_transfers(&scratch, problem, transfers, &part) &&
           test_feasibility(&part, result);
}

/* Makes `set` the conflict if it fails. A proof is never given up for a set that lacks one. */
static bool try_set(Pool *pool, const Problem *problem, const Ints *set, Conflict *conflict,
                    bool *taken) {
    Feasibility result;
    TRY(test_set(problem, set, &result));
    *taken = result == IMPOSSIBLE ||
             (result == NOT_FOUND && !conflict->proven && !control_expired(problem->control));
    if (!*taken)
        return true;
    conflict->proven = result == IMPOSSIBLE;
    return ASSIGN(pool, conflict->transfers, *set);
}

static bool try_each_alone(Pool *pool, const Problem *problem, const Ints *all,
                           Conflict *conflict) {
    for (int i = 0; i < all->count && !control_expired(problem->control); i++) {
        Ints alone = {&all->at[i], 1, 1};
        Conflict found = {.proven = conflict->proven};
        bool fails;
        TRY(try_set(pool, problem, &alone, &found, &fails));
        if (!fails)
            continue;
        if (conflict->transfers.count == 1 && conflict->proven == found.proven) {
            TRY(PUSH(pool, conflict->also_alone, all->at[i]));
        } else {
            *conflict = found;
        }
    }
    return true;
}

/* A deletion filter: leaves out halves, quarters and so on, for as long as the rest still fails. */
static bool shrink(Pool *pool, const Problem *problem, Conflict *conflict) {
    const Ints *set = &conflict->transfers;
    Ints rest = {0};
    int tests_left = MOST_SHRINKING_TESTS;
    if (problem->shares_air)
        tests_left = imin(tests_left, feasibility_budget(problem, problem->demands.count));
    for (int run = set->count / 2; run >= 1; run /= 2) {
        for (int first = 0; first < set->count && set->count - run >= 2;) {
            if (tests_left-- <= 0 || control_expired(problem->control))
                return true;
            rest.count = 0;
            for (int i = 0; i < set->count; i++)
                if (i < first || i >= first + run)
                    TRY(PUSH(pool, rest, set->at[i]));
            bool taken;
            TRY(try_set(pool, problem, &rest, conflict, &taken));
            if (!taken)
                first += run;
        }
    }
    return true;
}

/* Steps to the next choice of rising numbers below `count`. False after the last. */
static bool next_combination(int *chosen, int size, int count) {
    int i = size - 1;
    while (i >= 0 && chosen[i] == count - size + i)
        i--;
    if (i < 0)
        return false;
    for (chosen[i++]++; i < size; i++)
        chosen[i] = chosen[i - 1] + 1;
    return true;
}

/* A set from which none can be spared may still be larger than another that fails. */
static bool try_smaller_sets(Pool *pool, const Problem *problem, const Ints *all,
                             Conflict *conflict) {
    int tests_left = feasibility_budget(problem, problem->demands.count), *chosen;
    Ints set = {0};
    TRY(ALLOC(pool, chosen, all->count) && RESERVE(pool, set, all->count));
    for (set.count = 2; set.count < conflict->transfers.count; set.count++) {
        for (int i = 0; i < set.count; i++)
            chosen[i] = i;
        bool taken = false;
        do {
            if (tests_left-- <= 0 || control_expired(problem->control))
                return true;
            for (int i = 0; i < set.count; i++)
                set.at[i] = all->at[chosen[i]];
            TRY(try_set(pool, problem, &set, conflict, &taken));
        } while (!taken && next_combination(chosen, set.count, all->count));
    }
    return true;
}

bool find_conflict(Pool *pool, const Problem *problem, bool proven, Conflict *conflict) {
    Ints all = {0};
    for (int d = 0; d < problem->demands.count; d++)
        if (!ints_contain(&all, problem->demands.at[d].transfer))
            TRY(PUSH(pool, all, problem->demands.at[d].transfer));
    *conflict = (Conflict){.proven = proven};
    TRY(ASSIGN(pool, conflict->transfers, all));
    if (all.count > 1)
        TRY(try_each_alone(pool, problem, &all, conflict));
    if (conflict->transfers.count > 2)
        TRY(shrink(pool, problem, conflict) && try_smaller_sets(pool, problem, &all, conflict));
    Ints others = {0};
    Feasibility result = IMPOSSIBLE;
    for (int i = 0; i < all.count; i++)
        if (!ints_contain(&conflict->transfers, all.at[i]))
            TRY(PUSH(pool, others, all.at[i]));
    if (!conflict->also_alone.count)
        TRY(test_set(problem, &others, &result));
    conflict->others_work = result == WORKS;
    return true;
}

/* ---- The nearest change ---- */

typedef struct Change Change;
struct Change {
    const Problem *problem;
    const Conflict *conflict;
    void (*apply)(const Change *change, double value, Demand *demand);
    double fails, farthest; /* the value as it is, and the last that is worth trying */
    double step;            /* values are multiples of this */
};

static bool works_with(const Change *change, double value, bool with_others, bool *works) {
    SCRATCH(scratch, change->problem->error);
    const Ints *set = &change->conflict->transfers;
    Problem changed;
    Feasibility result;
    if (with_others)
        TRY(problem_copy(&scratch, change->problem, &changed));
    else
        TRY(problem_of_transfers(&scratch, change->problem, set, &changed));
    for (int d = 0; d < changed.demands.count; d++)
        if (ints_contain(set, changed.demands.at[d].transfer))
            change->apply(change, value, &changed.demands.at[d]);
    TRY(test_feasibility(&changed, &result));
    *works = result == WORKS;
    return true;
}

/* The multiple of the step that reads as a short decimal. */
static double on_step(double value, double step) {
    return step < 1 ? round(value / step) / (1 / step) : round(value / step) * step;
}

/* Bisects from a value that fails. Gives NaN if even the farthest does. */
static bool bisect(const Change *change, double fails, bool with_others, double *value) {
    bool works;
    TRY(works_with(change, change->farthest, with_others, &works));
    *value = works ? change->farthest : NAN;
    while (!isnan(*value) && !control_expired(change->problem->control)) {
        double middle = on_step((fails + *value) / 2, change->step);
        if (middle <= lesser(fails, *value) || middle >= greater(fails, *value))
            break;
        TRY(works_with(change, middle, with_others, &works));
        if (works)
            *value = middle;
        else
            fails = middle;
    }
    return true;
}

/* The conflict by itself is quicker to test, and the others seldom stand in its way. */
static bool find_nearest(const Change *change, double *value) {
    const Problem *problem = change->problem;
    *value = NAN;
    if (change->farthest == change->fails || control_expired(problem->control))
        return true;
    TRY(bisect(change, change->fails, false, value));
    if (isnan(*value) || !change->conflict->others_work)
        return true;
    bool works;
    TRY(works_with(change, *value, true, &works));
    if (!works)
        TRY(bisect(change, *value, true, value));
    return true;
}

static double step_for(double value, int digits) {
    return pow(10, floor(log10(value)) + 1 - digits);
}

/* A limit in seconds that each transfer has, and that may be raised as far as the horizon. */
typedef struct TimeLimit {
    double (*of)(const Transfer *transfer);
    void (*apply)(const Change *change, double value_s, Demand *demand);
    int digits; /* of the answer */
} TimeLimit;

static bool find_more_time(const Problem *problem, const Conflict *conflict, TimeLimit limit,
                           double *value_s) {
    const Scenario *scenario = problem->scenario;
    double least_s = scenario->horizon_s;
    for (int i = 0; i < conflict->transfers.count; i++)
        least_s = lesser(least_s, limit.of(&scenario->transfers.at[conflict->transfers.at[i]]));
    double step_s = lesser(1, step_for(least_s, limit.digits));
    Change change = {problem, conflict, limit.apply, least_s, scenario->horizon_s, step_s};
    return find_nearest(&change, value_s);
}

static double deadline_of(const Transfer *transfer) {
    return transfer->deadline_s;
}

static void apply_deadline(const Change *change, double deadline_s, Demand *demand) {
    const Production *made = &demand->production;
    demand_set_limits(change->problem, demand, greater(made->deadline_s, deadline_s),
                      made->max_age_s);
}

bool find_later_deadline(const Problem *problem, const Conflict *conflict, Remedy *remedy) {
    return find_more_time(problem, conflict, (TimeLimit){deadline_of, apply_deadline, 3},
                          &remedy->deadline_s);
}

static double max_age_of(const Transfer *transfer) {
    return transfer->max_age_s;
}

static void apply_age(const Change *change, double max_age_s, Demand *demand) {
    const Production *made = &demand->production;
    demand_set_limits(change->problem, demand, made->deadline_s,
                      greater(made->max_age_s, max_age_s));
}

bool find_longer_age(const Problem *problem, const Conflict *conflict, Remedy *remedy) {
    return find_more_time(problem, conflict, (TimeLimit){max_age_of, apply_age, 2},
                          &remedy->max_age_s);
}

static void apply_size(const Change *change, double size_mbit, Demand *demand) {
    demand->bits *= size_mbit / change->fails;
}

bool find_smaller_size(const Problem *problem, const Conflict *conflict, Remedy *remedy) {
    double total_mbit = 0;
    for (int i = 0; i < conflict->transfers.count; i++)
        total_mbit += problem->scenario->transfers.at[conflict->transfers.at[i]].size_mbit;
    double step_mbit = step_for(total_mbit, 4);
    Change change = {problem, conflict, apply_size, total_mbit, step_mbit, step_mbit};
    return find_nearest(&change, &remedy->size_mbit);
}
