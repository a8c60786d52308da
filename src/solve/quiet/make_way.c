#include "solve/quiet/make_way.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"

#define LEAST_SPARE_SHARE 0.05  /* of a hop's data: what other time must carry for a move to pay */
#define IDLE_PRICE 1e-6         /* so that of idle slots, the fastest is taken */
enum { MOST_MOVED_HOPS = 500 }; /* each move goes through every window */

/* Free time in one slot. */
typedef struct Gap {
    Span span;
    double bits, price; /* of a bit */
} Gap;
typedef VEC(Gap) Gaps;

/* By stop: from the start of a hop's first window to the end of its last. */
static Span *hop_spans(Pool *pool, const Schedule *schedule) {
    Span *spans;
    if (!ALLOC(pool, spans, schedule->stops.count))
        return NULL;
    for (int w = schedule->windows.count - 1; w >= 0; w--) {
        const ScheduledWindow *window = &schedule->windows.at[w];
        Span *span = &spans[window_stop(schedule, window)];
        *span = (Span){window->start_s, greater(span->end_s, window->end_s)};
    }
    return spans;
}

static bool *hops_outside(Pool *pool, const Itinerary *itinerary, const bool *group) {
    const Schedule *schedule = &itinerary->schedule;
    bool *outside;
    if (!ALLOC(pool, outside, schedule->stops.count))
        return NULL;
    for (int p = 0; p < schedule->pieces.count; p++)
        for (int h = 0; h < schedule->pieces.at[p].hops; h++)
            outside[schedule->pieces.at[p].first + h] = !group[piece_transfer(itinerary, p)];
    return outside;
}

/* The time that a hop may use without moving its neighbours. */
static Span hop_range(const Itinerary *itinerary, const Span *spans, int piece, int hop) {
    const ScheduledPiece *own = &itinerary->schedule.pieces.at[piece];
    const Demand *demand = &itinerary->problem->demands.at[own->demand];
    int stop = own->first + hop;
    return (Span){hop > 0 ? spans[stop - 1].end_s : demand->release_s,
                  hop + 1 < own->hops ? spans[stop + 1].start_s : demand->deadline_s};
}

static double due_bits(const Itinerary *itinerary, int piece, int hop) {
    const ScheduledPiece *own = &itinerary->schedule.pieces.at[piece];
    const int *ends = &itinerary->schedule.stops.at[own->first + hop];
    return hop_bits(&itinerary->problem->demands.at[own->demand], ends[0], ends[1], own->bits);
}

static bool add_gaps(Pool *pool, const Itinerary *itinerary, int piece, int hop, Span free_time,
                     Gaps *gaps) {
    const Links *links = itinerary->problem->links;
    double slot_s = links->slots.length_s;
    for (int slot = (int)(free_time.start_s / slot_s); slot * slot_s < free_time.end_s; slot++) {
        Gap gap = {{greater(free_time.start_s, slot * slot_s),
                    lesser(free_time.end_s, (slot + 1) * slot_s)}};
        Use use = itinerary_use(itinerary, piece, hop, gap.span);
        gap.span.start_s = greater(gap.span.start_s, links_ready_s(links, use.from, use.to, 0));
        gap.span.end_s =
            lesser(gap.span.end_s, lesser(links->off_s[use.from], links->off_s[use.to]));
        TRY(links_capacity(links, use, &gap.bits));
        if (gap.bits > 0)
            TRY(PUSH(pool, *gaps, gap));
    }
    return true;
}

/* The parts of `range` that are not taken and in which the hop's link is alive. */
static bool list_gaps(Pool *pool, const Itinerary *itinerary, int piece, int hop, Span range,
                      const Spans *taken, Gaps *gaps) {
    double start_s = range.start_s;
    gaps->count = 0;
    for (int i = 0; i <= taken->count && start_s < range.end_s; i++) {
        Span obstacle = i < taken->count ? taken->at[i] : (Span){INFINITY, INFINITY};
        if (obstacle.start_s > start_s)
            TRY(add_gaps(pool, itinerary, piece, hop,
                         (Span){start_s, lesser(range.end_s, obstacle.start_s)}, gaps));
        start_s = greater(start_s, obstacle.end_s);
    }
    return true;
}

bool find_movable_hops(const Itinerary *itinerary, const bool *group, bool *movable, bool *any) {
    SCRATCH(scratch, itinerary->problem->error);
    const Schedule *schedule = &itinerary->schedule;
    const Span *spans = hop_spans(&scratch, schedule);
    const bool *outside = hops_outside(&scratch, itinerary, group);
    Spans taken = {0};
    Gaps gaps = {0};
    int count = 0;
    TRY(spans && outside && itinerary_spans(&scratch, itinerary, outside, &taken));
    for (int p = 0; p < schedule->pieces.count; p++) {
        const ScheduledPiece *piece = &schedule->pieces.at[p];
        double next_end_s = 0; /* how far the next hop's range reaches, if it can make room */
        for (int h = piece->hops - 1; h >= 0 && outside[piece->first]; h--) {
            Span range = hop_range(itinerary, spans, p, h);
            range.end_s = greater(range.end_s, next_end_s);
            TRY(list_gaps(&scratch, itinerary, p, h, range, &taken, &gaps));
            double spare_bits = 0;
            for (int g = 0; g < gaps.count; g++)
                spare_bits += gaps.at[g].bits;
            bool moves = gaps.count && spare_bits > LEAST_SPARE_SHARE * due_bits(itinerary, p, h);
            movable[piece->first + h] = moves && count < MOST_MOVED_HOPS;
            count += movable[piece->first + h];
            next_end_s = moves ? LAST(gaps).span.end_s : 0;
        }
    }
    *any = count > 0;
    return true;
}

