#include "solve/partial/selection.h"

#include "core/units.h"
#include "solve/partial/feasibility.h"
#include "solve/partial/most_flow.h"
#include "solve/problem/tolerances.h"

#define TIE_SHARE 1e-9   /* of a priority's bits: totals this near are equal */
#define LEAST_SHARE 1e-6 /* of a stream: less than this is neither carried nor left out */
#define CUT_SPARE 2e-4   /* off a stream that is cut, so that a solver finds room for the rest */
enum {
    MOST_TIES = 128,    /* a lower priority may fit beside only one of them */
    HALVING_STEPS = 10, /* a stream's size is found to 1 part in 1,000 */
};

/* A branch and bound over the demands of one priority. */
typedef struct SelectionSearch {
    Pool *pool;
    const Problem *problem;
    VEC(const Demand *) wholes; /* the largest pieces first */
    Ints streams;
    double stream_bits, total_bits;
    int tests_left; /* once they are spent, a search only finishes its first descent */
    double *bits;   /* the selection under way */
    Selections best;
    double best_bits;
} SelectionSearch;

static double piece_bits(const Demand *demand) {
    return demand->bits / imax(1, demand->split);
}

static double priority_of(const Problem *problem, int demand) {
    return problem->scenario->transfers.at[problem->demands.at[demand].transfer].priority;
}

bool selection_problem(Pool *pool, const Problem *problem, const double *bits, Problem *selected) {
    TRY(problem_copy(pool, problem, selected));
    selected->demands.count = 0;
    for (int d = 0; d < problem->demands.count; d++) {
        Demand demand = problem->demands.at[d];
        if (bits[d] <= 0)
            continue;
        if (demand.split != SPLIT_STREAM)
            demand.split = (int)round(bits[d] / piece_bits(&demand));
        demand.bits = bits[d];
        selected->demands.at[selected->demands.count++] = demand;
    }
    return true;
}

/* Tests the selection under way. `schedule` changes only if it works. */
static bool test(SelectionSearch *search, Schedule *schedule, bool *works) {
    SCRATCH(scratch, search->pool->error);
    Problem selected;
    Schedule found = {.pool = &scratch};
    *works = false;
    if (control_cancelled(search->problem->control))
        return true;
    search->tests_left--;
    TRY(selection_problem(&scratch, search->problem, search->bits, &selected) &&
        find_any_schedule(&selected, &found, works));
    if (*works)
        TRY(schedule_copy(schedule, &found));
    return true;
}

static bool is_spent(const SelectionSearch *search) {
    return search->best.count &&
           (search->tests_left <= 0 || control_expired(search->problem->control));
}

/* Could a selection with this many bits of the priority be kept? */
static bool is_worth_trying(const SelectionSearch *search, double bits) {
    double tie_bits = TIE_SHARE * search->total_bits;
    if (bits > search->best_bits + tie_bits)
        return true;
    return bits >= search->best_bits - tie_bits && search->best.count < MOST_TIES;
}

static bool offer(SelectionSearch *search, double bits, const Schedule *schedule) {
    if (!is_worth_trying(search, bits))
        return true;
    if (bits > search->best_bits + TIE_SHARE * search->total_bits) {
        search->best.count = 0;
        search->best_bits = bits;
    }
    Selection kept = {
        pool_copy(search->pool, search->bits, search->problem->demands.count, sizeof(double)),
        {.pool = search->pool}};
    return kept.bits && schedule_copy(&kept.schedule, schedule) &&
           PUSH(search->pool, search->best, kept);
}

/* ---- Streams ---- */

static void set_streams(SelectionSearch *search, const Ints *streams, const double *start,
                        const double *wanted, double share) {
    for (const int *d = streams->at; d < streams->at + streams->count; d++) {
        double bits = start[*d] + share * (wanted[*d] - start[*d]);
        search->bits[*d] =
            bits < lesser(FRAME_BITS, search->problem->demands.at[*d].bits) ? 0 : bits;
    }
}

/* Moves these streams from their present sizes, which work, as far as it can towards `wanted`. */
static bool grow_streams(SelectionSearch *search, const Ints *streams, const double *wanted,
                         Schedule *schedule, bool *reached) {
    SCRATCH(scratch, search->pool->error);
    const double *start =
        pool_copy(&scratch, search->bits, search->problem->demands.count, sizeof(double));
    TRY(start);
    double works_at = 0, fails_at = 1;
    for (int step = 0; step <= HALVING_STEPS && works_at < 1; step++) {
        double share = step ? (works_at + fails_at) / 2 : 1;
        bool works;
        set_streams(search, streams, start, wanted, share);
        TRY(test(search, schedule, &works));
        if (works)
            works_at = share;
        else
            fails_at = share;
    }
    set_streams(search, streams, start, wanted, works_at);
    *reached = works_at == 1;
    return true;
}

