#include "solve/schedule/merge_windows.h"

#include "core/units.h"
#include "solve/schedule/buffers.h"

#define ALLOWANCE 2e-4
#define MOST_PASSES 8
#define MOST_WORK 3e7 /* bursts and blocks laid out */

typedef struct Tidier {
    const Problem *problem;
    Answer *answer;
    Schedule trial;
    double value, work;
} Tidier;

static bool still_works(Tidier *tidier) {
    const Problem *problem = tidier->problem;
    Goal goal = tidier->answer->goal;
    tidier->work += tidier->trial.bursts.count + problem->links->block_count;
    if (goal == GOAL_TIME)
        return schedule_settle(problem, &tidier->trial, goal, 0, 0) <= tidier->value;
    return schedule_lay_out(problem, &tidier->trial,
                            goal == GOAL_LEVEL ? tidier->value : problem->highest,
                            goal == GOAL_SCALE ? exp(-tidier->value) : 1) >= 0;
}

static bool same_hop(const Burst *a, const Burst *b) {
    return a->parcel == b->parcel && a->hop == b->hop;
}

/* Tries to move a burst's bits into the previous or the next burst of its hop. */
static bool try_joining(Tidier *tidier, int index, int direction, bool *joined) {
    Schedule *best = &tidier->answer->schedule, *trial = &tidier->trial;
    int other = index + direction;
    while (other >= 0 && other < best->bursts.count &&
           !same_hop(&best->bursts.at[other], &best->bursts.at[index]))
        other += direction;
    if (other < 0 || other == best->bursts.count)
        return true;
    trial->bursts.count = 0;
    for (int b = 0; b < best->bursts.count; b++) {
        const Burst *burst = &best->bursts.at[b];
        if (b != index)
            TRY(schedule_add_burst(trial, burst->parcel, burst->hop,
                                   burst->bits + (b == other ? best->bursts.at[index].bits : 0)));
    }
    *joined = still_works(tidier);
    return !*joined || ASSIGN(best->pool, best->bursts, trial->bursts);
}

bool tidy(const Problem *problem, Answer *answer, double ceiling) {
    if (isinf(answer->value))
        return true;
    SCRATCH(scratch, problem->error);
    Schedule *best = &answer->schedule;
    Tidier tidier = {problem, answer, {.pool = &scratch}, answer->value, 0};
    if (answer->goal == GOAL_LEVEL)
        tidier.value = greater(answer->value, lesser(answer->value + ALLOWANCE,
                                                     lesser(ceiling - 1e-7, problem->highest)));
    TRY(schedule_copy(&tidier.trial, best));
    for (int pass = 0, before = -1; pass < MOST_PASSES && best->bursts.count != before; pass++) {
        before = best->bursts.count;
        for (int b = best->bursts.count - 1;
             b >= 0 && tidier.work < MOST_WORK && !control_expired(problem->control);
             b = imin(b, best->bursts.count) - 1) {
            bool joined = false;
            TRY(try_joining(&tidier, b, -1, &joined) &&
                (joined || try_joining(&tidier, b, 1, &joined)));
        }
        if (best->bursts.count == before)
            break;
        /* The search starts where the schedule is known to work, as aligned ones can be erratic. */
        answer->value = schedule_settle(problem, best, answer->goal, -INFINITY, tidier.value);
        if (problem->align_s > 0)
            tidier.value = lesser(tidier.value, answer->value);
    }
    return !problem->links->failed;
}

static int parts_of(const Problem *problem, const Problem *solved, int job) {
    int split = problem->jobs.at[job].split;
    return split == solved->jobs.at[job].split ? 1 : imax(1, split);
}

bool split_schedule(const Problem *problem, const Problem *solved, const Schedule *whole,
                    Schedule *split) {
    SCRATCH(scratch, problem->error);
    int *first_part;
    double *sent_bits; /* by stop */
    TRY(ALLOC(&scratch, first_part, whole->parcels.count) &&
        ALLOC(&scratch, sent_bits, whole->stops.count));
    schedule_clear(split);
    for (int p = 0; p < whole->parcels.count; p++) {
        const Parcel *parcel = &whole->parcels.at[p];
        int parts = parts_of(problem, solved, parcel->job);
        first_part[p] = split->parcels.count;
        for (int i = 0; i < parts; i++)
            TRY(schedule_add_parcel(split, parcel->job, parcel->bits / parts,
                                    &whole->stops.at[parcel->first], parcel->hops));
    }
    for (const Burst *burst = whole->bursts.at; burst < whole->bursts.at + whole->bursts.count;
         burst++) {
        const Parcel *parcel = &whole->parcels.at[burst->parcel];
        int parts = parts_of(problem, solved, parcel->job);
        double *sent = &sent_bits[burst_stop(whole, burst)], part_bits = parcel->bits / parts;
        for (int i = imin(parts - 1, (int)(*sent / part_bits));
             i < parts && i * part_bits < *sent + burst->bits; i++) {
            double bits =
                lesser((i + 1) * part_bits, *sent + burst->bits) - greater(i * part_bits, *sent);
            if (bits > 1e-11 * part_bits)
                TRY(schedule_add_burst(split, first_part[burst->parcel] + i, burst->hop, bits));
        }
        *sent += burst->bits;
    }
    return true;
}
