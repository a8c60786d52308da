#include "solve/schedule/buffers.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"

typedef struct Ledger {
    const Problem *problem;
    const Schedule *schedule;
    double scale;
    double *held_bits; /* by node, before scaling */
    int *left;         /* by stop: windows still to leave it */
    bool *reserved;    /* by stop */
    double fullest;    /* the largest share of any buffer so far */
} Ledger;

bool buffers_can_fill(const Problem *problem, double scale) {
    double bits = problem_bits(problem) * scale;
    for (int n = 0; n < problem->scenario->node_count; n++)
        if (problem->scenario->sites.at[n].buffer_bits < bits)
            return true;
    return false;
}

static double buffer_at(const Ledger *ledger, int stop) {
    return ledger->problem->scenario->sites.at[ledger->schedule->stops.at[stop]].buffer_bits /
           ledger->scale;
}

static void reserve(Ledger *ledger, const ScheduledPiece *piece, int stop) {
    if (stop == piece->first + piece->hops || ledger->reserved[stop])
        return;
    ledger->reserved[stop] = true;
    double *held_bits = &ledger->held_bits[ledger->schedule->stops.at[stop]];
    *held_bits += piece->bits;
    ledger->fullest = greater(ledger->fullest, *held_bits / buffer_at(ledger, stop));
}

static bool has_room(const Ledger *ledger, const ScheduledPiece *piece, int stop) {
    return stop == piece->first + piece->hops || ledger->reserved[stop] ||
           ledger->held_bits[ledger->schedule->stops.at[stop]] + piece->bits <=
               buffer_at(ledger, stop) * (1 + BUFFER_FIT);
}

static bool open_ledger(Pool *pool, const Problem *problem, const Schedule *schedule, double scale,
                        Ledger *ledger) {
    *ledger = (Ledger){.problem = problem, .schedule = schedule, .scale = scale};
    TRY(ALLOC(pool, ledger->held_bits, problem->scenario->node_count) &&
        ALLOC(pool, ledger->left, schedule->stops.count) &&
        ALLOC(pool, ledger->reserved, schedule->stops.count));
    for (int b = 0; b < schedule->windows.count; b++)
        ledger->left[window_stop(schedule, &schedule->windows.at[b])]++;
    for (int p = 0; p < schedule->pieces.count; p++) {
        const ScheduledPiece *piece = &schedule->pieces.at[p];
        if (schedule->stops.at[piece->first] != problem->demands.at[piece->demand].origin)
            reserve(ledger, piece, piece->first);
    }
    return true;
}

/* True if the window frees room. */
static bool enter_window(Ledger *ledger, const ScheduledWindow *window) {
    const ScheduledPiece *piece = &ledger->schedule->pieces.at[window->piece];
    int stop = piece->first + window->hop;
    reserve(ledger, piece, stop + 1);
    if (--ledger->left[stop] > 0 || !ledger->reserved[stop])
        return false;
    ledger->held_bits[ledger->schedule->stops.at[stop]] -= piece->bits;
    return true;
}

bool buffers_most_scale(const Problem *problem, const Schedule *schedule, double *most_scale) {
    *most_scale = INFINITY;
    if (!buffers_can_fill(problem, INFINITY))
        return true;
    SCRATCH(scratch, problem->error);
    Ledger ledger;
    TRY(open_ledger(&scratch, problem, schedule, 1, &ledger));
    for (int b = 0; b < schedule->windows.count; b++)
        enter_window(&ledger, &schedule->windows.at[b]);
    *most_scale = 1 / ledger.fullest;
    return true;
}

/* With `whole_route`, a piece sets out only when every relay on its way has room. That wastes
 * room, but pieces that set out cannot then block each other for ever. */
static bool admit(Ledger *ledger, const ScheduledWindow *window, bool whole_route) {
    const ScheduledPiece *piece = &ledger->schedule->pieces.at[window->piece];
    int next = piece->first + window->hop + 1,
        last = whole_route ? piece->first + piece->hops : next;
    if (window->hop > 0 && ledger->left[next - 2] > 0)
        return false;
    for (int stop = next; stop <= last; stop++)
        if (!has_room(ledger, piece, stop))
            return false;
    for (int stop = next; stop <= last; stop++)
        reserve(ledger, piece, stop);
    return true;
}

static bool reorder(const Problem *problem, Schedule *schedule, double scale, bool whole_route,
                    bool *complete) {
    SCRATCH(scratch, problem->error);
    Ledger ledger;
    VEC(ScheduledWindow) order = {0}, waiting = {0};
    TRY(open_ledger(&scratch, problem, schedule, scale, &ledger));
    for (int b = 0; b < schedule->windows.count; b++) {
        TRY(PUSH(&scratch, waiting, schedule->windows.at[b]));
        for (int w = waiting.count - 1; w < waiting.count; w++) {
            ScheduledWindow window = waiting.at[w];
            if (!admit(&ledger, &window, whole_route))
                continue;
            TRY(PUSH(&scratch, order, window));
            waiting.count--;
            copy_items(&waiting.at[w], &waiting.at[w + 1], waiting.count - w, sizeof window);
            bool freed_room = enter_window(&ledger, &window);
            w = freed_room ? -1 : w - 1; /* with more room, all that wait try again */
        }
    }
    *complete = waiting.count == 0;
    if (*complete)
        TRY(ASSIGN(schedule->pool, schedule->windows, order));
    return true;
}

bool buffers_repair(const Problem *problem, Schedule *schedule, double scale) {
    bool complete = !buffers_can_fill(problem, scale);
    if (!complete)
        TRY(reorder(problem, schedule, scale, false, &complete));
    if (!complete)
        TRY(reorder(problem, schedule, scale, true, &complete));
    return true;
}