/* Asks the linear program how much of each stream fits beside the selection. */
static bool propose_sizes(const SelectionSearch *search, double *wanted, bool *exact) {
    SCRATCH(scratch, search->pool->error);
    const Problem *problem = search->problem;
    Problem selected;
    double *flow_bits;
    bool *open;
    copy_items(wanted, search->bits, problem->demands.count, sizeof(double));
    for (const int *d = search->streams.at; d <= &LAST(search->streams); d++)
        wanted[*d] = problem->demands.at[*d].bits;
    TRY(selection_problem(&scratch, problem, wanted, &selected) &&
        ALLOC(&scratch, open, selected.demands.count) &&
        ALLOC(&scratch, flow_bits, selected.demands.count));
    for (int d = 0, place = 0; d < problem->demands.count; d++)
        if (wanted[d] > 0)
            open[place++] = search->bits[d] == 0;
    if (!find_most_flow(&selected, open, flow_bits, exact) && !was_stopped(scratch.error))
        return false;
    for (int d = 0, place = 0; d < problem->demands.count; d++) {
        if (wanted[d] == 0 || !open[place++])
            continue;
        double share = flow_bits[place - 1] / wanted[d];
        if (share < LEAST_SHARE)
            wanted[d] = 0;
        else if (share < 1 - LEAST_SHARE)
            wanted[d] *= share * (1 - CUT_SPARE);
    }
    return true;
}

/* A stream that is as large as it can be alone bears no interference. So with shared air, all the
 * streams also grow together from nothing, and the larger total is kept. */
static bool grow_together(SelectionSearch *search, Schedule *schedule) {
    SCRATCH(scratch, search->pool->error);
    int count = search->problem->demands.count;
    double *before = pool_copy(&scratch, search->bits, count, sizeof(double)), *wanted;
    double gained_bits = 0;
    Schedule found = {.pool = &scratch};
    bool reached;
    TRY(before && ALLOC(&scratch, wanted, count));
    for (int *d = search->streams.at; d <= &LAST(search->streams); d++) {
        wanted[*d] = search->problem->demands.at[*d].bits;
        search->bits[*d] = 0;
    }
    TRY(grow_streams(search, &search->streams, wanted, &found, &reached));
    for (int d = 0; d < count; d++)
        gained_bits += search->bits[d] - before[d];
    if (gained_bits > 0)
        return schedule_copy(schedule, &found);
    copy_items(search->bits, before, count, sizeof(double));
    return true;
}

/* Where the linear program may have missed something, each stream then tries to grow by itself. */
static bool fill_streams(SelectionSearch *search, Schedule *schedule) {
    SCRATCH(scratch, search->pool->error);
    const Problem *problem = search->problem;
    double *wanted;
    bool exact = false, reached;
    TRY(ALLOC(&scratch, wanted, problem->demands.count) && propose_sizes(search, wanted, &exact) &&
        grow_streams(search, &search->streams, wanted, schedule, &reached));
    if (problem->shares_air)
        return grow_together(search, schedule);
    if (exact && reached)
        return true;
    for (int *d = search->streams.at; d <= &LAST(search->streams); d++) {
        if (search->tests_left < HALVING_STEPS || control_expired(problem->control))
            break;
        wanted[*d] = problem->demands.at[*d].bits;
        if (search->bits[*d] < wanted[*d])
            TRY(grow_streams(search, &(Ints){d, 1, 1}, wanted, schedule, &reached));
    }
    return true;
}

/* The whole pieces are chosen, and `held` carries them. The streams take what is left. */
static bool finish_selection(SelectionSearch *search, double bits, const Schedule *held) {
    SCRATCH(scratch, search->pool->error);
    Schedule schedule = {.pool = &scratch};
    TRY(schedule_copy(&schedule, held));
    if (search->streams.count)
        TRY(fill_streams(search, &schedule));
    for (int i = 0; i < search->streams.count; i++)
        bits += search->bits[search->streams.at[i]];
    TRY(offer(search, bits, &schedule));
    for (int i = 0; i < search->streams.count; i++)
        search->bits[search->streams.at[i]] = 0;
    return true;
}

/* ---- Whole pieces ---- */

/* The most pieces of a demand that work beside the selection, up to `most`. */
static bool fit_pieces(SelectionSearch *search, const Demand *demand, int most, Schedule *schedule,
                       int *count) {
    double *bits = &search->bits[demand - search->problem->demands.at];
    int fails = most + 1;
    *count = 0;
    for (int tried = most; tried > *count; tried = (*count + fails) / 2) {
        bool works;
        *bits = tried * piece_bits(demand);
        TRY(test(search, schedule, &works));
        if (works)
            *count = tried;
        else
            fails = tried;
    }
    *bits = *count * piece_bits(demand);
    return true;
}

