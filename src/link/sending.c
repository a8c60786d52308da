/* One use of a link: what it carries, and when it ends. Declared in links.h. */
#include "core/units.h"
#include "link/signal.h"

#define SLOT_ROUNDING 1e-11    /* of a slot: a time this near its edge lies on it */
#define ROUND_UP (1 + 0x1p-51) /* rounding must lengthen a window, however short it is */
/* A bound allows for tabulated rates, and for the rounding of a span that is at least this long. */
#define BOUND_ROUNDING 1e-3
#define SHORTEST_BOUNDED_SLOTS 1e-3

/* The first taken span whose guard time ends after `time_s`, or their count. */
static int next_taken(const Links *links, double time_s) {
    int low = 0;
    for (int high = links->taken_count; low < high;) {
        int middle = (low + high) / 2;
        if (links->taken[middle].end_s + links->guard_s <= time_s)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool links_is_taken(const Links *links, double time_s) {
    int next = next_taken(links, time_s + links->guard_s);
    return next < links->taken_count && links->taken[next].start_s <= time_s;
}

/* Goes through slots `first` to before `end` of one block, until `bits` are sent. */
static void send_slots(const Links *links, const Use *use, int first, int end,
                       const double *block_bps, double bits, Sent *sent) {
    double slot_s = links->slots.length_s, sent_bits = sent->bits;
    double end_s = first * slot_s;
    int block_start = first / BLOCK * BLOCK, last_slot = links->slots.count - 1;
    for (int slot = first; slot < end; slot++) {
        double start_s = greater(use->start_s, end_s);
        end_s = slot == last_slot ? use->limit_s : lesser(use->limit_s, (slot + 1) * slot_s);
        double rate_bps = block_bps[slot - block_start] * (use->share ? use->share[slot] : 1);
        if (!(rate_bps > 0 && end_s > start_s))
            continue;
        if (sent_bits == 0)
            sent->first_s = start_s;
        double more_bits = sent_bits + rate_bps * (end_s - start_s);
        if (more_bits >= bits) {
            sent->end_s = lesser(end_s, (start_s + (bits - sent_bits) / rate_bps) * ROUND_UP);
            sent_bits = bits;
            break;
        }
        sent_bits = more_bits;
    }
    sent->bits = sent_bits;
}

static double both_on_s(const Links *links, int from, int to, double start_s) {
    return greater(start_s, greater(links->on_s[from], links->on_s[to]));
}

double links_ready_s(const Links *links, int from, int to, double start_s) {
    start_s = both_on_s(links, from, to, start_s);
    return start_s + (links->guard_s - links_guard_paid_s(links, from, to, start_s));
}

/* Goes on with `sent` through time in which both radios are on and the air is free. */
static bool send_freely(const Links *links, Use use, double bits, Sent *sent) {
    RateModel *model = links->rate_model;
    if (!(use.start_s < use.limit_s))
        return true;
    double slot_s = links->slots.length_s;
    int first_slot = imin((int)(use.start_s / slot_s + SLOT_ROUNDING), links->slots.count - 1);
    int end_slot = imin((int)ceil(use.limit_s / slot_s - SLOT_ROUNDING), links->slots.count);
    end_slot = imax(end_slot, first_slot + 1);
    for (int block = first_slot / BLOCK; block * BLOCK < end_slot && isinf(sent->end_s); block++) {
        BlockKey key = {use.from, use.to, block, use.channels};
        SignalRoom room;
        Signal signal;
        double rate_bps[BLOCK];
        if (use.switches) {
            TRY(links_rates(links, key, use.level_log_mw, rate_bps));
        } else {
            TRY(find_signal(links, key, sent->channel, use.level_log_mw, &room, &signal));
            bool inner_block =
                sent->bits > 0 && block * BLOCK > first_slot && (block + 1) * BLOCK < end_slot;
            double block_bits = inner_block && model->block_bits && !use.share
                                    ? model->block_bits(model, signal, slot_s)
                                    : INFINITY;
            if (sent->bits + block_bits < bits) {
                sent->bits += block_bits;
                continue;
            }
            TRY(signal_rates(links, signal, rate_bps));
        }
        send_slots(links, &use, imax(first_slot, block * BLOCK),
                   imin(end_slot, (block + 1) * BLOCK), rate_bps, bits, sent);
    }
    return true;
}

static bool send_around_taken(const Links *links, Use use, double bits, Sent *sent) {
    double limit_s = use.limit_s;
    for (int next = next_taken(links, use.start_s); use.start_s < limit_s && isinf(sent->end_s);
         next++) {
        Span taken = next < links->taken_count ? links->taken[next] : (Span){INFINITY, INFINITY};
        use.limit_s = lesser(limit_s, taken.start_s);
        TRY(send_freely(links, use, bits, sent));
        use.start_s = taken.end_s + links->guard_s;
    }
    return true;
}

/* The best channel ends first or, if none ends, carries most. */
bool links_send(const Links *links, Use use, double bits, Sent *sent) {
    unsigned channels = links_channels(links, use.from, use.to, use.channels);
    use.switches &= (channels & (channels - 1)) != 0;
    use.limit_s = lesser(use.limit_s, lesser(links->off_s[use.from], links->off_s[use.to]));
    if (use.guard_s > 0)
        use.start_s = links_ready_s(links, use.from, use.to, use.start_s);
    else
        use.start_s = both_on_s(links, use.from, use.to, use.start_s);
    *sent = (Sent){0, use.start_s, INFINITY, -1};
    FOR_CHANNELS (c, channels) {
        Sent trial = {0, use.start_s, INFINITY, c};
        TRY(send_around_taken(links, use, bits, &trial));
        if (sent->channel < 0 || trial.end_s < sent->end_s || trial.bits > sent->bits)
            *sent = trial;
        if (use.switches)
            break;
        use.limit_s = lesser(use.limit_s, sent->end_s);
    }
    return true;
}

bool links_capacity(const Links *links, Use use, double *bits) {
    Sent sent;
    TRY(links_send(links, use, INFINITY, &sent));
    *bits = sent.bits;
    return true;
}

bool links_most_bits(const Links *links, Use use, double *bits) {
    const RateModel *model = links->rate_model;
    double from_slot = use.start_s / links->slots.length_s;
    double to_slot = use.limit_s / links->slots.length_s;
    *bits = INFINITY;
    if (!model->most_bps || !(to_slot - from_slot > SHORTEST_BOUNDED_SLOTS))
        return true;
    int block = (int)(from_slot / BLOCK), first = block * BLOCK;
    if (block >= links->block_count || to_slot > first + BLOCK)
        return true;
    double most_bps = 0;
    FOR_CHANNELS (c, links_channels(links, use.from, use.to, use.channels)) {
        SignalRoom room;
        Signal signal;
        TRY(find_signal(links, (BlockKey){use.from, use.to, block}, c, use.level_log_mw, &room,
                        &signal));
        most_bps =
            greater(most_bps, model->most_bps(model, signal, from_slot - first, to_slot - first));
    }
    *bits = most_bps * (use.limit_s - use.start_s) * (1 + BOUND_ROUNDING);
    return true;
}
