/* A piece of produced data has its place in the file. Other pieces have none: a replan lists them
 * in a new order. So each window takes the lowest bytes that its sender holds. That rule needs only
 * the windows and their amounts, which a replan's history keeps, so a replan's export agrees with
 * the first on where every byte is. */
#include "report/window_bytes.h"

#include <string.h>

#include "core/units.h"

enum {
    ROUNDING_BYTES = 16, /* a node that lacks no more than this has lost nothing */
    UNCLAIMED = -1       /* holds what a replan leaves behind at a node that is still there */
};

typedef struct Holding {
    ByteRange range;
    int holder; /* a node; or past the nodes, a place in the list of the lost */
} Holding;

typedef struct Custody {
    Pool *pool;
    const Export *out;
    const Delivery *delivery;
    const Transfer *transfer;
    VEC(Holding) holdings; /* in order, and covering the file */
} Custody;

static int64_t to_bytes(double mbit) {
    return llround(mbit * BITS_PER_MBIT / 8);
}

int64_t delivery_bytes(const Delivery *delivery) {
    return to_bytes(delivery_mbit(delivery) + delivery->left_out_mbit);
}

bool is_short_window(const Export *out, double length_s) {
    return length_s < out->scenario->radio.guard_s + SHORT_WINDOW_S;
}

static int holder_of(const Custody *custody, const char *id) {
    const History *history = &custody->out->plan->history;
    for (int i = 0; i < history->lost.count; i++)
        if (strcmp(history->lost.at[i], id) == 0)
            return custody->out->scenario->node_count + i;
    return scenario_find(custody->out->scenario, id);
}

static bool add_range(Pool *pool, ByteRanges *ranges, ByteRange range) {
    if (ranges->count && LAST(*ranges).end == range.first) {
        LAST(*ranges).end = range.end;
        return true;
    }
    return range.first >= range.end || PUSH(pool, *ranges, range);
}

/* Hands over the lowest `*wanted` bytes that `from` holds, and counts them off. */
static bool hand_over(Custody *custody, int from, int to, int64_t *wanted, ByteRanges *moved) {
    for (int i = 0; *wanted > 0 && i < custody->holdings.count; i++) {
        Holding old = custody->holdings.at[i];
        if (old.holder != from)
            continue;
        ByteRange taken = old.range;
        if (taken.end - taken.first > *wanted) {
            TRY(PUSH(custody->pool, custody->holdings, old));
            Holding *here = &custody->holdings.at[i];
            copy_items(here + 1, here, custody->holdings.count - 1 - i, sizeof *here);
            taken.end = here[1].range.first = taken.first + *wanted;
        }
        custody->holdings.at[i] = (Holding){taken, to};
        *wanted -= taken.end - taken.first;
        TRY(!moved || add_range(custody->pool, moved, taken));
    }
    return true;
}

/* A source that has sent all its bytes sends again those that are stranded. */
static bool carry(Custody *custody, const char *sender, const char *receiver, int64_t bytes,
                  ByteRanges *moved) {
    int from = holder_of(custody, sender), to = holder_of(custody, receiver),
        nodes = custody->out->scenario->node_count;
    TRY(hand_over(custody, from, to, &bytes, moved));
    if (from != custody->transfer->from || bytes <= ROUNDING_BYTES)
        return true;
    for (int i = 0; i < custody->out->plan->history.lost.count; i++)
        TRY(hand_over(custody, nodes + i, to, &bytes, moved));
    TRY(hand_over(custody, UNCLAIMED, to, &bytes, moved));
    /* The history does not say what an earlier replan left behind, but it lay at a relay. */
    for (int node = 0; node < nodes && bytes > ROUNDING_BYTES; node++)
        if (node != to && !ints_contain(&custody->transfer->sinks, node))
            TRY(hand_over(custody, node, to, &bytes, moved));
    return true;
}

static double claimed_mbit(const Delivery *delivery, const char *id) {
    double mbit = 0;
    for (const Piece *p = delivery->pieces.at; p < delivery->pieces.at + delivery->pieces.count;
         p++) {
        if (p->held_by && strcmp(p->held_by, id) == 0)
            mbit += hop_mbit(p, 0);
        if (p->hops.count && strcmp(p->hops.at[0].to, id) == 0)
            mbit += p->sent_mbit;
    }
    return mbit;
}

static bool follow_history(Custody *custody, WindowBytes *bytes) {
    const Scenario *scenario = custody->out->scenario;
    const History *history = &custody->out->plan->history;
    for (int i = 0; i < history->windows.count; i++) {
        const Flown *flown = &history->windows.at[i];
        if (strcmp(flown->transfer, custody->delivery->id) == 0)
            TRY(carry(custody, flown->from, flown->to, to_bytes(flown->moved_mbit),
                      flown->abandoned ? NULL : &bytes->flown[i]));
    }
    for (int node = 0; node < scenario->node_count && history->windows.count; node++) {
        int64_t claimed = to_bytes(claimed_mbit(custody->delivery, site_id(scenario, node))),
                all = INT64_MAX, aside = scenario->node_count + history->lost.count;
        if (node != custody->transfer->from)
            TRY(hand_over(custody, node, aside, &claimed, NULL) &&
                hand_over(custody, node, UNCLAIMED, &all, NULL) &&
                hand_over(custody, aside, node, &all, NULL));
    }
    return true;
}

/* A hop's windows share its piece by what each can carry. `hop_bits` has the hops' totals, and
 * `passed_bits` the part in earlier windows. */
