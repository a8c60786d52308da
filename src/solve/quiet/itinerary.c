#include "solve/quiet/itinerary.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"

bool itinerary_start(Pool *pool, const Problem *problem, Itinerary *itinerary) {
    *itinerary = (Itinerary){problem, {.pool = pool}};
    return ALLOC(pool, itinerary->level_log_mw, problem->scenario->transfers.count);
}

bool itinerary_copy(Itinerary *target, const Itinerary *source) {
    copy_items(target->level_log_mw, source->level_log_mw,
               source->problem->scenario->transfers.count, sizeof(double));
    return schedule_copy(&target->schedule, &source->schedule);
}

Use itinerary_use(const Itinerary *itinerary, int piece, int hop, Span span) {
    return schedule_use(itinerary->problem, &itinerary->schedule, piece, hop, span,
                        itinerary->level_log_mw[piece_transfer(itinerary, piece)]);
}

bool itinerary_add_window(Itinerary *itinerary, int piece, int hop, Span span) {
    ScheduledWindow window = {piece, hop, .start_s = span.start_s, .end_s = span.end_s};
    TRY(links_capacity(itinerary->problem->links, itinerary_use(itinerary, piece, hop, span),
                       &window.bits));
    if (window.bits > 0)
        TRY(PUSH(itinerary->schedule.pool, itinerary->schedule.windows, window));
    return true;
}

static int compare_starts(const void *left, const void *right) {
    const ScheduledWindow *a = left, *b = right;
    return ORDER(a->start_s, b->start_s);
}

void itinerary_sort(Itinerary *itinerary) {
    SORT(itinerary->schedule.windows, compare_starts);
}

bool itinerary_add_schedule(Itinerary *itinerary, const Schedule *schedule, const int *demand_of,
                            const Spans *taken) {
    int first_piece = itinerary->schedule.pieces.count, next = 0;
    for (int p = 0; p < schedule->pieces.count; p++) {
        const ScheduledPiece *piece = &schedule->pieces.at[p];
        TRY(schedule_copy_piece(&itinerary->schedule, schedule, p,
                                demand_of ? demand_of[piece->demand] : piece->demand, piece->bits));
    }
    for (int w = 0; w < schedule->windows.count; w++) {
        const ScheduledWindow *window = &schedule->windows.at[w];
        int piece = first_piece + window->piece;
        /* A window may be divided below, and later moved, so its hop keeps the channel that it has.
         */
        if (window->end_s > window->start_s &&
            !itinerary_use(itinerary, piece, window->hop, (Span){0}).switches)
            itinerary->schedule.channels
                .at[itinerary->schedule.pieces.at[piece].first + window->hop] = 1U
                                                                                << window->channel;
        for (double start_s = window->start_s; start_s < window->end_s;) {
            while (next < taken->count && taken->at[next].end_s <= start_s)
                next++;
            Span obstacle = next < taken->count ? taken->at[next] : (Span){INFINITY, INFINITY};
            TRY(itinerary_add_window(itinerary, piece, window->hop,
                                     (Span){start_s, lesser(window->end_s, obstacle.start_s)}));
            start_s = obstacle.end_s;
        }
    }
    itinerary_sort(itinerary);
    return true;
}

bool itinerary_spans(Pool *pool, const Itinerary *itinerary, const bool *counted, Spans *spans) {
    const Schedule *schedule = &itinerary->schedule;
    double crack_s = TIME_CRACK * itinerary->problem->scenario->horizon_s;
    spans->count = 0;
    for (int w = 0; w < schedule->windows.count; w++) {
        const ScheduledWindow *window = &schedule->windows.at[w];
        if (!counted[window_stop(schedule, window)])
            continue;
        if (spans->count && window->start_s <= LAST(*spans).end_s + crack_s)
            LAST(*spans).end_s = greater(LAST(*spans).end_s, window->end_s);
        else
            TRY(PUSH(pool, *spans, (Span){window->start_s, window->end_s}));
    }
    return true;
}

bool itinerary_to_schedule(const Itinerary *itinerary, Schedule *schedule) {
    const Problem *problem = itinerary->problem;
    SCRATCH(scratch, problem->error);
    double peak_log_mw = -INFINITY, *carried_bits; /* by stop */
    TRY(schedule_copy(schedule, &itinerary->schedule) &&
        ALLOC(&scratch, carried_bits, schedule->stops.count));
    for (int p = 0; p < schedule->pieces.count; p++)
        peak_log_mw = greater(peak_log_mw, itinerary->level_log_mw[piece_transfer(itinerary, p)]);
    for (int p = 0; p < schedule->pieces.count; p++)
        schedule->pieces.at[p].below_peak =
            peak_log_mw - itinerary->level_log_mw[piece_transfer(itinerary, p)];
    schedule->point = (OperatingPoint){peak_log_mw, 1};
    for (int w = 0; w < schedule->windows.count; w++)
        carried_bits[window_stop(schedule, &schedule->windows.at[w])] +=
            schedule->windows.at[w].bits;
    for (int w = 0; w < schedule->windows.count; w++) {
        ScheduledWindow *window = &schedule->windows.at[w];
        const ScheduledPiece *piece = &schedule->pieces.at[window->piece];
        int stop = window_stop(schedule, window);
        double due_bits = hop_bits(&problem->demands.at[piece->demand], schedule->stops.at[stop],
                                   schedule->stops.at[stop + 1], piece->bits);
        window->bits *= lesser(due_bits / carried_bits[stop], 1 - PINNED_SLACK);
        window->not_before_s = window->start_s;
    }
    return true;
}
