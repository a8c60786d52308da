#include "solve/quiet/residual.h"

#include "core/units.h"
#include "solve/joint/stages.h"
#include "solve/problem/tolerances.h"
#include "solve/schedule/buffers.h"

typedef struct Residual {
    Pool *pool;
    const Itinerary *itinerary;
    const bool *group;
    Problem problem;
    int *demand_of; /* by its demand: that demand's number in the whole problem */
    bool *kept;     /* by stop: the hop's windows stay */
    Spans taken;
} Residual;

static bool pose(Residual *r, const bool *ignored) {
    const Itinerary *itinerary = r->itinerary;
    const Problem *whole = itinerary->problem;
    const Schedule *schedule = &itinerary->schedule;
    Problem *problem = &r->problem;
    TRY(problem_copy(r->pool, whole, problem) &&
        ALLOC(r->pool, r->demand_of, whole->demands.count) &&
        ALLOC(r->pool, r->kept, schedule->stops.count));
    problem->demands.count = 0;
    problem->levels.highest = problem->levels.lowest;
    problem->skips_baselines = true;
    for (int d = 0; d < whole->demands.count; d++) {
        int transfer = whole->demands.at[d].transfer;
        if (!r->group[transfer])
            continue;
        r->demand_of[problem->demands.count] = d;
        problem->demands.at[problem->demands.count++] = whole->demands.at[d];
        problem->levels.highest =
            greater(problem->levels.highest, itinerary->level_log_mw[transfer]);
    }
    for (int p = 0; p < schedule->pieces.count; p++) {
        const ScheduledPiece *piece = &schedule->pieces.at[p];
        for (int stop = piece->first; stop < piece->first + piece->hops; stop++)
            r->kept[stop] = !r->group[piece_transfer(itinerary, p)] && !(ignored && ignored[stop]);
    }
    return itinerary_spans(r->pool, itinerary, r->kept, &r->taken);
}

/* Copies the pieces of the group, or those of the others, with their windows. */
static bool copy_pieces(const Residual *r, bool of_group, Schedule *target) {
    const Schedule *source = &r->itinerary->schedule;
    int *piece_of;
    TRY(ALLOC(r->pool, piece_of, source->pieces.count));
    for (int p = 0; p < source->pieces.count; p++) {
        const ScheduledPiece *piece = &source->pieces.at[p];
        piece_of[p] =
            r->group[piece_transfer(r->itinerary, p)] == of_group ? target->pieces.count : -1;
        if (piece_of[p] < 0)
            continue;
        int demand = of_group ? 0 : piece->demand;
        while (of_group && r->demand_of[demand] != piece->demand)
            demand++;
        TRY(schedule_copy_piece(target, source, p, demand, piece->bits));
    }
    for (int w = 0; w < source->windows.count; w++) {
        ScheduledWindow window = source->windows.at[w];
        bool wanted = of_group || r->kept[window_stop(source, &window)];
        window.piece = piece_of[window.piece];
        window.not_before_s = 0;
        if (window.piece >= 0 && wanted)
            TRY(PUSH(target->pool, target->windows, window));
    }
    return true;
}

/* The group's windows in their present order are the plan to beat. */
static bool solve_around(Residual *r, Answer *answer) {
    Links links = links_around(r->problem.links, r->taken.at, r->taken.count);
    Problem around = r->problem;
    Schedule present = {.pool = r->pool};
    around.links = &links;
    TRY(copy_pieces(r, true, &present));
    TRY(answer_offer(&around, answer, &present, around.levels.highest, 0));
    TRY(solve_auto(&around, answer));
    if (isinf(answer->value))
        return true;
    /* With a hair of room for the transfers that come next. */
    return schedule_settle(&around, &answer->schedule, answer->objective,
                           lesser(answer->value + MERGE_ALLOWANCE, around.levels.highest),
                           answer->value, &answer->value);
}

static bool stitch(const Residual *r, const Answer *answer, Replanned *result) {
    Itinerary *itinerary = &result->itinerary;
    const Problem *whole = itinerary->problem;
    for (int t = 0; t < whole->scenario->transfers.count; t++)
        itinerary->level_log_mw[t] = r->group[t] ? answer->value : r->itinerary->level_log_mw[t];
    schedule_clear(&itinerary->schedule);
    double most_scale;
    TRY(copy_pieces(r, false, &itinerary->schedule) &&
        itinerary_add_schedule(itinerary, &answer->schedule, r->demand_of, &r->taken) &&
        buffers_most_scale(whole, &itinerary->schedule, &most_scale));
    if (most_scale >= 1 - SCHEDULE_FIT)
        result->level_log_mw = answer->value;
    return true;
}

/* `overfills` says that a lower plan was found, but that buffers cannot hold it with the others. */
static bool attempt(Residual *r, Replanned *result, bool *overfills) {
    Answer answer = answer_start(r->pool, OBJECTIVE_INTERFERENCE);
    TRY(solve_around(r, &answer));
    for (int i = 0; i < answer.limiting.count; i++)
        result->limiting[r->problem.demands.at[answer.limiting.at[i]].transfer] = true;
    *overfills = false;
    if (!(answer.value < r->problem.levels.highest - WORTH_OWN_LEVEL))
        return true;
    TRY(stitch(r, &answer, result));
    *overfills = isinf(result->level_log_mw);
    return true;
}

/* The group's plan knows nothing of what the others keep in buffers, so it is kept out of them. */
static bool bar_shared_buffers(Residual *r) {
    const Schedule *schedule = &r->itinerary->schedule;
    bool *barred;
    TRY(ALLOC(r->pool, barred, r->problem.links->node_count));
    for (int p = 0; p < schedule->pieces.count; p++) {
        const ScheduledPiece *piece = &schedule->pieces.at[p];
        for (int h = 0; !r->group[piece_transfer(r->itinerary, p)] && h < piece->hops; h++) {
            int node = schedule->stops.at[piece->first + h];
            barred[node] = isfinite(buffer_bits(&r->problem, node));
        }
    }
    r->problem.barred = barred;
    return true;
}

bool replan_group(Pool *pool, const Itinerary *itinerary, const bool *group, const bool *ignored,
                  Replanned *result) {
    const Problem *whole = itinerary->problem;
    SCRATCH(scratch, whole->error);
    Residual r = {&scratch, itinerary, group};
    bool overfills;
    result->level_log_mw = INFINITY;
    TRY(itinerary_start(pool, whole, &result->itinerary) &&
        ALLOC(pool, result->limiting, whole->scenario->transfers.count) && pose(&r, ignored) &&
        attempt(&r, result, &overfills));
    if (overfills)
        TRY(bar_shared_buffers(&r) && attempt(&r, result, &overfills));
    return true;
}