static bool follow_airing(Custody *custody, int index, const double *hop_bits, double *passed_bits,
                          ByteRanges *moved) {
    const Airing *airing = &custody->out->plan->airings.at[index];
    const Piece *piece = airing_piece(custody->out->plan, airing);
    int number = airing->hop_number;
    if (hop_bits[number] == 0)
        return true;
    double end_mbit = piece->offset_mbit + piece->size_mbit, mbit = hop_mbit(piece, airing->hop),
           share_before = passed_bits[number] / hop_bits[number];
    passed_bits[number] += custody->out->trace->airing_bits[index];
    ByteRange range = {to_bytes(end_mbit - mbit * (1 - share_before)),
                       to_bytes(end_mbit - mbit * (1 - passed_bits[number] / hop_bits[number]))};
    if (!custody->transfer->produced)
        return carry(custody, airing->window.from, airing->window.to, range.end - range.first,
                     moved);
    /* The first window starts at the piece's start, so no rounding leaves a byte out. What the
     * receiver has from before a replan is not sent again. */
    if (share_before == 0)
        range.first = to_bytes(piece->offset_mbit);
    return add_range(custody->pool, moved, range);
}

static int compare_ranges(const void *left, const void *right) {
    return ORDER(((const ByteRange *)left)->first, ((const ByteRange *)right)->first);
}

/* Would this window be short even with all of the transfer's others on its link? */
static bool is_on_a_crumbs_link(const Export *out, const Airing *airing) {
    const Plan *plan = out->plan;
    double guard_s = out->scenario->radio.guard_s, length_s = guard_s;
    for (int a = 0; a < plan->airings.count && is_short_window(out, length_s); a++) {
        const skf_window *other = &plan->airings.at[a].window;
        if (plan->airings.at[a].delivery == airing->delivery &&
            strcmp(other->from, airing->window.from) == 0 &&
            strcmp(other->to, airing->window.to) == 0)
            length_s += other->end_s - other->start_s - guard_s;
    }
    return is_short_window(out, length_s);
}

/* The bytes of a delivery that cross such a link, as runs with gaps between. */
static bool list_crumbs(const Custody *custody, int delivery, const WindowBytes *bytes,
                        ByteRanges *runs) {
    const Plan *plan = custody->out->plan;
    ByteRanges all = {0};
    for (int a = 0; a < plan->airings.count; a++) {
        bool is_crumb = plan->airings.at[a].delivery == delivery &&
                        is_on_a_crumbs_link(custody->out, &plan->airings.at[a]);
        for (int i = 0; is_crumb && i < bytes->airings[a].count; i++)
            TRY(PUSH(custody->pool, all, bytes->airings[a].at[i]));
    }
    SORT(all, compare_ranges);
    for (int i = 0; i < all.count; i++) {
        if (runs->count && all.at[i].first < LAST(*runs).end)
            all.at[i].first = LAST(*runs).end;
        if (all.at[i].first < all.at[i].end)
            TRY(add_range(custody->pool, runs, all.at[i]));
    }
    return true;
}

/* A stream can have crumbs with routes of their own, and one that is lost would spoil the file. So
 * each such run also travels with the byte after it, or at the file's end with the one before. */
static bool escort_crumbs(const Custody *custody, int delivery, WindowBytes *bytes) {
    const Plan *plan = custody->out->plan;
    int64_t size = delivery_bytes(custody->delivery);
    ByteRanges runs = {0};
    TRY(list_crumbs(custody, delivery, bytes, &runs));
    for (int a = 0; a < plan->airings.count; a++) {
        ByteRanges *carried = &bytes->airings[a];
        int planned = plan->airings.at[a].delivery == delivery ? carried->count : 0;
        for (int r = 0; r < runs.count; r++) {
            int64_t escort = runs.at[r].end < size ? runs.at[r].end : runs.at[r].first - 1;
            for (int i = 0; i < planned; i++)
                if (carried->at[i].first <= escort && escort < carried->at[i].end)
                    TRY(PUSH(custody->pool, *carried, runs.at[r]));
        }
    }
    return true;
}

bool window_bytes_make(Pool *pool, const Export *out, WindowBytes *bytes) {
    const Plan *plan = out->plan;
    double *hop_bits, *passed_bits;
    TRY(ALLOC(pool, bytes->airings, plan->airings.count) &&
        ALLOC(pool, bytes->flown, plan->history.windows.count) &&
        ALLOC(pool, hop_bits, plan->hop_count) && ALLOC(pool, passed_bits, plan->hop_count));
    for (int a = 0; a < plan->airings.count; a++)
        hop_bits[plan->airings.at[a].hop_number] += out->trace->airing_bits[a];
    for (int d = 0; d < plan->deliveries.count; d++) {
        Custody custody = {pool, out, &plan->deliveries.at[d], &out->scenario->transfers.at[d]};
        Holding whole = {{0, delivery_bytes(custody.delivery)}, custody.transfer->from};
        TRY(PUSH(pool, custody.holdings, whole) &&
            (custody.transfer->produced || follow_history(&custody, bytes)));
        for (int a = 0; a < plan->airings.count; a++)
            if (plan->airings.at[a].delivery == d)
                TRY(follow_airing(&custody, a, hop_bits, passed_bits, &bytes->airings[a]));
        TRY(escort_crumbs(&custody, d, bytes));
    }
    return true;
}
