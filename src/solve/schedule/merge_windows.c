#include "solve/schedule/merge_windows.h"

#include "core/units.h"
#include "solve/schedule/buffers.h"

#define ALLOWANCE 2e-4
#define MOST_PASSES 8
#define MOST_WORK 3e7 /* windows and blocks laid out */

typedef struct Tidier {
    const Problem *problem;
    Answer *answer;
    Schedule trial;
    double value, work;
} Tidier;

static bool still_works(Tidier *tidier) {
    const Problem *problem = tidier->problem;
    Goal goal = tidier->answer->goal;
    tidier->work += tidier->trial.windows.count + problem->links->block_count;
    if (goal == GOAL_TIME)
        return schedule_settle(problem, &tidier->trial, goal, 0, 0) <= tidier->value;
    return schedule_lay_out(problem, &tidier->trial,
                            goal == GOAL_LEVEL ? tidier->value : problem->highest,
                            goal == GOAL_SCALE ? exp(-tidier->value) : 1) >= 0;
}

static bool same_hop(const ScheduledWindow *a, const ScheduledWindow *b) {
    return a->piece == b->piece && a->hop == b->hop;
}

/* Tries to move a window's bits into the previous or the next window of its hop. */
static bool try_joining(Tidier *tidier, int index, int direction, bool *joined) {
    Schedule *best = &tidier->answer->schedule, *trial = &tidier->trial;
    int other = index + direction;
    while (other >= 0 && other < best->windows.count &&
           !same_hop(&best->windows.at[other], &best->windows.at[index]))
        other += direction;
    if (other < 0 || other == best->windows.count)
        return true;
    trial->windows.count = 0;
    for (int b = 0; b < best->windows.count; b++) {
        const ScheduledWindow *window = &best->windows.at[b];
        if (b != index)
            TRY(schedule_add_window(trial, window->piece, window->hop,
                                    window->bits +
                                        (b == other ? best->windows.at[index].bits : 0)));
    }
    *joined = still_works(tidier);
    return !*joined || ASSIGN(best->pool, best->windows, trial->windows);
}

bool merge_windows(const Problem *problem, Answer *answer, double ceiling) {
    if (isinf(answer->value))
        return true;
    SCRATCH(scratch, problem->error);
    Schedule *best = &answer->schedule;
    Tidier tidier = {problem, answer, {.pool = &scratch}, answer->value, 0};
    if (answer->goal == GOAL_LEVEL)
        tidier.value = greater(answer->value, lesser(answer->value + ALLOWANCE,
                                                     lesser(ceiling - 1e-7, problem->highest)));
    TRY(schedule_copy(&tidier.trial, best));
    for (int pass = 0, before = -1; pass < MOST_PASSES && best->windows.count != before; pass++) {
        before = best->windows.count;
        for (int b = best->windows.count - 1;
             b >= 0 && tidier.work < MOST_WORK && !control_expired(problem->control);
             b = imin(b, best->windows.count) - 1) {
            bool joined = false;
            TRY(try_joining(&tidier, b, -1, &joined) &&
                (joined || try_joining(&tidier, b, 1, &joined)));
        }
        if (best->windows.count == before)
            break;
        /* The search starts where the schedule is known to work, as aligned ones can be erratic. */
        answer->value = schedule_settle(problem, best, answer->goal, -INFINITY, tidier.value);
        if (problem->align_s > 0)
            tidier.value = lesser(tidier.value, answer->value);
    }
    return !problem->links->failed;
}

static int parts_of(const Problem *problem, const Problem *solved, int demand) {
    int split = problem->demands.at[demand].split;
    return split == solved->demands.at[demand].split ? 1 : imax(1, split);
}

bool split_schedule(const Problem *problem, const Problem *solved, const Schedule *whole,
                    Schedule *split) {
    SCRATCH(scratch, problem->error);
    int *first_part;
    double *sent_bits; /* by stop */
    TRY(ALLOC(&scratch, first_part, whole->pieces.count) &&
        ALLOC(&scratch, sent_bits, whole->stops.count));
    schedule_clear(split);
    for (int p = 0; p < whole->pieces.count; p++) {
        const ScheduledPiece *piece = &whole->pieces.at[p];
        int parts = parts_of(problem, solved, piece->demand);
        first_part[p] = split->pieces.count;
        for (int i = 0; i < parts; i++)
            TRY(schedule_add_piece(split, piece->demand, piece->bits / parts,
                                   &whole->stops.at[piece->first], piece->hops));
    }
    for (const ScheduledWindow *window = whole->windows.at;
         window < whole->windows.at + whole->windows.count; window++) {
        const ScheduledPiece *piece = &whole->pieces.at[window->piece];
        int parts = parts_of(problem, solved, piece->demand);
        double *sent = &sent_bits[window_stop(whole, window)], part_bits = piece->bits / parts;
        for (int i = imin(parts - 1, (int)(*sent / part_bits));
             i < parts && i * part_bits < *sent + window->bits; i++) {
            double bits =
                lesser((i + 1) * part_bits, *sent + window->bits) - greater(i * part_bits, *sent);
            if (bits > 1e-11 * part_bits)
                TRY(schedule_add_window(split, first_part[window->piece] + i, window->hop, bits));
        }
        *sent += window->bits;
    }
    return true;
}