/* Decides wholes[next] and all after it. The selection so far has `bits` of the priority, `held`
 * carries it, and at most `open_bits` can still be added. */
static bool branch(SelectionSearch *search, int next, double bits, double open_bits,
                   const Schedule *held) {
    if (next == search->wholes.count)
        return finish_selection(search, bits, held);
    SCRATCH(scratch, search->pool->error);
    const Demand *demand = search->wholes.at[next];
    Schedule schedule = {.pool = &scratch};
    open_bits -= demand->bits;
    int most = demand->split;
    while (most >= 0 && !is_spent(search) &&
           is_worth_trying(search, bits + most * piece_bits(demand) + open_bits)) {
        int count;
        TRY(fit_pieces(search, demand, most, &schedule, &count));
        double with_bits = bits + count * piece_bits(demand);
        if (is_worth_trying(search, with_bits + open_bits))
            TRY(branch(search, next + 1, with_bits, open_bits, count ? &schedule : held));
        most = count - 1;
    }
    search->bits[demand - search->problem->demands.at] = 0;
    return true;
}

/* ---- One priority after another ---- */

static void set_all(SelectionSearch *search, double share) {
    const Demand *demands = search->problem->demands.at;
    for (int i = 0; i < search->wholes.count; i++)
        search->bits[search->wholes.at[i] - demands] = share * search->wholes.at[i]->bits;
    for (int i = 0; i < search->streams.count; i++)
        search->bits[search->streams.at[i]] = share * demands[search->streams.at[i]].bits;
}

static bool extend(SelectionSearch *search, const Selection *base) {
    SCRATCH(scratch, search->pool->error);
    Schedule schedule = {.pool = &scratch};
    bool all_fit;
    copy_items(search->bits, base->bits, search->problem->demands.count, sizeof(double));
    set_all(search, 1);
    TRY(test(search, &schedule, &all_fit));
    if (all_fit)
        return offer(search, search->total_bits, &schedule);
    set_all(search, 0);
    return branch(search, 0, 0, search->total_bits, &base->schedule);
}

static int compare_pieces(const void *left, const void *right) {
    const Demand *a = *(const Demand *const *)left, *b = *(const Demand *const *)right;
    if (piece_bits(a) != piece_bits(b))
        return ORDER(piece_bits(b), piece_bits(a));
    return ORDER(a, b);
}

/* A demand stays out of the search if not even one of its pieces works by itself. */
static bool enlist(SelectionSearch *search, int index) {
    SCRATCH(scratch, search->pool->error);
    const Demand *demand = &search->problem->demands.at[index];
    bool works = demand->release_s < demand->deadline_s;
    if (works && demand->split != SPLIT_STREAM) {
        search->bits[index] = piece_bits(demand);
        TRY(test(search, &(Schedule){.pool = &scratch}, &works));
        search->bits[index] = 0;
    }
    if (!works)
        return true;
    search->total_bits += demand->bits;
    if (demand->split == SPLIT_STREAM)
        return PUSH(search->pool, search->streams, index);
    return PUSH(search->pool, search->wholes, demand);
}

/* Nothing here looks at a lower priority, so none can cost this one anything. */
static bool select_priority(Pool *pool, const Problem *problem, double priority, Selections *best) {
    SelectionSearch search = {pool, problem, .best_bits = -INFINITY};
    int in_play = 0;
    TRY(ALLOC(pool, search.bits, problem->demands.count));
    for (int d = 0; d < problem->demands.count; d++) {
        in_play += priority_of(problem, d) >= priority;
        if (priority_of(problem, d) == priority)
            TRY(enlist(&search, d));
    }
    sort_items(search.wholes.at, search.wholes.count, sizeof(Demand *), compare_pieces);
    search.tests_left = feasibility_budget(problem, in_play);
    for (int i = 0; i < best->count && !is_spent(&search); i++)
        TRY(extend(&search, &best->at[i]));
    *best = search.best;
    return true;
}

bool select_most(Pool *pool, const Problem *problem, Selections *best) {
    Selection nothing = {.schedule.pool = pool};
    *best = (Selections){0};
    TRY(ALLOC(pool, nothing.bits, problem->demands.count) && PUSH(pool, *best, nothing));
    double done = INFINITY;
    while (true) {
        double priority = -INFINITY;
        for (int d = 0; d < problem->demands.count; d++)
            if (priority_of(problem, d) < done)
                priority = greater(priority, priority_of(problem, d));
        if (isinf(priority))
            return true;
        TRY(select_priority(pool, problem, priority, best));
        done = priority;
    }
}