/* What a second of each slot is worth to the group: the time that its hop would take to move the
 * same data at its mean rate. */
static bool price_slots(Pool *pool, const Itinerary *wished, const bool *group, double *price) {
    const Schedule *schedule = &wished->schedule;
    Slots slots = wished->problem->links->slots;
    double *airtime_s;
    Gaps parts = {0};
    TRY(ALLOC(pool, airtime_s, schedule->stops.count));
    for (int w = 0; w < schedule->windows.count; w++)
        airtime_s[window_stop(schedule, &schedule->windows.at[w])] +=
            schedule->windows.at[w].end_s - schedule->windows.at[w].start_s;
    for (int w = 0; w < schedule->windows.count; w++) {
        const ScheduledWindow *window = &schedule->windows.at[w];
        if (!group[piece_transfer(wished, window->piece)])
            continue;
        double s_per_bit =
            airtime_s[window_stop(schedule, window)] / due_bits(wished, window->piece, window->hop);
        parts.count = 0;
        TRY(add_gaps(pool, wished, window->piece, window->hop,
                     (Span){window->start_s, window->end_s}, &parts));
        for (int i = 0; i < parts.count; i++)
            price[span_slot(slots, parts.at[i].span)] +=
                parts.at[i].bits * s_per_bit / slots.length_s;
    }
    return true;
}

static int compare_gaps(const void *left, const void *right) {
    const Gap *a = left, *b = right;
    /* Of equals the latest, which leaves the hop before more room. */
    return a->price != b->price ? ORDER(a->price, b->price)
                                : ORDER(b->span.start_s, a->span.start_s);
}

static void remove_windows(Schedule *schedule, int stop) {
    int kept = 0;
    for (int w = 0; w < schedule->windows.count; w++)
        if (window_stop(schedule, &schedule->windows.at[w]) != stop)
            schedule->windows.at[kept++] = schedule->windows.at[w];
    schedule->windows.count = kept;
}

/* Its own windows are among the gaps, so they suffice but for rounding. */
static bool move_hop(Itinerary *itinerary, bool *outside, const double *price, int piece, int hop) {
    SCRATCH(scratch, itinerary->problem->error);
    Slots slots = itinerary->problem->links->slots;
    int stop = itinerary->schedule.pieces.at[piece].first + hop;
    const Span *spans = hop_spans(&scratch, &itinerary->schedule);
    Spans taken = {0};
    Gaps gaps = {0};
    outside[stop] = false;
    TRY(spans && itinerary_spans(&scratch, itinerary, outside, &taken) &&
        list_gaps(&scratch, itinerary, piece, hop, hop_range(itinerary, spans, piece, hop), &taken,
                  &gaps));
    outside[stop] = true;
    double left_bits = due_bits(itinerary, piece, hop) * (1 + LAYOUT_SPARE), room_bits = 0;
    for (int g = 0; g < gaps.count; g++) {
        Gap *gap = &gaps.at[g];
        gap->price = (price[span_slot(slots, gap->span)] + IDLE_PRICE) *
                     (gap->span.end_s - gap->span.start_s) / gap->bits;
        room_bits += gap->bits;
    }
    if (room_bits < left_bits)
        return true;
    SORT(gaps, compare_gaps);
    remove_windows(&itinerary->schedule, stop);
    for (int g = 0; g < gaps.count && left_bits > 0; g++) {
        Span span = gaps.at[g].span;
        if (gaps.at[g].bits > left_bits)
            span.start_s = span.end_s - (span.end_s - span.start_s) * left_bits / gaps.at[g].bits;
        left_bits -= gaps.at[g].bits;
        TRY(itinerary_add_window(itinerary, piece, hop, span));
    }
    itinerary_sort(itinerary);
    return true;
}

bool make_way(Itinerary *itinerary, const bool *group, const bool *movable,
              const Itinerary *wished) {
    SCRATCH(scratch, itinerary->problem->error);
    const Schedule *schedule = &itinerary->schedule;
    bool *outside = hops_outside(&scratch, itinerary, group);
    double *price;
    TRY(outside && ALLOC(&scratch, price, itinerary->problem->links->slots.count) &&
        price_slots(&scratch, wished, group, price));
    for (int p = schedule->pieces.count - 1; p >= 0; p--)
        for (int h = schedule->pieces.at[p].hops - 1; h >= 0; h--)
            if (movable[schedule->pieces.at[p].first + h])
                TRY(move_hop(itinerary, outside, price, p, h));
    return true;
}
